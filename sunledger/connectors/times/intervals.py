"""From one device's stamps to the interval that each of its rows covers."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields

import numpy as np

from sunledger.arrays import Bools, Ints
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.times.stamp_parts import ABSENT, first_days, months_of
from sunledger.connectors.times.stamps import Precision, Stamps
from sunledger.connectors.times.steps import runs, space_rows
from sunledger.connectors.zones import DAY, HOUR, follow_clock, newest_first, to_instants, to_wall
from sunledger.plant.sources import Step

_SHORTEST_DAY = 23 * HOUR
_FEW_STAMPS = 3
_MIDNIGHT_JITTER = 300
_DECEMBER = 350
"""Days from New Year to a day in the year's last month."""


@dataclass(frozen=True)
class Intervals:
    """Rows of one resolution, in order of time and then of the file."""

    rows: Ints
    instants: Ints
    """What the stamps mark: the moments at which counters were read."""
    started_at: Ints
    seconds: Ints
    """0 where a lone row's length cannot be known."""
    skipped: Bools
    """Stamped in the hour that the clock skips."""

    def at(self, positions: Ints) -> "Intervals":
        return Intervals(*(getattr(self, column.name)[positions] for column in fields(self)))

    @staticmethod
    def merged(parts: Sequence["Intervals"]) -> "Intervals":
        joined = Intervals(
            *(np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(Intervals))
        )
        return joined.at(np.lexsort((joined.rows, joined.started_at)))


@dataclass
class TimeIndexer:
    """Places the devices of one table in time. Give it the longest first: those with few rows borrow its step."""

    stamps: Stamps
    request: ReadRequest
    held: bool = False
    notes: list[str] = field(default_factory=list)
    _first_seconds: Ints | None = None

    def intervals(self, rows: Ints) -> list[Intervals]:
        precision, offset = self.stamps.precision[rows], self.stamps.offset[rows]
        wall = _with_closing_midnights(self.stamps.wall[rows], precision)
        instants, skipped = follow_clock(wall, self.request.clock_zone)
        instants = np.where(offset == ABSENT, instants, wall - offset)
        skipped &= offset == ABSENT
        step = self.request.source.given_step
        precision = _with_bare_midnights(wall, precision, step)
        timed = precision == Precision.TIME
        daily = precision == Precision.DAY
        if timed.all() and not step and _are_finer_than_days(instants):
            return [self._fine(rows, instants, wall, skipped)]
        days = np.where(timed, self._days_meant(instants, wall), wall // DAY)
        daily[timed] = _are_daily(instants[timed], wall[timed], days[timed], step, self.request.source.stamp)
        instants = np.where(timed, instants, self._midnights(wall // DAY) if not timed.all() else 0)

        found = []
        if (fine := timed & ~daily).any():
            found.append(self._fine(rows[fine], instants[fine], wall[fine], skipped[fine]))
        if daily.any():
            length = step or self._calendar_step(days[daily])
            found.append(self._calendar(rows[daily], instants[daily], days[daily], length))
        if (monthly := precision == Precision.MONTH).any():
            length = step if step and step.months else Step(months=1)
            found.append(self._calendar(rows[monthly], instants[monthly], days[monthly], length))
        if (yearly := precision == Precision.YEAR).any():
            ends = self.request.source.stamp == "end"
            found.append(
                self._calendar(rows[yearly], instants[yearly], days[yearly] + _DECEMBER * ends, Step(months=12))
            )
        return found

    def _fine(self, rows: Ints, instants: Ints, wall: Ints, skipped: Bools) -> Intervals:
        source = self.request.source
        order = np.argsort(instants, kind="stable")
        rows, instants, wall, skipped = rows[order], instants[order], wall[order], skipped[order]
        new = np.concatenate([[True], instants[1:] > instants[:-1]])
        moments, moment_of_row = instants[new], np.cumsum(new) - 1
        given = source.given_step.seconds if source.given_step else None
        if not given and len(moments) <= _FEW_STAMPS and self._first_seconds is not None:
            usual = int(np.median(self._first_seconds))
            given = usual if (np.diff(moments) % usual == 0).all() else None
        if not given and len(moments) == 1:
            return Intervals(rows, instants, instants, np.zeros_like(instants), skipped)

        spacing = space_rows(moments, (wall - instants)[new], source.stamp, given, self.held)
        self._first_seconds = spacing.seconds if self._first_seconds is None else self._first_seconds
        self._note_spacing(spacing.steps, moments)
        seconds = spacing.seconds
        started_at = spacing.instants - seconds * (source.stamp == "end")
        if source.stamp == "middle":
            started_at -= np.minimum(seconds, np.append(seconds[0], np.diff(started_at))) // 2
            seconds = np.minimum(seconds, np.append(np.diff(started_at), seconds[-1]))
        return Intervals(
            rows, spacing.instants[moment_of_row], started_at[moment_of_row], seconds[moment_of_row], skipped
        )

    def _note_spacing(self, steps: tuple[int, ...], moments: Ints) -> None:
        if not steps:
            self.notes.append("The stamps are irregular, so each row lasts until its neighbour, except across gaps.")
        elif len(steps) > 1:
            self.notes.append(f"The step changes within the file: {', '.join(map(_in_words, steps))}.")
        elif self.request.source.step and len(moments) > _FEW_STAMPS:
            apart = int(np.median(np.diff(moments)))
            if not 0.75 < apart / steps[0] < 1.25:
                self.notes.append(
                    f"Most rows are {_in_words(apart)} apart, but {self.request.source_label} says "
                    f'step = "{self.request.source.step}".'
                )

    def _days_meant(self, instants: Ints, wall: Ints) -> Ints:
        """The day that a daily row with a time of day stands for."""
        local: Ints = np.where(wall % DAY == 0, wall, to_wall(instants, self.request.plant.timezone))
        if self.request.source.stamp == "end":
            return (local - DAY // 2) // DAY
        # 23:59 every day closes that day, but among stamps that hover around midnight it opens the next.
        hovering = ((local + _MIDNIGHT_JITTER) % DAY <= 2 * _MIDNIGHT_JITTER).all() and (local % DAY < HOUR).any()
        return (local + _MIDNIGHT_JITTER) // DAY if hovering else local // DAY

    def _calendar_step(self, days: Ints) -> Step:
        different = np.unique(days)
        if len(different) > 1:
            for edge in (different, different + 1):
                if (first_days(months_of(edge)) == edge).all():
                    return Step(months=1)
            if (closest := np.diff(different).min()) > 1:
                self.notes.append(
                    f"The rows are {closest} days or more apart, and each was taken as one day. "
                    f"If they cover more, set step in {self.request.source_label}."
                )
        return Step(days=1)

    def _calendar(self, rows: Ints, instants: Ints, days: Ints, step: Step) -> Intervals:
        ends = self.request.source.stamp == "end"
        if step.months:
            first = months_of(days) - (step.months - 1) * ends
            first_day, day_after = first_days(first), first_days(first + step.months)
        else:
            length = step.days or max(step.seconds // DAY, 1)
            first_day = days - (length - 1) * ends
            day_after = first_day + length
        started_at = self._midnights(first_day)
        seconds = self._midnights(day_after) - started_at
        if self.request.conventions.dates_close_counters:
            instants = np.where(self.stamps.precision[rows] == Precision.TIME, instants, started_at + seconds)
        intervals = Intervals(rows, instants, started_at, seconds, np.zeros(len(rows), np.bool_))
        return intervals.at(np.argsort(started_at, kind="stable"))

    def _midnights(self, days: Ints) -> Ints:
        return to_instants(days * DAY, self.request.plant.timezone)


def _with_closing_midnights(wall: Ints, precision: Ints) -> Ints:
    """A 00:00 that closes the day whose date it bears, after 23:45 say, means 24:00."""
    if len(wall) < 3 or (wall[1:] > wall[:-1]).all():
        return wall
    direction = -1 if newest_first(wall) else 1
    times = wall[::direction]
    behind = np.append(0, times[:-1] - times[1:])
    ahead = np.append(np.diff(times), 2 * DAY)
    closing = (times % DAY == 0) & (behind >= _SHORTEST_DAY) & (behind < DAY) & (ahead > DAY)
    return np.where(closing[::direction] & (precision == Precision.TIME), wall + DAY, wall)


def _with_bare_midnights(wall: Ints, precision: Ints, step: Step | None) -> Ints:
    """A bare date among timed rows is midnight, unless that day has a midnight row too or no timed row at all."""
    bare = precision == Precision.DAY
    if not bare.any():
        return precision
    times = np.unique(wall[precision == Precision.TIME])
    midnight = wall[bare]
    if len(times):
        # Looking back catches the midnight that ends a file.
        look_back = min(2 * int(np.median(np.diff(times))), DAY // 2) if len(times) > 1 else HOUR
        nearby = np.searchsorted(times, midnight + DAY) > np.searchsorted(times, midnight - max(look_back, 2 * HOUR))
        bare[bare] = nearby & ~np.isin(midnight, times)
    elif not (step and 0 < step.seconds < DAY and len(np.unique(midnight)) == 1):
        return precision
    return np.where(bare, Precision.TIME, precision)


def _are_finer_than_days(instants: Ints) -> bool:
    gaps = instants[1:] - instants[:-1]
    return bool(len(gaps) and gaps.min() > 0 and gaps.max() < _SHORTEST_DAY - HOUR)


def _are_daily(instants: Ints, wall: Ints, days: Ints, step: Step | None, stamp: str) -> Bools:
    """Which timed rows stand for a day or more."""
    if step or not len(instants):
        return np.full(len(instants), bool(step and step.seconds % DAY == 0))
    if _are_finer_than_days(instants):
        return np.zeros(len(instants), np.bool_)
    moments, first_row, moment_of_row = np.unique(instants, return_index=True, return_inverse=True)
    gaps = np.diff(moments)
    one_a_day = len(gaps) and gaps.min() > DAY // 2 and (np.diff(days[first_row]) > 0).all()
    if one_a_day and np.median(gaps) >= _SHORTEST_DAY - HOUR:
        return np.ones(len(instants), np.bool_)
    # Portals thin out old data to a row a day, stamped at midnight.
    wide = np.abs(gaps - DAY) <= HOUR
    alone: Bools = (wall[first_row] % DAY == 0) & (np.append(False, wide) if stamp == "end" else np.append(wide, False))
    starts, ends = runs(alone)
    alone[alone] = np.repeat(ends - starts >= _FEW_STAMPS, ends - starts)
    return alone[moment_of_row]


def _in_words(seconds: int) -> str:
    for unit, length in (("h", HOUR), ("min", 60)):
        if seconds % length == 0:
            return f"{seconds // length} {unit}"
    return f"{seconds} s"
