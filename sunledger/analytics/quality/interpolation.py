"""Straight lines with which a logger or a portal has filled a gap.

A real curve also looks straight for a while, the longer the coarser it is rounded. A wave of height A with the period
of a day leaves its chord of L hours by at least A·L³ / 7000, at its point of inflection. So a line counts only if it
stays within one digit where such a wave would have left it by several.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sunledger.analytics.numerics.ranks import high
from sunledger.analytics.numerics.runs import Runs, runs_of
from sunledger.analytics.timeseries.time_index import FINE_SECONDS
from sunledger.arrays import Floats
from sunledger.plant.series import CHECKED_FIELDS, Flag, Series
from sunledger.plant.signals import FLOWS

_WAVE_H3, _SURE_DIGITS = 7000, 5  # The divisor above, and how many digits are several.
_FEWEST_ROWS = 6
_LEAST_RISE = 10  # Digits. Less may be a plateau that drifts.
_IDLE = 0.03  # Of the usual high. Less may be a standby reading or a dark sensor's offset.
_SHORTEST_H = 2  # Weather services draw lines between their hourly values.
_SHORTEST_SLOW_H = 12  # For temperatures and idle readings, which can drift evenly through a night.
_OVERNIGHT_H = 20  # No counter rises evenly for so long, and no output is flat.
_FINEST = 1e-6  # Of the usual high: the digit of readings that are not rounded, as 32-bit floats carry them.
_TOLERANCE = 1.3  # Digits: half for the reading, half for the line through others, and some slack.
_PROBES = np.linspace(0.15, 0.85, 8)  # Where along a stretch its straightness is tried first.
_GLANCE_SECONDS = 1020  # The shortest line still has six readings this far apart.
_SAMPLE = 1000  # Readings that are enough to show the digit.
_COUNTER = FLOWS["ac"].counter

Span = tuple[int, int]  # The instants of the readings at the two ends of a line.


def flag_interpolated(devices: Sequence[Series]) -> None:
    """Flags the sure lines, and any other signal that is straight for just as long: a logger fills all its columns."""
    fields = [(series, name) for series in devices for name in (*CHECKED_FIELDS, _COUNTER) if name in series.values]
    suspect = [_may_hold_a_line(*field) for field in fields]
    if not any(suspect):
        return
    signals = [_Signal(*field) for field in fields]
    lines = {signal: signal.sure_lines() if may else [] for signal, may in zip(signals, suspect, strict=True)}
    spans = {span for found in lines.values() for span in found}
    for signal in (signal for signal in signals if signal.name != _COUNTER):
        of_device = {span for other in signals if other.series is signal.series for span in lines[other]}
        for span in lines[signal]:
            signal.flag(span)
        for span in spans.difference(lines[signal]):
            if signal.follows(span, may_be_flat=span in of_device):
                signal.flag(span)


def _may_hold_a_line(series: Series, name: str) -> bool:
    """A first look at a few rows an hour, which takes a quarter of the time on a month of minutes."""
    stride = _GLANCE_SECONDS // max(int(series.seconds[len(series.seconds) // 2]), 1)
    if stride < 2:
        return True
    glance = _Signal(series, name, stride)
    return len(glance.values) >= _FEWEST_ROWS and bool(len(glance.unbent(slack_h=2 * _GLANCE_SECONDS / 3600).starts))


class _Signal:
    """The known readings of one signal, from rows of an hour or less."""

    def __init__(self, series: Series, name: str, stride: int = 1) -> None:
        self.series, self.name = series, name
        self.at, self.values = series.started_at[::stride], series.values[name][::stride]
        self.rows = ~np.isnan(self.values) & (series.seconds[::stride] <= FINE_SECONDS)
        if not self.rows.all():
            self.at, self.values = self.at[self.rows], self.values[self.rows]

    @cached_property
    def digit(self) -> float:
        """The step to which the readings are rounded: the least by which two of their differences differ."""
        sample = np.sort(self.values[:: 1 + len(self.values) // _SAMPLE])
        finest = _FINEST * high(np.abs(sample))
        steps = np.diff(np.sort(np.append(np.diff(sample), 0)))
        steps = steps[steps > 1e-6 * finest]  # The rest is the error of the subtraction.
        return max(float(steps.min()), finest) if len(steps) else 0.0

    def sure_lines(self) -> list[Span]:
        """Returns the lines that no real curve could have drawn."""
        if len(self.values) < _FEWEST_ROWS or not self.digit:
            return []
        stretches = self.unbent()
        if not len(stretches.starts):
            return []
        probes = stretches.starts[:, None] + (np.outer(stretches.stops - stretches.starts, _PROBES)).astype(int)
        at, values = self.at[probes] - self.at[probes[:, :1]], self.values[probes] - self.values[probes[:, :1]]
        straight = np.abs(values - values[:, -1:] * at / at[:, -1:]).max(axis=1) <= _TOLERANCE * self.digit
        lines = [self._line_within(first, stop) for first, stop in stretches.where(straight).pairs()]
        return [(int(self.at[first]), int(self.at[last])) for first, last in lines if self._is_sure(first, last)]

    def unbent(self, slack_h: float = 0.0) -> Runs:
        """The long stretches that rise or fall, and whose steps differ by no more than rounding.

        Thinned readings may miss `slack_h` hours of a line, and with them some of its rise.
        """
        steps, seconds = np.diff(self.values), np.diff(self.at)
        if (shortest := seconds.min()) < seconds.max():
            steps *= shortest / seconds
        unbent = np.abs(np.diff(steps)) < 2 * self.digit
        if not self.name.startswith("temp"):
            unbent &= self.values[1:-1] > 0  # Or a slow line would run on into the night's zeros.
        runs = runs_of(unbent)
        runs = runs.where(runs.stops - runs.starts >= _FEWEST_ROWS - 2)
        first, last = runs.starts, runs.stops + 1
        hours = (self.at[last] - self.at[first]) / 3600 + slack_h
        rises = np.abs(self.values[last] - self.values[first]) > _LEAST_RISE / 2 * self.digit
        return Runs(first, last + 1).where(rises & (hours >= self._shortest_h))

    @property
    def _shortest_h(self) -> float:
        if self.name == _COUNTER:
            return _OVERNIGHT_H
        return _SHORTEST_SLOW_H if self.name.startswith("temp") else _SHORTEST_H

    def _line_within(self, first: int, stop: int) -> tuple[int, int]:
        """The first and last position on the line through the middle of a stretch, whose ends may be real."""
        at, values = (self.at[first:stop] - self.at[first]).astype(float), self.values[first:stop]
        inner = slice(len(at) // 7, len(at) - len(at) // 7)
        slope, offset = np.polyfit(at[inner], values[inner], 1)
        off = np.flatnonzero(np.abs(values - slope * at - offset) > _TOLERANCE * self.digit)
        middle = len(at) // 2
        before, after = off[off < middle].max(initial=-1), off[off > middle].min(initial=len(at))
        return (first, first) if middle in off else (first + int(before) + 1, first + int(after) - 1)

    def _is_sure(self, first: int, last: int) -> bool:
        ends, hours = self.values[[first, last]], (self.at[last] - self.at[first]) / 3600
        rise = abs(ends[1] - ends[0])
        height = rise if self.name.startswith("temp") or self.name == _COUNTER else ends.max()
        return bool(
            last - first + 1 >= _FEWEST_ROWS
            and hours >= self._shortest_h
            and rise >= _LEAST_RISE * self.digit
            and height * hours**3 / _WAVE_H3 >= _SURE_DIGITS * self.digit
            and (hours >= _SHORTEST_SLOW_H or height > _IDLE * high(self.values))
        )

    def _within(self, span: Span) -> slice:
        return slice(int(np.searchsorted(self.at, span[0])), int(np.searchsorted(self.at, span[1], side="right")))

    def follows(self, span: Span, may_be_flat: bool) -> bool:
        """Whether it is straight over another signal's line. Flat counts only overnight, from zero to zero."""
        rows = self._within(span)
        at: Floats = self.at[rows].astype(float)
        values, seconds = self.values[rows], span[1] - span[0]
        if len(at) < _FEWEST_ROWS or at[-1] - at[0] < 0.9 * seconds:
            return False
        rises = abs(values[-1] - values[0]) > _LEAST_RISE * self.digit
        if not (rises or (may_be_flat and seconds >= 3600 * _OVERNIGHT_H)):
            return False
        # The other line may have run on by a reading into real ones.
        at, values = at[1:-1], values[1:-1]
        chord = np.interp(at, at[[0, -1]], values[[0, -1]])
        return bool(np.abs(values - chord).max() <= _TOLERANCE * self.digit)

    def flag(self, span: Span) -> None:
        """Flags a line without its ends, which are real unless the month cuts it short."""
        at = self.series.started_at
        inside = (at > span[0] - (span[0] == self.at[0])) & (at < span[1] + (span[1] == self.at[-1]))
        self.series.flag(self.name, inside & self.rows, Flag.INTERPOLATED)
