"""The intervals of one month on which all of a plant's signals meet."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sunledger.analytics.numerics.unknowns import kept, ratio
from sunledger.arrays import Bools, Floats, Ints
from sunledger.plant.calendar import day_edges, first_day
from sunledger.plant.series import Series

DAILY_SECONDS = 20 * 3600  # A longer row covers a day or more.
FINE_SECONDS = 3900  # Rows up to an hour long, jitter allowed, show the course of a day. Longer ones are totals.
NEARLY_WHOLE = 0.9  # An interval known for less than this share says too little to be set against others.

_STEPS = np.array([60, 120, 180, 240, 300, 360, 600, 720, 900, 1200, 1800, 3600])
_STEP_WITHOUT_FINE_DATA = 1800
_SAMPLED_ROWS = 499  # About as many of a series' rows are enough to show its step.


class Trace(NamedTuple):
    """A signal on the time index: its mean over the known part of each interval, and the share that is known."""

    mean: Floats
    share: Floats


class Overlaps(NamedTuple):
    """Every meeting of a row of readings and an interval, and its length."""

    row: Ints
    interval: Ints
    seconds: Ints


@dataclass(frozen=True)
class TimeIndex:
    """A month's intervals, in seconds since 1970. They leave no gap, and none crosses local midnight."""

    month: str
    step: int
    edges: Ints
    day_edges: Ints

    def __len__(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def start(self) -> int:
        """The month's first instant."""
        return int(self.edges[0])

    @cached_property
    def end(self) -> int:
        """The next month's first instant."""
        return int(self.edges[-1])

    @cached_property
    def seconds(self) -> Ints:
        """Each interval's length."""
        return np.diff(self.edges)

    @cached_property
    def hours(self) -> Floats:
        """Each interval's length."""
        return self.seconds / 3600

    @cached_property
    def middles(self) -> Ints:
        """The instant at the middle of each interval."""
        return self.edges[:-1] + self.seconds // 2

    @cached_property
    def days(self) -> NDArray[np.datetime64]:
        """The month's local dates."""
        return np.datetime64(first_day(self.month)) + np.arange(len(self.day_edges) - 1)

    @cached_property
    def day_intervals(self) -> Ints:
        """The first interval of each day, and the number of intervals."""
        return np.searchsorted(self.edges, self.day_edges)

    @cached_property
    def _day_lengths(self) -> Ints:
        return np.diff(self.day_intervals)

    @cached_property
    def day(self) -> Ints:
        """Each interval's day of the month, from 0."""
        return np.arange(len(self.days)).repeat(self._day_lengths)

    @cached_property
    def zeros(self) -> Floats:
        """A zero for each interval. Most loss lines are this very array, and then cost nothing to add up."""
        return _constant(len(self), 0)

    def only(self, values: Floats, chosen: Bools) -> Floats:
        """Returns the values in the chosen intervals, and 0 in the others. The result is not to be changed in place."""
        return kept(values, chosen) if chosen.any() else self.zeros

    def per_day(self, values: Floats | Ints | Bools) -> Floats:
        """Returns each day's sum."""
        if values is self.zeros:
            return np.zeros(len(self.days))
        return np.add.reduceat(values, self.day_intervals[:-1], dtype=float)

    @cached_property
    def slot(self) -> Ints:
        """Each interval's position in its day."""
        return np.arange(len(self)) - self.day_intervals[self.day]

    def by_slot(self, values: Floats) -> Floats:
        """Returns the values as a matrix of days and `slot`, NaN where a day is shorter."""
        matrix = np.full((len(self.days), self.slot.max() + 1), np.nan)
        matrix[self.day, self.slot] = values
        return matrix

    def energy_per_day(self, kw: Floats, hours: Floats) -> Floats:
        """Returns each day's kWh. On a month of minutes this is 2.6 times as fast as `per_day(kw * hours)`."""
        if len(set(self._day_lengths.tolist())) > 1:  # The clock changes.
            return self.per_day(kw * hours)
        return np.asarray(np.vecdot(kw.reshape(len(self.days), -1), hours.reshape(len(self.days), -1)))

    def any_per_day(self, mask: Bools) -> Bools:
        """Returns the days on which the mask is true in any interval."""
        return np.logical_or.reduceat(mask, self.day_intervals[:-1])

    def intervals_of(self, days: Bools) -> Bools:
        """Returns a mask of days as a mask of their intervals."""
        return days.repeat(self._day_lengths)

    def days_within(self, first: date, last: date) -> Bools:
        """Returns the mask of the days from `first` to `last`, both included."""
        return (self.days >= np.datetime64(first)) & (self.days <= np.datetime64(last))

    def interval_at(self, instants: Ints) -> Ints:
        """Returns the interval that holds each instant; the first or last for one outside the month."""
        if len(self) * self.step == self.end - self.start:  # No midnight cuts an interval short.
            return np.minimum(np.maximum((instants - self.start) // self.step, 0), len(self) - 1)
        return self.edges[1:-1].searchsorted(instants, side="right")

    def overlaps(self, starts: Ints, ends: Ints) -> Overlaps:
        """Returns the seconds that each span from `starts` to `ends` shares with each interval."""
        first, last = self.interval_at(starts), self.interval_at(ends - 1)
        counts = np.where((ends > self.start) & (starts < self.end), last - first + 1, 0)
        row = np.repeat(np.arange(len(starts)), counts)
        interval = first[row] + np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
        seconds = np.minimum(ends[row], self.edges[interval + 1]) - np.maximum(starts[row], self.edges[interval])
        return Overlaps(row, interval, seconds)

    @cached_property
    def unknown(self) -> Trace:
        """The trace of a signal that is not reported."""
        return Trace(_constant(len(self), np.nan), self.zeros)

    @cached_property
    def whole(self) -> Floats:
        """The share of a trace with no gap. All such traces hold this one array, which saves memory and time."""
        return _constant(len(self), 1)

    def resample(self, starts: Ints, seconds: Ints, values: Floats) -> Trace:
        """Returns time-weighted means of the fine rows. Time that several cover counts once, the finest first."""
        if len(starts) == len(self) and (starts == self.edges[:-1]).all() and (seconds == self.seconds).all():
            known = ~np.isnan(values)
            return Trace(values, self.whole if known.all() else known.astype(float))
        usable = ~np.isnan(values) & (seconds > 0) & (seconds <= FINE_SECONDS)
        starts, seconds, values = starts[usable], seconds[usable], values[usable]
        if (starts[1:] >= (starts + seconds)[:-1]).all():
            return self._average(starts, seconds, values)
        size = np.round(2 * np.log2(seconds))
        trace = self.unknown
        for rows in (size == rank for rank in np.unique(size)):
            trace = fill_in(trace, self._average(starts[rows], seconds[rows], values[rows]))
        return trace

    def trace(self, series: Series, name: str) -> Trace:
        """Returns a field's valid fine rows on this index; interval energy comes as mean power."""
        if name not in series.values:
            return self.unknown
        return self.resample(series.started_at, series.seconds, as_rate(series, name))

    def _average(self, starts: Ints, seconds: Ints, values: Floats) -> Trace:
        if not len(starts):
            return self.unknown
        ends = np.minimum(starts + seconds, np.append(starts[1:], self.end))
        interval = self.interval_at(starts)
        if (self.edges[interval] == starts).all() and (self.edges[interval + 1] == ends).all():
            # Each row is an interval, as where a logger only leaves out the night.
            mean, share = np.full(len(self), np.nan), np.zeros(len(self))
            mean[interval], share[interval] = values, 1
            return Trace(mean, share)
        row, interval, shared = self.overlaps(starts, ends)
        part = shared / self.seconds[interval]
        share = np.bincount(interval, part, len(self)).astype(float)
        mean = ratio(np.bincount(interval, part * values[row], len(self)).astype(float), share)
        return Trace(mean, snapped(share))


def _constant(length: int, value: float) -> Floats:
    array = np.full(length, float(value))
    array.flags.writeable = False
    return array


def snapped(share: Floats) -> Floats:
    """Returns the shares with 1 for those a rounding error under it, since whole intervals are told by `== 1`."""
    return np.where(share > 1 - 1e-9, 1.0, share)


def as_rate(series: Series, name: str) -> Floats:
    """Returns a field's valid values, with energy per row in kWh turned into mean kW."""
    values = series.valid(name)
    return ratio(values * 3600, series.seconds.astype(float)) if name.endswith("_kwh") else values


def fill_in(first: Trace, second: Trace) -> Trace:
    """Returns `first`, and `second` for the part of each interval that only it knows."""
    if not first.share.any():
        return second
    extra = second.share - first.share
    mean = np.where(first.share > 0, first.mean, second.mean)
    both = (extra > 0) & (first.share > 0)
    mean[both] = (first.mean * first.share + second.mean * extra)[both] / second.share[both]
    return Trace(mean, np.maximum(first.share, second.share))


def time_index_of(month: str, zone: str, readings: Sequence[Series]) -> TimeIndex:
    """Returns a time index at the inverters' step and phase, so that their rows pass unchanged wherever possible."""
    days = day_edges(month, zone)
    step, phase = _STEP_WITHOUT_FINE_DATA, int(days[0])
    for family in ("inverter", "weather", "meter"):
        rhythms = Counter(rhythm for series in readings if series.family == family for rhythm in _rhythms(series))
        if rhythms:
            step, phase = min(rhythms, key=lambda rhythm: (rhythm[0], -rhythms[rhythm], rhythm[1]))
            break
    regular = np.arange(days[0] + (phase - days[0]) % step, days[-1], step)
    edges = np.sort(np.append(regular, days), kind="stable")
    return TimeIndex(month, step, edges[np.diff(edges, prepend=-1) > 0], days)


def _rhythms(series: Series) -> list[tuple[int, int]]:
    """The finest step that holds a tenth of the rows, with its usual offset."""
    starts, seconds = series.started_at, series.seconds
    if not seconds.any():
        starts, seconds = starts[:-1], np.diff(starts)
    thinned = slice(None, None, 1 + len(starts) // _SAMPLED_ROWS)
    starts, seconds = starts[thinned], seconds[thinned]
    fine = (seconds > 0) & (seconds <= FINE_SECONDS)
    if not fine.any():
        return []
    finest = np.sort(seconds[fine])[int(fine.sum()) // 10]
    step = int(_STEPS[np.abs(_STEPS - finest).argmin()])
    offsets = np.bincount(starts[fine] % step)
    return [(step, int(offsets.argmax()) if 2 * offsets.max() > fine.sum() else 0)]
