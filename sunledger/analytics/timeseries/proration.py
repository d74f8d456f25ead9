"""Counter steps and bills that cross the end of a month.

Each month is summarised on its own and leaves its month boundaries. Joined over the months, they say how much of a
step's energy falls into each, so that no month ever needs another's readings.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from sunledger.analytics.findings import Finding
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.timeseries.counters import Register
from sunledger.analytics.timeseries.flows import (
    COUNTER_TOLERANCE,
    LONGEST_DAY,
    WHOLE,
    Flow,
    Span,
    Totals,
    is_gap,
    is_read_by_hand,
)
from sunledger.analytics.timeseries.month_boundary import FlowKey, MonthBoundary, Stretch
from sunledger.analytics.timeseries.time_index import FINE_SECONDS, Trace, fill_in
from sunledger.plant.signals import FLOWS

ProrationKind = Literal["fine", "total", "gap"]


@dataclass(frozen=True)
class Proration:
    """One month's part of a step."""

    device: str
    flow: str
    start: int
    end: int
    kwh: float
    kind: ProrationKind
    """`fine` for an ordinary short step, `total` for a long one, `gap` for an estimate."""
    span: Span
    register_kwh: float = math.nan
    """Where other signals leave nothing open: the step's own energy, in the proportion of their `kwh`."""


class _Step(NamedTuple):
    """A counter's step over the end of a month or more."""

    key: FlowKey
    stretches: dict[str, Stretch]
    """By month."""
    kwh: float
    usual_seconds: float


def prorate_steps(months: Mapping[str, list[MonthBoundary]]) -> tuple[dict[str, list[Proration]], list[Finding]]:
    """Each month's prorations, and the resets that fall between months. `months` has no month missing."""
    steps, resets = _steps_over_ends(months)
    prorations: dict[str, list[Proration]] = defaultdict(list)
    for step in (*_bills(months), *steps):
        for month, proration in zip(step.stretches, _split(step), strict=True):
            prorations[month] += [proration] if proration.end > proration.start else []
    return prorations, resets


def resets_between(months: Mapping[str, list[MonthBoundary]]) -> list[Finding]:
    """Those of `prorate_steps`, at a third of its cost."""
    return _steps_over_ends(months)[1]


def _steps_over_ends(months: Mapping[str, list[MonthBoundary]]) -> tuple[list[_Step], list[Finding]]:
    names = sorted(months)
    ends = {month: {(one.device, one.flow): one for one in months[month]} for month in names}
    counted = sorted({key for month in names for key, one in ends[month].items() if one.tail is not None})
    steps, resets = [], []
    for key in counted:
        own, slips = _without_slips([ends[month].get(key) or ends[month]["", key[1]] for month in names])
        resets += slips
        read = [index for index, one in enumerate(own) if one.tail]
        with_readings = [own[index] for index in read]
        for earlier, later in pairwise(read):
            before, after = own[earlier], own[later]
            if math.isnan(before.scale + after.scale) or not (before.tail and before.register and after.register):
                continue
            between = [one.head for one in own[earlier + 1 : later]]
            kwh, usual = _step_kwh(before, after), _shorter(before.usual_seconds, after.usual_seconds)
            if kwh is None or _is_a_new_meter(before, after, kwh, with_readings):
                # A counter that starts again with each month or year has lost nothing.
                reach = _wider(before.register, after.register).most_kwh(after.head.end - after.head.start + 1)
                if after.first_kwh > reach or between or is_read_by_hand(usual):
                    resets.append(Finding(key[0], "counter_reset", before.tail.start, after.head.end, subject=key[1]))
                continue
            stretches = dict(zip(names[earlier : later + 1], [before.tail, *between, after.head], strict=True))
            steps.append(_Step(key, stretches, kwh * min(before.scale, after.scale), usual))
    return steps, resets


def _bills(months: Mapping[str, list[MonthBoundary]]) -> list[_Step]:
    pieces: dict[tuple[FlowKey, int, float], dict[str, Stretch]] = defaultdict(dict)
    for month in sorted(months):
        for one in months[month]:
            for bill, stretch in one.bills:
                pieces[(one.device, one.flow), bill.start, bill.kwh][month] = stretch
    # The shortest come first, since finer data prevails.
    ordered = sorted(pieces.items(), key=lambda piece: sum(one.end - one.start for one in piece[1].values()))
    return [_Step(key, stretches, kwh, math.nan) for (key, _, kwh), stretches in ordered]


def _step_kwh(before: MonthBoundary, after: MonthBoundary) -> float | None:
    if not (before.tail and before.register and after.register):
        return None
    register = _wider(before.register, after.register)
    return register.step(before.last_kwh, after.first_kwh, after.head.end - before.tail.start)


def _shorter(seconds: float, other: float) -> float:
    return other if math.isnan(seconds) or other < seconds else seconds


def _rises(before: MonthBoundary, after: MonthBoundary) -> bool:
    return after.first_kwh >= before.last_kwh and _step_kwh(before, after) is not None


def _without_slips(months: list[MonthBoundary]) -> tuple[list[MonthBoundary], list[Finding]]:
    """Leaves out a month's only reading if the counter goes on past it, as when it was mistyped."""
    months, slips = list(months), []
    read = [index for index, one in enumerate(months) if one.register]
    for earlier, index, later in zip(read, read[1:], read[2:], strict=False):
        before, one, after = months[earlier], months[index], months[later]
        if not one.tail or one.tail.start != one.head.end:
            continue
        if _rises(before, after) and not (_rises(before, one) and _rises(one, after)):
            months[index] = MonthBoundary(one.device, one.flow, one.head.followed_by(one.tail))
            slips.append(Finding(one.device, "counter_reset", one.tail.start, one.tail.start + 1, subject=one.flow))
    return months, slips


def _is_a_new_meter(before: MonthBoundary, after: MonthBoundary, kwh: float, months: list[MonthBoundary]) -> bool:
    """Over weeks almost any fall could be a rollover. It is none if that is far faster than the counter ever ran."""

    def seconds(one: MonthBoundary, other: MonthBoundary) -> int:
        return other.head.end - one.tail.start if one.tail else 0

    if after.first_kwh >= before.last_kwh or seconds(before, after) <= LONGEST_DAY:
        return False
    rates = [
        (other.first_kwh - one.last_kwh) / seconds(one, other)
        for one, other in pairwise(months)
        if seconds(one, other) > LONGEST_DAY and _rises(one, other)
    ]
    return len(rates) > 1 and kwh / seconds(before, after) > 2.5 * max(rates)


def _wider(one: Register, other: Register) -> Register:
    """The higher of the limits that the two months know."""
    limits = [limit for limit in (one.max_kw, other.max_kw) if math.isfinite(limit)]
    return Register(max(limits, default=math.inf), other.resolution_kwh, one.multipliers)


def _split(step: _Step) -> list[Proration]:
    key, stretches, kwh, usual_seconds = step.key, list(step.stretches.values()), step.kwh, step.usual_seconds
    seconds = np.array([one.end - one.start for one in stretches])
    gap = bool(is_gap(seconds.sum(keepdims=True), usual_seconds)[0])
    span = Span(stretches[0].start, stretches[-1].end, not gap or is_read_by_hand(usual_seconds))
    counted = np.full(len(stretches), np.nan)
    kind: ProrationKind
    if not gap and seconds.sum() <= FINE_SECONDS:
        parts, kind = kwh * seconds / seconds.sum(), "fine"
    else:
        weights = np.array([one.weights for one in stretches]).T
        chosen = next((index for index, row in enumerate(weights) if row.sum() > 0), -1)
        portion = zero_if_unknown(ratio(weights[chosen], weights[chosen].sum(keepdims=True)))
        span = span._replace(guided=0 <= chosen < stretches[0].measured)
        known = np.array([one.known_kwh for one in stretches])
        parts = known + portion * max(kwh - known.sum(), 0)
        if known.sum() > 0 and all(one.is_complete for one in stretches):
            parts, counted = known, known * kwh / known.sum()
        elif kwh < (1 - COUNTER_TOLERANCE) * known.sum():
            parts = known * kwh / known.sum()
        kind = "gap" if gap or portion.max() < WHOLE else "total"
        if np.count_nonzero(seconds) == 1 and seconds.sum() >= 28 * 86400 and not usual_seconds < 28 * 86400:
            kind = "total"
    return [
        Proration(*key, one.start, one.end, float(part), kind, span, float(own))
        for one, part, own in zip(stretches, parts, counted, strict=True)
    ]


def with_prorations(flow: Flow, prorations: list[Proration]) -> Flow:
    """The flow with its month's parts of the steps that cross the month's ends."""
    times = flow.times
    for proration in prorations:
        starts, ends, kwh = np.array([proration.start]), np.array([proration.end]), np.array([proration.kwh])
        fills_gaps = FLOWS[proration.flow].family == "meter" and (flow.known.any() or bool(flow.pending))
        if proration.kind == "fine":
            part = times.resample(starts, ends - starts, kwh * 3600 / (ends - starts))
            flow = replace(flow, trace=_completed(flow, part))
        elif (
            proration.kind == "total"
            and (proration.start, proration.end) == (times.start, times.end)
            and not fills_gaps
        ):
            flow = replace(flow, month_kwh=float(np.where(np.isnan(flow.month_kwh), proration.kwh, flow.month_kwh)))
        else:
            totals = Totals(starts, ends, kwh, np.array([proration.kind == "gap"]))
            flow = replace(flow, pending=[*flow.pending, totals], spans=(*flow.spans, proration.span))
    return flow


def _completed(flow: Flow, part: Trace) -> Trace:
    """An interval may hold the end of the proration and the start of the month's first step: the two parts add up."""
    return fill_in(flow.trace, Trace(part.mean, np.minimum(flow.trace.share + part.share, 1)))
