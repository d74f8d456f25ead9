"""One flow of energy on the time index, from whichever of its signals a device reports.

Interval energy ranks first, then power, then the counter. Totals over longer spans fill what is still open.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.timeseries.counters import CounterSteps
from sunledger.analytics.timeseries.time_index import FINE_SECONDS, TimeIndex, Trace, as_rate, fill_in, snapped
from sunledger.arrays import Bools, Floats, Ints
from sunledger.plant.series import Series

COUNTER_TOLERANCE = 0.1
"""A counter further than this from the power disagrees with it. A DC-side counter is 2 to 4 % ahead."""
YEAR_SECONDS = 364 * 86400
GAP_FACTOR = 1.5
"""A counter's step is a gap once it is this many times the usual one."""
WHOLE = 0.98
"""A span that has this share of its weight in one day is that day's total."""
LONGEST_DAY = 26 * 3600


class Totals(NamedTuple):
    """Energies over spans that do not overlap. `guessed` marks those that are estimates however they fall."""

    starts: Ints
    ends: Ints
    kwh: Floats
    guessed: Bools


class Span(NamedTuple):
    """The whole time of a total that is shared among days, also where it reaches beyond the month."""

    start: int
    end: int
    is_reading: bool
    """It is a bill or an ordinary step between two readings, and no gap in finer data."""
    guided: bool = False
    """Other measured energy has shared it among its months."""


class Bill(NamedTuple):
    """A meter's total over several days that reaches beyond the month. It comes back as a proration."""

    start: int
    end: int
    kwh: float


class Guide(NamedTuple):
    """How to share a total: by the first of `weights` that covers its span. NaN is unknown."""

    weights: Sequence[Floats]
    matters: Bools
    """The intervals that a weight must cover, and whose absence makes data incomplete."""
    measured: int = 0
    """How many of the first weights are measured energy."""


@dataclass(frozen=True)
class Flow:
    times: TimeIndex
    trace: Trace
    shaped: Bools
    """The interval's energy is part of a total, whose course in time is assumed."""
    estimated: Bools
    """The interval's energy may belong to another day, or was gathered over a gap."""
    pending: list[Totals] = field(default_factory=list)
    month_kwh: float = math.nan
    counter: CounterSteps | None = None
    counter_ratio: float = 1.0
    """The counter's energy over that of the other signals, where both are known."""
    spans: tuple[Span, ...] = ()
    bills: tuple[Bill, ...] = ()

    @property
    def kw(self) -> Floats:
        return self.trace.mean

    @property
    def is_whole(self) -> bool:
        """It was read with no gap."""
        return self.trace.share is self.times.whole

    @cached_property
    def known(self) -> Bools:
        return self.trace.share > 0

    @cached_property
    def hours(self) -> Floats:
        return self.times.hours if self.is_whole else self.trace.share * self.times.hours

    @cached_property
    def kwh(self) -> Floats:
        return zero_if_unknown(self.kw) * self.hours

    @property
    def counter_scale(self) -> float:
        """What the counter's steps are multiplied by to fill gaps; NaN for one that misses energy."""
        if self.counter_ratio < 1 - COUNTER_TOLERANCE:
            return math.nan
        return 1 / self.counter_ratio if self.counter_ratio > 1 + COUNTER_TOLERANCE else 1.0

    def only(self, intervals: Bools) -> "Flow":
        if intervals.all():
            return self
        trace = Trace(np.where(intervals, self.kw, np.nan), self.trace.share * intervals)
        return replace(self, trace=trace, shaped=self.shaped & intervals, estimated=self.estimated & intervals)

    def filled(self, guide: Guide) -> "Flow":
        """With the pending totals shared among the intervals that are still open."""
        flow = self
        for totals in self.pending:
            flow = _share_out(flow, totals, guide)
        return replace(flow, pending=[]) if flow.pending else flow


def flow_of(times: TimeIndex, series: Series | None, names: Sequence[str], counter: CounterSteps | None = None) -> Flow:
    """`names` are the fields that report this flow, best first. Negative power is left out."""
    nowhere = np.zeros(len(times), dtype=bool)
    flow = Flow(times, times.unknown, nowhere, nowhere)
    if series is None:
        return flow
    for name in (name for name in names if name in series.values):
        rate = as_rate(series, name)
        if np.signbit(rate).any():
            rate = np.maximum(rate, 0)
        trace = times.resample(series.started_at, series.seconds, rate)
        flow = replace(flow, trace=trace if flow.trace is times.unknown else fill_in(flow.trace, trace))
        flow = flow if trace.share is times.whole else _with_totals(flow, series, rate)
    return _with_counter(flow, counter, series.family == "meter") if counter is not None else flow


def _with_totals(flow: Flow, series: Series, rate: Floats) -> Flow:
    coarse = series.seconds > FINE_SECONDS
    if not coarse.any():
        return flow
    coarse &= ~np.isnan(rate) & ((series.seconds < YEAR_SECONDS) | (series.family == "meter"))
    starts, seconds, rate = series.started_at[coarse], series.seconds[coarse], rate[coarse]
    if series.family == "meter":
        flow, starts, seconds, rate = _with_bills(flow, starts, seconds, rate)
    size = np.round(np.log2(seconds / 86400))
    for rows in (size == one for one in np.unique(size)):
        ends = np.minimum(starts[rows] + seconds[rows], np.append(starts[rows][1:], np.iinfo(np.int64).max))
        kwh = rate[rows] * (ends - starts[rows]) / 3600
        flow = _with_pending(flow, Totals(starts[rows], ends, kwh, np.zeros(len(kwh), dtype=bool)))
    return flow


def _with_bills(flow: Flow, starts: Ints, seconds: Ints, rate: Floats) -> tuple[Flow, Ints, Ints, Floats]:
    """Sets aside the totals of several days that reach beyond the month, and returns the other rows."""
    times, long = flow.times, seconds > LONGEST_DAY
    kwh, ends = rate * seconds / 3600, starts + seconds
    # Bills often name the day of a reading twice, as the last of one period and the first of the next.
    following = np.append(starts[long][1:], np.iinfo(np.int64).max)[: long.sum()]
    ends[long] = np.where(ends[long] - following <= LONGEST_DAY, np.minimum(ends[long], following), ends[long])
    beyond = long & ((starts < times.start) | (ends > times.end))
    inside = long & ~beyond & (ends - starts < times.end - times.start)
    flow = replace(
        flow,
        bills=(*flow.bills, *map(Bill, starts[beyond].tolist(), ends[beyond].tolist(), kwh[beyond].tolist())),
        spans=(*flow.spans, *_readings(starts[inside], ends[inside])),
    )
    return flow, starts[~beyond], (ends - starts)[~beyond], (kwh * 3600 / (ends - starts))[~beyond]


def _readings(starts: Ints, ends: Ints) -> list[Span]:
    return [Span(start, end, True) for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]


def _with_pending(flow: Flow, totals: Totals) -> Flow:
    """A total of exactly this month is kept whole. One that reaches outside it is cut by time, and is an estimate."""
    times = flow.times
    monthly = (totals.starts == times.start) & (totals.ends == times.end)
    if monthly.any() and math.isnan(flow.month_kwh):
        flow = replace(flow, month_kwh=float(totals.kwh[monthly][0]))
    starts, ends = np.maximum(totals.starts, times.start), np.minimum(totals.ends, times.end)
    inside = (ends - starts) / (totals.ends - totals.starts)
    keep = ~monthly & (inside > 0)
    if not keep.any():
        return flow
    cut = Totals(starts[keep], ends[keep], (totals.kwh * inside)[keep], (totals.guessed | (inside < 1))[keep])
    return replace(flow, pending=[*flow.pending, cut])


def is_gap(seconds: Ints, usual_seconds: float) -> Bools:
    """With too few readings to know the usual step, more than a day is a gap."""
    return seconds > (LONGEST_DAY if math.isnan(usual_seconds) else GAP_FACTOR * usual_seconds)


def is_read_by_hand(usual_seconds: float) -> bool:
    """Then its steps are irregular by nature, and a long one is a reading like any other."""
    return not usual_seconds <= LONGEST_DAY


def _with_counter(flow: Flow, counter: CounterSteps, is_meter: bool) -> Flow:
    seconds = counter.ends - counter.starts
    gap = is_gap(seconds, counter.usual_seconds)
    fine = ~gap & (seconds <= FINE_SECONDS)
    trace = flow.times.resample(counter.starts[fine], seconds[fine], (counter.kwh * 3600 / seconds)[fine])
    flow = replace(flow, counter=counter, counter_ratio=_agreement(flow, trace, counter.register.resolution_kwh))
    scale = flow.counter_scale
    if math.isnan(scale):
        return flow
    flow = replace(flow, trace=fill_in(flow.trace, Trace(trace.mean * scale, trace.share)))
    if is_meter:
        first_day, last_day = np.searchsorted(flow.times.day_edges, [counter.starts, counter.ends - 1], side="right")
        read = ~fine & (first_day < last_day) & (~gap | is_read_by_hand(counter.usual_seconds))
        flow = replace(flow, spans=(*flow.spans, *_readings(counter.starts[read], counter.ends[read])))
    return _with_pending(
        flow, Totals(counter.starts[~fine], counter.ends[~fine], counter.kwh[~fine] * scale, gap[~fine])
    )


def _agreement(flow: Flow, counted: Trace, resolution_kwh: float) -> float:
    both = (flow.trace.share == 1) & (counted.share == 1)
    own, other = (float(kw[both] @ flow.times.hours[both]) for kw in (flow.kw, counted.mean))
    # Over a few hours or a few digits, the two differ merely by when each was sampled.
    lit_hours = flow.times.hours[both & ((flow.kw > 0) | (counted.mean > 0))].sum()
    if lit_hours < 12 or max(own, other) < 50 * resolution_kwh:
        return 1.0
    return other / own if own > 0 else math.inf


def _share_out(flow: Flow, totals: Totals, guide: Guide) -> Flow:
    times, count = flow.times, len(totals.kwh)
    span, interval, seconds = times.overlaps(totals.starts, totals.ends)

    def per_span(values: Floats | Bools) -> Floats:
        return np.bincount(span, values, count).astype(float)

    part = seconds / times.seconds[interval]
    open_part = np.minimum(part, 1 - flow.trace.share[interval])
    open_hours = open_part * times.hours[interval]
    already = per_span((part - open_part) * times.hours[interval] * zero_if_unknown(flow.kw[interval]))
    missing = per_span(open_hours * guide.matters[interval])
    # Finer data that leaves nothing out prevails, whatever the total says.
    fills = (missing > 0) | (already == 0)
    # A total well below what is already known is wrong, and does not show that the gap was empty.
    fills &= totals.kwh >= (1 - COUNTER_TOLERANCE) * already
    rest = np.where(fills, np.maximum(totals.kwh - already, 0), 0)

    weight, settled = open_hours, np.zeros(count, dtype=bool)
    for candidate in guide.weights:
        uncovered = per_span(open_hours * (guide.matters[interval] & np.isnan(candidate[interval])))
        offered = zero_if_unknown(candidate[interval]) * open_hours
        takes = ~settled & (uncovered <= (1 - WHOLE) * missing) & (per_span(offered) > 0)
        weight, settled = np.where(takes[span], offered, weight), settled | takes
    portion = zero_if_unknown(ratio(weight, per_span(weight)[span]))

    days = len(times.days)
    largest_day = np.bincount(span * days + times.day[interval], portion, count * days).reshape(count, days).max(axis=1)
    shaped = (rest > 0)[span] & (open_part > 0)
    estimated = shaped & (totals.guessed | (largest_day < WHOLE))[span]

    def per_cell(values: Floats | Bools) -> Floats:
        return np.bincount(interval, values, len(times)).astype(float)

    share = np.minimum(flow.trace.share + per_cell(open_part * fills[span]), 1)
    kwh = flow.kwh + per_cell(portion * rest[span])
    mean = np.where(share > flow.trace.share, ratio(kwh, share * times.hours), flow.kw)
    return replace(
        flow,
        trace=Trace(mean, snapped(share)),
        shaped=flow.shaped | (per_cell(shaped) > 0),
        estimated=flow.estimated | (per_cell(estimated) > 0),
    )
