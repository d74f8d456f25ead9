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

COUNTER_TOLERANCE = 0.1  # Further from the power, a counter disagrees. A DC-side one is 2 to 4 % ahead.
YEAR_SECONDS = 364 * 86400  # A row at least this long is a year's total.
GAP_FACTOR = 1.5  # A counter's step is a gap once it is this many times the usual one.
WHOLE = 0.98  # A span that has this share of its weight in one day is that day's total.
LONGEST_DAY = 26 * 3600  # With a change of the clock, and an hour to spare.
_FEWEST_HOURS, _FEWEST_DIGITS = 12, 50  # Over fewer, counter and power differ merely by when each was sampled.


class Totals(NamedTuple):
    """Energies over spans that do not overlap. `guessed` marks those that are estimates however they fall."""

    starts: Ints
    ends: Ints
    kwh: Floats
    guessed: Bools


class TotalSpan(NamedTuple):
    """The whole time of a total that is shared among days, also where it reaches beyond the month."""

    start: int
    end: int
    is_reading: bool  # It is a bill or an ordinary step between two readings, and no gap in finer data.
    guided: bool = False  # Other measured energy has shared it among its months.


class Bill(NamedTuple):
    """A meter's total over several days that reaches beyond the month. It comes back as a proration."""

    start: int
    end: int
    kwh: float


class Guide(NamedTuple):
    """How to share a total: by the first of `weights` that covers its span. NaN is unknown."""

    weights: Sequence[Floats]
    matters: Bools  # The intervals that a weight must cover, and whose absence makes data incomplete.
    measured: int = 0  # How many of the first weights are measured energy.


@dataclass(frozen=True)
class Flow:
    """A flow's mean kW in each interval of a month, with the totals that are not yet shared among them."""

    times: TimeIndex
    trace: Trace
    shaped: Bools  # The interval's energy is part of a total, whose course in time is assumed.
    estimated: Bools  # The interval's energy may belong to another day, or was gathered over a gap.
    pending: list[Totals] = field(default_factory=list)  # Not yet shared out.
    month_kwh: float = math.nan  # A total of exactly this month.
    counter: CounterSteps | None = None
    counter_ratio: float = 1.0  # The counter's energy over that of the other signals, where both are known.
    spans: tuple[TotalSpan, ...] = ()
    bills: tuple[Bill, ...] = ()

    @property
    def kw(self) -> Floats:
        """The mean power over the known part of each interval; NaN where none is known."""
        return self.trace.mean

    @property
    def is_whole(self) -> bool:
        """Whether it was read with no gap."""
        return self.trace.share is self.times.whole

    @cached_property
    def known(self) -> Bools:
        """The intervals of which any part is known."""
        return self.trace.share > 0

    @cached_property
    def hours(self) -> Floats:
        """The known part of each interval."""
        return self.times.hours if self.is_whole else self.trace.share * self.times.hours

    @cached_property
    def kwh(self) -> Floats:
        """The energy in the known part of each interval; 0 where none is known."""
        return zero_if_unknown(self.kw) * self.hours

    @property
    def counter_scale(self) -> float:
        """What the counter's steps are multiplied by to fill gaps; NaN for one that misses energy."""
        if self.counter_ratio < 1 - COUNTER_TOLERANCE:
            return math.nan
        return 1 / self.counter_ratio if self.counter_ratio > 1 + COUNTER_TOLERANCE else 1.0

    def only(self, intervals: Bools) -> "Flow":
        """Returns the flow, unknown outside these intervals."""
        if intervals.all():
            return self
        trace = Trace(np.where(intervals, self.kw, np.nan), self.trace.share * intervals)
        return replace(self, trace=trace, shaped=self.shaped & intervals, estimated=self.estimated & intervals)

    def filled(self, guide: Guide) -> "Flow":
        """Returns the flow with its pending totals shared among the intervals that are still open."""
        flow = self
        for totals in self.pending:
            flow = _share_out(flow, totals, guide)
        return replace(flow, pending=[]) if flow.pending else flow


def flow_of(times: TimeIndex, series: Series | None, names: Sequence[str], counter: CounterSteps | None = None) -> Flow:
    """Returns the flow that the fields `names` report, best first, then the counter. Negative power counts as 0."""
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
    for rows in (size == rank for rank in np.unique(size)):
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
    bills = map(Bill, starts[beyond].tolist(), ends[beyond].tolist(), kwh[beyond].tolist())
    flow = replace(flow, bills=(*flow.bills, *bills), spans=(*flow.spans, *_readings(starts[inside], ends[inside])))
    return flow, starts[~beyond], (ends - starts)[~beyond], (kwh * 3600 / (ends - starts))[~beyond]


def _readings(starts: Ints, ends: Ints) -> list[TotalSpan]:
    return [TotalSpan(start, end, True) for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]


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
    """Returns which of a counter's steps are gaps. Where its usual step is unknown, those of more than a day."""
    return seconds > (LONGEST_DAY if math.isnan(usual_seconds) else GAP_FACTOR * usual_seconds)


def is_read_by_hand(usual_seconds: float) -> bool:
    """Returns whether it is read less than daily: then steps are irregular by nature, and a long one is no gap."""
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
    totals = Totals(counter.starts[~fine], counter.ends[~fine], counter.kwh[~fine] * scale, gap[~fine])
    return _with_pending(flow, totals)


def _agreement(flow: Flow, counted: Trace, resolution_kwh: float) -> float:
    both = (flow.trace.share == 1) & (counted.share == 1)
    power_kwh, counter_kwh = (float(kw[both] @ flow.times.hours[both]) for kw in (flow.kw, counted.mean))
    active_hours = flow.times.hours[both & ((flow.kw > 0) | (counted.mean > 0))].sum()
    if active_hours < _FEWEST_HOURS or max(power_kwh, counter_kwh) < _FEWEST_DIGITS * resolution_kwh:
        return 1.0
    return counter_kwh / power_kwh if power_kwh > 0 else math.inf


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

    def per_interval(values: Floats | Bools) -> Floats:
        return np.bincount(interval, values, len(times)).astype(float)

    share = np.minimum(flow.trace.share + per_interval(open_part * fills[span]), 1)
    kwh = flow.kwh + per_interval(portion * rest[span])
    mean = np.where(share > flow.trace.share, ratio(kwh, share * times.hours), flow.kw)
    shaped, estimated = flow.shaped | (per_interval(shaped) > 0), flow.estimated | (per_interval(estimated) > 0)
    return replace(flow, trace=Trace(mean, snapped(share)), shaped=shaped, estimated=estimated)
