"""What one month knows of the counter steps and bills that cross its ends. `proration` joins them over the months."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sunledger.analytics.numerics.unknowns import zero_if_unknown
from sunledger.analytics.timeseries.counters import RegisterLimits
from sunledger.analytics.timeseries.flows import WHOLE, Bill, Flow, Guide
from sunledger.plant.signals import FLOWS

FlowKey = tuple[str, str]  # A device and one of its `FLOWS`. The device "" stands for any that is absent.


@dataclass(frozen=True)
class StepPart:
    """The part of a step that lies in one month."""

    start: int
    end: int
    known_kwh: float
    # What each of the guide's weights gives its open intervals, NaN if it does not cover them; last, their hours.
    weights: tuple[float, ...]
    measured: int = 0  # How many of the first weights are measured energy.
    is_complete: bool = False  # Other signals cover all of it that matters.

    def followed_by(self, other: "StepPart") -> "StepPart":
        """Returns this part and the next as one."""
        weights = tuple(weight + more for weight, more in zip(self.weights, other.weights, strict=True))
        complete = self.is_complete and other.is_complete
        return StepPart(self.start, other.end, self.known_kwh + other.known_kwh, weights, self.measured, complete)


@dataclass(frozen=True)
class MonthBoundary:
    """Before a counter's first reading of the month, and after its last. With no reading, `head` is the month."""

    device: str
    flow: str
    head: StepPart
    tail: StepPart | None = None
    first_kwh: float = math.nan
    last_kwh: float = math.nan
    register: RegisterLimits | None = None
    usual_seconds: float = math.nan
    scale: float = 1.0
    bills: tuple[tuple[Bill, StepPart], ...] = ()


def month_boundary(key: FlowKey, flow: Flow, guide: Guide) -> MonthBoundary:
    """Returns what the month knows of one flow's counter steps and bills that cross its ends."""
    if FLOWS[key[1]].family == "meter" and flow.pending:
        flow = flow.filled(guide)
    bills = tuple(
        (bill, _part(flow, guide, max(bill.start, flow.times.start), min(bill.end, flow.times.end)))
        for bill in flow.bills
    )
    ends = _counter_ends(key, flow, guide)
    return replace(ends, bills=bills) if bills else ends


def _counter_ends(key: FlowKey, flow: Flow, guide: Guide) -> MonthBoundary:
    times, counter = flow.times, flow.counter
    if counter is None:
        return MonthBoundary(*key, _part(flow, guide, times.start, times.end))
    if counter.first is None or counter.last is None:
        nothing = StepPart(times.start, times.start, 0, ())
        return MonthBoundary(*key, nothing, nothing, scale=math.nan)
    head, tail = _part(flow, guide, times.start, counter.first[0]), _part(flow, guide, counter.last[0], times.end)
    ends = counter.first[1], counter.last[1]
    return MonthBoundary(*key, head, tail, *ends, counter.register, counter.usual_seconds, flow.counter_scale)


def _part(flow: Flow, guide: Guide, start: int, end: int) -> StepPart:
    times = flow.times
    first, last = times.interval_at(np.array([start, max(end - 1, start)]))
    intervals = slice(first, last + 1)
    edges, hours = times.edges[first : last + 2], times.hours[intervals].copy()
    hours[0] = (min(edges[1], end) - max(edges[0], start)) / 3600
    hours[-1] = (min(edges[-1], end) - max(edges[-2], start)) / 3600
    no_weights = (0.0,) * (len(guide.weights) + 1)
    if flow.is_whole and start <= end:
        return StepPart(start, end, float(hours @ flow.kw[intervals]), no_weights, guide.measured, True)
    open_hours = np.minimum(hours, times.hours[intervals] - flow.hours[intervals])
    known = float((hours - open_hours) @ zero_if_unknown(flow.kw[intervals]))
    if not open_hours.any():
        return StepPart(start, end, known, no_weights, guide.measured, True)
    missing = open_hours * guide.matters[intervals]
    most_uncovered = (1 - WHOLE) * missing.sum()
    weights = [
        float(zero_if_unknown(weight[intervals]) @ open_hours)
        if missing @ np.isnan(weight[intervals]) <= most_uncovered
        else math.nan
        for weight in guide.weights
    ]
    return StepPart(start, end, known, (*weights, float(open_hours.sum())), guide.measured, not missing.any())
