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
from sunledger.analytics.timeseries import flows
from sunledger.analytics.timeseries.counters import RegisterLimits
from sunledger.analytics.timeseries.flows import COUNTER_TOLERANCE, LONGEST_DAY, WHOLE, Flow, Totals, TotalSpan
from sunledger.analytics.timeseries.month_boundary import FlowKey, MonthBoundary, StepPart
from sunledger.analytics.timeseries.time_index import FINE_SECONDS, Trace, fill_in
from sunledger.plant.signals import FLOWS

ProrationKind = Literal["fine", "total", "gap"]
_ROLLOVER_SPEEDUP = 2.5  # Over the counter's fastest step. A fall that needs more to be a rollover is a new meter.
_SHORTEST_MONTH = 28 * 86400


@dataclass(frozen=True)
class Proration:
    """One month's part of a step."""

    device: str
    flow: str
    start: int
    end: int
    kwh: float
    kind: ProrationKind  # `fine` for an ordinary short step, `total` for a long one, `gap` for an estimate.
    span: TotalSpan
    register_kwh: float = math.nan  # Where other signals leave nothing open: the step's energy, shared as theirs.


class _Step(NamedTuple):
    """A counter's step over the end of a month or more."""

    key: FlowKey
    parts: dict[str, StepPart]  # By month.
    kwh: float
    usual_seconds: float


def prorate_steps(months: Mapping[str, list[MonthBoundary]]) -> tuple[dict[str, list[Proration]], list[Finding]]:
    """Returns each month's prorations, and the resets that fall between months. `months` has no month missing."""
    steps, resets = _steps_over_ends(months)
    prorations: dict[str, list[Proration]] = defaultdict(list)
    for step in (*_bills(months), *steps):
        for month, proration in zip(step.parts, _split(step), strict=True):
            prorations[month] += [proration] if proration.end > proration.start else []
    return prorations, resets


def resets_between(months: Mapping[str, list[MonthBoundary]]) -> list[Finding]:
    """Returns only the resets of `prorate_steps`: in 0.1 s instead of 0.8, for 100 counters over five years."""
    return _steps_over_ends(months)[1]


def _steps_over_ends(months: Mapping[str, list[MonthBoundary]]) -> tuple[list[_Step], list[Finding]]:
    names = sorted(months)
    ends = {month: {(boundary.device, boundary.flow): boundary for boundary in months[month]} for month in names}
    counted = sorted({key for month in names for key, boundary in ends[month].items() if boundary.tail is not None})
    steps, resets = [], []
    for key in counted:
        boundaries, slips = _without_slips([ends[month].get(key) or ends[month]["", key[1]] for month in names])
        resets += slips
        read = [index for index, boundary in enumerate(boundaries) if boundary.tail]
        with_readings = [boundaries[index] for index in read]
        for earlier, later in pairwise(read):
            before, after = boundaries[earlier], boundaries[later]
            if math.isnan(before.scale + after.scale) or not (before.tail and before.register and after.register):
                continue
            between = [boundary.head for boundary in boundaries[earlier + 1 : later]]
            kwh, usual = _step_kwh(before, after), _shorter(before.usual_seconds, after.usual_seconds)
            if kwh is None or _is_a_new_meter(before, after, kwh, with_readings):
                # A counter that starts again with each month or year has lost nothing.
                reach = _wider(before.register, after.register).most_kwh(after.head.end - after.head.start + 1)
                if after.first_kwh > reach or between or flows.is_read_by_hand(usual):
                    resets.append(Finding(key[0], "counter_reset", before.tail.start, after.head.end, subject=key[1]))
                continue
            parts = dict(zip(names[earlier : later + 1], [before.tail, *between, after.head], strict=True))
            steps.append(_Step(key, parts, kwh * min(before.scale, after.scale), usual))
    return steps, resets


def _bills(months: Mapping[str, list[MonthBoundary]]) -> list[_Step]:
    pieces: dict[tuple[FlowKey, int, float], dict[str, StepPart]] = defaultdict(dict)
    for month in sorted(months):
        for boundary in months[month]:
            for bill, part in boundary.bills:
                pieces[(boundary.device, boundary.flow), bill.start, bill.kwh][month] = part
    # The shortest come first, since finer data prevails.
    ordered = sorted(pieces.items(), key=lambda piece: sum(part.end - part.start for part in piece[1].values()))
    return [_Step(key, parts, kwh, math.nan) for (key, _, kwh), parts in ordered]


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
    read = [index for index, boundary in enumerate(months) if boundary.register]
    for earlier, index, later in zip(read, read[1:], read[2:], strict=False):
        before, middle, after = months[earlier], months[index], months[later]
        if not middle.tail or middle.tail.start != middle.head.end:
            continue
        if _rises(before, after) and not (_rises(before, middle) and _rises(middle, after)):
            months[index] = MonthBoundary(middle.device, middle.flow, middle.head.followed_by(middle.tail))
            slips.append(
                Finding(middle.device, "counter_reset", middle.tail.start, middle.tail.start + 1, subject=middle.flow)
            )
    return months, slips


def _is_a_new_meter(before: MonthBoundary, after: MonthBoundary, kwh: float, months: list[MonthBoundary]) -> bool:
    """Over weeks almost any fall could be a rollover. It is none if that is far faster than the counter ever ran."""

    def seconds(earlier: MonthBoundary, later: MonthBoundary) -> int:
        return later.head.end - earlier.tail.start if earlier.tail else 0

    if after.first_kwh >= before.last_kwh or seconds(before, after) <= LONGEST_DAY:
        return False
    rates = [
        (later.first_kwh - earlier.last_kwh) / seconds(earlier, later)
        for earlier, later in pairwise(months)
        if seconds(earlier, later) > LONGEST_DAY and _rises(earlier, later)
    ]
    return len(rates) > 1 and kwh / seconds(before, after) > _ROLLOVER_SPEEDUP * max(rates)


def _wider(first: RegisterLimits, second: RegisterLimits) -> RegisterLimits:
    """The higher of the limits that the two months know."""
    limits = [limit for limit in (first.max_kw, second.max_kw) if math.isfinite(limit)]
    return RegisterLimits(max(limits, default=math.inf), second.resolution_kwh, first.multipliers)


def _split(step: _Step) -> list[Proration]:
    key, parts, kwh, usual_seconds = step.key, list(step.parts.values()), step.kwh, step.usual_seconds
    seconds = np.array([part.end - part.start for part in parts])
    gap = bool(flows.is_gap(seconds.sum(keepdims=True), usual_seconds)[0])
    span = TotalSpan(parts[0].start, parts[-1].end, not gap or flows.is_read_by_hand(usual_seconds))
    counted = np.full(len(parts), np.nan)
    kind: ProrationKind
    if not gap and seconds.sum() <= FINE_SECONDS:
        shares_kwh, kind = kwh * seconds / seconds.sum(), "fine"
    else:
        weights = np.array([part.weights for part in parts]).T
        chosen = next((index for index, row in enumerate(weights) if row.sum() > 0), -1)
        portion = zero_if_unknown(ratio(weights[chosen], weights[chosen].sum(keepdims=True)))
        span = span._replace(guided=0 <= chosen < parts[0].measured)
        known = np.array([part.known_kwh for part in parts])
        shares_kwh = known + portion * max(kwh - known.sum(), 0)
        if known.sum() > 0 and all(part.is_complete for part in parts):
            shares_kwh, counted = known, known * kwh / known.sum()
        elif kwh < (1 - COUNTER_TOLERANCE) * known.sum():
            shares_kwh = known * kwh / known.sum()
        kind = "gap" if gap or portion.max() < WHOLE else "total"
        if np.count_nonzero(seconds) == 1 and seconds.sum() >= _SHORTEST_MONTH and not usual_seconds < _SHORTEST_MONTH:
            kind = "total"
    return [
        Proration(*key, part.start, part.end, float(part_kwh), kind, span, float(register_kwh))
        for part, part_kwh, register_kwh in zip(parts, shares_kwh, counted, strict=True)
    ]


def with_prorations(flow: Flow, prorations: list[Proration]) -> Flow:
    """Returns the flow with its month's parts of the steps that cross the month's ends."""
    times = flow.times
    for proration in prorations:
        starts, ends, kwh = np.array([proration.start]), np.array([proration.end]), np.array([proration.kwh])
        fills_gaps = FLOWS[proration.flow].family == "meter" and (flow.known.any() or bool(flow.pending))
        is_the_month = (proration.start, proration.end) == (times.start, times.end)
        if proration.kind == "fine":
            part = times.resample(starts, ends - starts, kwh * 3600 / (ends - starts))
            flow = replace(flow, trace=_completed(flow, part))
        elif proration.kind == "total" and is_the_month and not fills_gaps:
            flow = replace(flow, month_kwh=float(np.where(np.isnan(flow.month_kwh), proration.kwh, flow.month_kwh)))
        else:
            totals = Totals(starts, ends, kwh, np.array([proration.kind == "gap"]))
            flow = replace(flow, pending=[*flow.pending, totals], spans=(*flow.spans, proration.span))
    return flow


def _completed(flow: Flow, part: Trace) -> Trace:
    """An interval may hold the end of the proration and the start of the month's first step: the two parts add up."""
    return fill_in(flow.trace, Trace(part.mean, np.minimum(flow.trace.share + part.share, 1)))
