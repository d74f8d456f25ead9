"""Stamps and intervals, as the formats of this package share them."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from sunledger.arrays import Bools, Floats, Ints
from sunledger.connectors import limits
from sunledger.connectors.zones import DAY, to_instants, to_wall

USUAL_STEP = 300  # What all these loggers record at unless they are set otherwise.
_SLACK = 1.25  # A gap this much longer than a row is the clock's jitter, not a missing row.


def wall_time(year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: int = 0) -> int | None:
    """Returns a wall time in seconds, or None if there is no such time. Two-digit years are of this century."""
    year += 2000 * (year < 100)
    if not limits.FIRST_YEAR <= year <= limits.LAST_YEAR:
        return None
    midnight = (hour, minute, second) == (24, 0, 0)
    try:
        moment = datetime(year, month, day, 0 if midnight else hour, minute, second, tzinfo=UTC)
    except ValueError:
        return None
    return int(moment.timestamp()) + DAY * midnight


def compact_time(digits: str) -> int | None:
    """Returns the wall time of CCYYMMDD, CCYYMMDDHHMM or CCYYMMDDHHMMSS."""
    if len(digits) not in (8, 12, 14) or not (digits.isascii() and digits.isdigit()) or digits.startswith("00"):
        return None
    return wall_time(int(digits[:4]), *(int(digits[at : at + 2]) for at in range(4, len(digits), 2)))


def iso_time(text: object, zone: str) -> datetime | None:
    """Returns an ISO 8601 stamp; `zone` applies if it has no offset."""
    try:
        moment = datetime.fromisoformat(str(text).strip())
    except ValueError:
        return None
    if not limits.FIRST_YEAR <= moment.year <= limits.LAST_YEAR:
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(zone))


def instant(wall: int, zone: str) -> int:
    return int(datetime.fromtimestamp(wall, UTC).replace(tzinfo=ZoneInfo(zone)).timestamp())


def calendar_periods(wall: Ints, unit: str, zone: str, count: int = 1) -> tuple[Ints, Ints]:
    """The start and length of `count` local days ("D"), months ("M") or years ("Y") from the one around each time."""
    first = wall.astype("datetime64[s]").astype(f"datetime64[{unit}]")
    starts, ends = (to_instants(edge.astype("datetime64[s]").astype(np.int64), zone) for edge in (first, first + count))
    return starts, ends - starts


def usual_step(instants: Ints) -> int:
    gaps = np.diff(np.unique(instants)).astype(np.int64)
    # With few rows, the night between two of them must not pass for the step.
    gaps = gaps[gaps <= 3600 * _SLACK]
    return int(np.quantile(gaps, 0.5, method="lower")) if len(gaps) else USUAL_STEP


def lengths_before(ends: Ints, stated: Floats | None = None) -> Ints:
    """How long the rows last that end at these instants: as `stated`, else the usual step, and never overlapping."""
    lengths = np.full(len(ends), usual_step(ends))
    if stated is not None:
        lengths = np.where((stated >= 1) & (stated <= DAY), stated, lengths).astype(np.int64)
    distinct, position = np.unique(ends, return_inverse=True)
    gaps = np.diff(distinct, prepend=distinct[:1] - 2 * DAY)[position]
    return np.where(gaps <= lengths * _SLACK, gaps, lengths)


def idle_lead_in(ends: Ints, output: Floats, zone: str) -> Bools:
    """Returns where a file opens with an idle row that ends at midnight, which would add an empty day before."""
    return np.asarray((ends == ends.min()) & (to_wall(ends, zone) % DAY == 0) & ~(output > 0))
