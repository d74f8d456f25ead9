"""Counter steps that cross the end of a month.

Each month is surveyed on its own and leaves its loose ends. Joined over the months, they say how much of a
step's energy falls into each, so that no month ever needs another's readings.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from sunledger.analytics.counters import Register
from sunledger.analytics.findings import Finding
from sunledger.analytics.flows import WHOLE, Flow, Guide, Totals, is_gap
from sunledger.analytics.grid import FINE_SECONDS, Trace, fill_in
from sunledger.analytics.runs import zero_if_unknown

FlowKey = tuple[str, str]
"""A device and one of its flows: `ac`, `dc`, `export` or `import`. The device "" stands for any that is absent."""


@dataclass(frozen=True)
class Stretch:
    """The part of a step that lies in one month."""

    start: int
    end: int
    known_kwh: float
    weights: tuple[float, ...]
    """What each of the guide's weights gives its open cells, NaN if it does not cover them; last, their hours."""


@dataclass(frozen=True)
class LooseEnds:
    """Before a counter's first reading of the month, and after its last. With no reading, `head` is the month."""

    device: str
    flow: str
    head: Stretch
    tail: Stretch | None = None
    first_kwh: float = math.nan
    last_kwh: float = math.nan
    register: Register | None = None
    usual_seconds: float = math.nan
    scale: float = 1.0


@dataclass(frozen=True)
class Bridge:
    """One month's part of a step."""

    device: str
    flow: str
    start: int
    end: int
    kwh: float
    kind: str
    """`fine` for an ordinary short step, `total` for a long one, `gap` for an estimate."""


def loose_ends(key: FlowKey, flow: Flow, guide: Guide) -> LooseEnds:
    grid, counter = flow.grid, flow.counter
    if counter is None:
        return LooseEnds(*key, _stretch(flow, guide, grid.start, grid.end))
    if counter.first is None or counter.last is None:
        nothing = Stretch(grid.start, grid.start, 0, ())
        return LooseEnds(*key, nothing, nothing, scale=math.nan)
    head, tail = _stretch(flow, guide, grid.start, counter.first[0]), _stretch(flow, guide, counter.last[0], grid.end)
    ends = counter.first[1], counter.last[1]
    return LooseEnds(*key, head, tail, *ends, counter.register, counter.usual_seconds, flow.counter_scale)


def _stretch(flow: Flow, guide: Guide, start: int, end: int) -> Stretch:
    grid = flow.grid
    first, last = grid.cell_at(np.array([start, max(end - 1, start)]))
    cells = slice(first, last + 1)
    hours = (np.minimum(grid.edges[1:][cells], end) - np.maximum(grid.edges[:-1][cells], start)) / 3600
    open_hours = np.minimum(hours, grid.hours[cells] - flow.hours[cells])
    known = float((hours - open_hours) @ zero_if_unknown(flow.kw[cells]))
    if not open_hours.any():
        return Stretch(start, end, known, (0.0,) * (len(guide.weights) + 1))
    missing = open_hours * guide.matters[cells]
    weights = [
        float(zero_if_unknown(weight[cells]) @ open_hours)
        if missing @ np.isnan(weight[cells]) <= (1 - WHOLE) * missing.sum()
        else math.nan
        for weight in guide.weights
    ]
    return Stretch(start, end, known, (*weights, float(open_hours.sum())))


def build_bridges(months: Mapping[str, list[LooseEnds]]) -> tuple[dict[str, list[Bridge]], list[Finding]]:
    """Each month's bridges, and the resets that fall between months. `months` has no month missing."""
    names = sorted(months)
    ends = {month: {(one.device, one.flow): one for one in months[month]} for month in names}
    counted = sorted({key for month in names for key, one in ends[month].items() if one.tail is not None})
    bridges: dict[str, list[Bridge]] = defaultdict(list)
    resets = []
    for key in counted:
        read = [index for index, month in enumerate(names) if key in ends[month] and ends[month][key].tail]
        for earlier, later in pairwise(read):
            before, after = ends[names[earlier]][key], ends[names[later]][key]
            if math.isnan(before.scale + after.scale) or not (before.tail and before.register and after.register):
                continue
            between = [(ends[month].get(key) or ends[month]["", key[1]]).head for month in names[earlier + 1 : later]]
            register = _wider(before.register, after.register)
            kwh = register.step(before.last_kwh, after.first_kwh, after.head.end - before.tail.start)
            if kwh is None:
                # A counter that starts again with each month or year has lost nothing.
                if after.first_kwh > register.most_kwh(after.head.end - after.head.start + 1) or between:
                    resets.append(Finding(key[0], "counter_reset", before.tail.start, after.head.end, subject=key[1]))
                continue
            usual = float(np.fmin(before.usual_seconds, after.usual_seconds))
            parts = _split(key, [before.tail, *between, after.head], kwh * min(before.scale, after.scale), usual)
            for month, bridge in zip(names[earlier : later + 1], parts, strict=True):
                bridges[month] += [bridge] if bridge.end > bridge.start else []
    return bridges, resets


def _wider(one: Register, other: Register) -> Register:
    """The higher of the limits that the two months know."""
    limits = [limit for limit in (one.max_kw, other.max_kw) if math.isfinite(limit)]
    return replace(one, max_kw=max(limits) if limits else math.inf, resolution_kwh=other.resolution_kwh)


def _split(key: FlowKey, stretches: list[Stretch], kwh: float, usual_seconds: float) -> list[Bridge]:
    seconds = np.array([one.end - one.start for one in stretches])
    gap = bool(is_gap(seconds.sum(keepdims=True), usual_seconds)[0])
    if not gap and seconds.sum() <= FINE_SECONDS:
        parts, kind = kwh * seconds / seconds.sum(), "fine"
    else:
        weights = np.array([one.weights for one in stretches]).T
        portion = next((row / row.sum() for row in weights if row.sum() > 0), np.zeros(len(stretches)))
        known = np.array([one.known_kwh for one in stretches])
        parts = known + portion * max(kwh - known.sum(), 0)
        kind = "gap" if gap or portion.max() < WHOLE else "total"
        if np.count_nonzero(seconds) == 1 and seconds.sum() >= 28 * 86400 and not usual_seconds < 28 * 86400:
            kind = "total"
    return [Bridge(*key, one.start, one.end, float(part), kind) for one, part in zip(stretches, parts, strict=True)]


def with_bridges(flow: Flow, bridges: list[Bridge]) -> Flow:
    """The flow with its month's parts of the steps that cross the month's ends."""
    grid = flow.grid
    for bridge in bridges:
        starts, ends, kwh = np.array([bridge.start]), np.array([bridge.end]), np.array([bridge.kwh])
        if bridge.kind == "fine":
            part = grid.resample(starts, ends - starts, kwh * 3600 / (ends - starts))
            flow = replace(flow, trace=_completed(flow, part))
        elif bridge.kind == "total" and (bridge.start, bridge.end) == (grid.start, grid.end):
            flow = replace(flow, month_kwh=float(np.where(np.isnan(flow.month_kwh), bridge.kwh, flow.month_kwh)))
        else:
            totals = Totals(starts, ends, kwh, np.array([bridge.kind == "gap"]))
            flow = replace(flow, pending=[*flow.pending, totals])
    return flow


def _completed(flow: Flow, part: Trace) -> Trace:
    """A cell may hold the end of the bridge and the start of the month's first step: the two parts add up."""
    return fill_in(flow.trace, Trace(part.mean, np.minimum(flow.trace.share + part.share, 1)))
