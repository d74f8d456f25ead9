"""Between wall clocks and instants, on whole arrays. A wall time is counted in seconds like an instant."""

from datetime import UTC, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from sunledger.arrays import Bools, Ints

HOUR = 3600
DAY = 86400

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_YEAR = 365 * DAY
# Only abbreviations that mean one offset the world over. The others count where the zone itself uses them.
_HOURS_BY_ABBREVIATION = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), 0),
    **dict.fromkeys(("CET", "MEZ", "WEST"), 1),
    **dict.fromkeys(("CEST", "MESZ", "EET", "SAST"), 2),
} | {"EEST": 3, "JST": 9, "AEST": 10, "AEDT": 11, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PDT": -7}


def offset_named(abbreviation: str, zone: str) -> int | None:
    moments = [datetime(2020, month, 1, tzinfo=ZoneInfo(zone)) for month in (1, 7)]
    own = {moment.tzname(): _offset_at(zone, int(moment.timestamp())) for moment in moments}
    hours = _HOURS_BY_ABBREVIATION.get(abbreviation)
    return own.get(abbreviation, None if hours is None else hours * HOUR)


def to_wall(instants: Ints, zone: str) -> Ints:
    changes, offsets = _changes_around(instants, zone)
    return instants + offsets[np.searchsorted(changes, instants, side="right")]


def both_readings(wall: Ints, zone: str) -> tuple[Ints, Ints]:
    """Returns each wall time's instant under the offset before a clock change, and under the one after it.

    The two are equal except in the repeated hour (the first is earlier) and the skipped hour (it is later).
    """
    changes, offsets = _changes_around(wall, zone)
    before = np.searchsorted(changes + np.maximum(offsets[:-1], offsets[1:]), wall, side="right")
    after = np.searchsorted(changes + np.minimum(offsets[:-1], offsets[1:]), wall, side="right")
    return wall - offsets[before], wall - offsets[after]


def to_instants(wall: Ints, zone: str) -> Ints:
    """Returns the instants. A repeated time is its first occurrence, and a skipped one moves forward."""
    return both_readings(wall, zone)[0]


def newest_first(wall: Ints) -> bool:
    moves = np.diff(wall)
    return bool(np.count_nonzero(moves < 0) > np.count_nonzero(moves > 0))


def follow_clock(wall: Ints, zone: str) -> tuple[Ints, Bools]:
    """Returns the instants of one device's rows, given in the file's order, and which of them lie in a skipped hour."""
    first, second = both_readings(wall, zone)
    skipped = second < first
    changes, offsets = _changes_around(wall, zone)
    for index in np.flatnonzero(offsets[1:] < offsets[:-1]).tolist():
        summer, winter = offsets[index], offsets[index + 1]
        opens, closes = changes[index] + winter, changes[index] + summer
        rows = np.flatnonzero((wall >= opens) & (wall <= closes))
        for run in _passages(rows, wall):
            first[run] = wall[run] - np.where(_second_time(wall[run], opens, closes), winter, summer)
    return first, skipped


def _passages(rows: Ints, wall: Ints) -> list[Ints]:
    """The repeated hour's rows in the order of time, once for each time that the file passes through it."""
    if not len(rows):
        return []
    moves = np.diff(wall)
    rising, falling = np.count_nonzero(moves > 0), np.count_nonzero(moves < 0)
    shuffled = min(rising, falling) > 2 + len(moves) / 4
    runs = [rows] if shuffled else np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    return [run[::-1] for run in runs] if falling > rising and not shuffled else runs


def _second_time(wall: Ints, opens: int, closes: int) -> Bools:
    steps_back = np.flatnonzero(np.diff(wall) < 0)
    if len(steps_back) == 1:
        return np.arange(len(wall)) > int(steps_back[0])
    order = np.argsort(wall, kind="stable")
    first_copy = np.searchsorted(wall[order], wall[order])
    earlier = np.arange(len(wall)) - first_copy
    copies = np.searchsorted(wall[order], wall[order], side="right") - first_copy
    second = np.empty(len(wall), np.bool_)
    second[order] = 2 * earlier >= copies
    # A logger that stamps ends can write the change as 03:00 summer time, and then 03:00 comes twice.
    if np.count_nonzero(wall == closes) <= max(1, int(np.count_nonzero(wall == opens))):
        second[wall == closes] = True
    return second


def _changes_around(times: Ints, zone: str) -> tuple[Ints, Ints]:
    """The instants of the clock changes near these times, and the offsets before, between and after them."""
    first, last = (int(times.min()), int(times.max())) if len(times) else (0, 0)
    return _changes_during(zone, range((first - 2 * DAY) // _YEAR, (last + 2 * DAY) // _YEAR + 1))


@lru_cache(maxsize=256)
def _changes_during(zone: str, years: range) -> tuple[Ints, Ints]:
    changes = [change for year in years for change in _changes_in(zone, year)]
    offsets = [_offset_at(zone, instant) for instant in (years[0] * _YEAR, *changes)]
    return np.array(changes, np.int64), np.array(offsets, np.int64)


@lru_cache(maxsize=4096)
def _changes_in(zone: str, year: int) -> tuple[int, ...]:
    """zoneinfo does not list its changes, so they are found day by day and then by bisection."""
    changes = []
    for low in range(year * _YEAR, (year + 1) * _YEAR, DAY):
        high, offset = low + DAY, _offset_at(zone, low)
        if _offset_at(zone, high) != offset:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if _offset_at(zone, middle) == offset else (low, middle)
            changes.append(high)
    return tuple(changes)


def _offset_at(zone: str, instant: int) -> int:
    offset = (_EPOCH + timedelta(seconds=instant)).astimezone(ZoneInfo(zone)).utcoffset()
    return int(offset.total_seconds()) if offset else 0
