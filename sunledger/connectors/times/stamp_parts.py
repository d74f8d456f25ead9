"""Takes the texts of stamps apart into year, month, day, time of day and offset."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from sunledger.arrays import Bools, Floats, Ints
from sunledger.connectors import limits
from sunledger.connectors.cells.shapes import Shapes, groups
from sunledger.connectors.times.spellings import Form, Kind, form_of
from sunledger.connectors.zones import DAY, HOUR, offset_named, to_instants

ABSENT = -(10**9)
"""Stands for a time of day or an offset that is not written."""

_SERIAL_OF_1970 = 25569
_SUMMER_WORDS = ("DST", "SZ")


@dataclass
class StampParts:
    """One entry a text."""

    kind: Ints
    year: Ints
    """As written, so possibly two digits."""
    month: Ints
    day: Ints
    clock: Ints
    offset: Ints
    number: Floats
    summer: Bools
    """Marked as summer time, with no offset."""
    impossible: Bools
    """The time of day or the offset cannot be."""
    unknown_zone: Bools

    @classmethod
    def empty(cls, count: int) -> "StampParts":
        kind, year, month, day = np.zeros((4, count), np.int64)
        clock, offset = np.full((2, count), ABSENT, np.int64)
        summer, impossible, unknown_zone = np.zeros((3, count), np.bool_)
        return cls(kind, year, month, day, clock, offset, np.full(count, np.nan), summer, impossible, unknown_zone)


def take_apart(texts: pa.Array, zone: str) -> StampParts:
    """Returns the date, time and UTC offset fields of each text, parsing each distinct shape once."""
    parts = StampParts.empty(len(texts))
    shapes = Shapes(texts)
    forms = [form_of(name) for name in shapes.names]
    known = np.flatnonzero(np.array([form is not None for form in forms], np.bool_)[shapes.codes])
    for code, positions in groups(shapes.codes[known]):
        if form := forms[code]:
            cells = known[positions]
            digits = {part: shapes.digits(cells, span) for part, span in form.spans.items()}
            _fill(parts, cells, form, digits)
            _fill_offset(parts, cells, form, digits, zone)
    return parts


def read_large_numbers(parts: StampParts) -> None:
    """Turn epochs, spreadsheet serials and compact forms into dates. Small numbers stay as they are."""
    cells = np.flatnonzero((parts.kind == Kind.NUMBER) & (parts.number >= 10_000))
    numbers = parts.number[cells]
    lengths = np.floor(np.log10(numbers)).astype(np.int64) + 1
    for length, positions in groups(lengths):
        chosen, number = cells[positions], numbers[positions]
        if length == 5:
            _fill_seconds(parts, chosen, np.rint((number - _SERIAL_OF_1970) * DAY).astype(np.int64))
            parts.clock[chosen[number % 1 == 0]] = ABSENT
        elif length in (6, 8, 12, 14) or (length == 10 and _are_compact_hours(number.astype(np.int64))):
            _fill_compact(parts, chosen, number.astype(np.int64) * 10 ** (14 - length), length)
        elif length in (9, 10, 13):
            _fill_seconds(parts, chosen, np.rint(number / (1000 if length == 13 else 1)).astype(np.int64))
            parts.offset[chosen] = 0


def read_dotted_months(parts: StampParts) -> None:
    """Turns numbers such as 05.2024 into months, in place.

    05.2024 and 2024.05 look like decimals, and are months only where every number of the column is one.
    """
    cells = np.flatnonzero(parts.kind == Kind.NUMBER)
    whole, fraction = np.divmod(parts.number[cells], 1)
    for year, month in ((fraction * 10_000, whole), (whole, fraction * 100)):
        fits = (year > limits.FIRST_YEAR - 1) & (year < limits.LAST_YEAR + 1) & (month > 0.5) & (month < 12.5)
        if fits.all():
            parts.kind[cells], parts.day[cells] = Kind.MONTH, 1
            parts.year[cells], parts.month[cells] = np.rint(year), np.rint(month)
            return


def read_years(parts: StampParts) -> None:
    """Turns a column of bare years into dates, in place.

    2024 is a year only where the column has nothing but such numbers: among dates, it heads a section or a total.
    """
    cells = np.flatnonzero(parts.kind != Kind.NONE)
    number = parts.number[cells]
    if ((parts.kind[cells] == Kind.NUMBER) & np.isin(number, range(limits.FIRST_YEAR, limits.LAST_YEAR + 1))).all():
        parts.kind[cells], parts.year[cells], parts.month[cells], parts.day[cells] = Kind.YEAR, number, 1, 1


def instants_of(wall: Ints, offset: Ints, zone: str) -> Ints:
    """Returns the seconds since 1970 UTC of each wall-clock time.

    A stamp's own offset wins over the zone. A repeated time is its first occurrence.
    """
    return np.where(offset == ABSENT, to_instants(wall, zone), wall - offset)


def days_since_1970(year: Ints, month: Ints, day: Ints) -> tuple[Ints, Bools]:
    """The days, and which dates exist. Two-digit years run from 1980 to 2079."""
    months = (full_years(year) - 1970) * 12 + month - 1
    first, following = first_days(np.array([months, months + 1]))
    return first + day - 1, (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)


def full_years(year: Ints) -> Ints:
    """Returns years with four digits, placing those with two in the century from `limits.FIRST_YEAR`."""
    return np.where(year < 100, year + np.where(year < limits.FIRST_YEAR % 100, 2000, 1900), year)


def first_days(months: Ints) -> Ints:
    """Returns the first day of each month, both counted from 1970."""
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def months_of(days: Ints) -> Ints:
    """Returns the months since January 1970 in which the days since 1970 fall."""
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def _fill(parts: StampParts, cells: Ints, form: Form, digits: dict[str, Ints]) -> None:
    parts.kind[cells] = form.kind
    start, end = form.spans.get("fraction", (0, 0))
    fraction = digits.get("fraction", 0) / 10 ** (end - start)
    if form.kind == Kind.NUMBER:
        parts.number[cells] = digits["whole"] + fraction
        return
    if "year" in digits:
        start, end = form.spans["year"]
        # The year 0001 is a placeholder, and must not pass for a two-digit 2001.
        parts.year[cells] = digits["year"] if end - start == 2 else np.maximum(digits["year"], 100)
    parts.month[cells] = digits.get("month", form.month)
    parts.day[cells] = digits.get("day", 1)
    if "hour" in digits:
        hour, minute, second = digits["hour"], digits.get("minute", 0), digits.get("second", 0)
        if form.half_day:
            # Some loggers write 13:00 PM.
            hour = np.where(hour <= 12, hour % 12 + (12 if form.half_day == "p" else 0), hour)
        _fill_clock(parts, cells, hour, minute, second + np.rint(fraction).astype(np.int64))


def _fill_clock(parts: StampParts, cells: Ints, hour: Ints, minute: Ints | int, second: Ints | int) -> None:
    clock = hour * HOUR + minute * 60 + second
    parts.clock[cells] = clock
    parts.impossible[cells] = (clock > DAY) | (minute > 59) | (second > 60)


def _fill_offset(parts: StampParts, cells: Ints, form: Form, digits: dict[str, Ints], zone: str) -> None:
    if form.offset_sign:
        offset = digits["offset_hour"] * HOUR + digits.get("offset_minute", 0) * 60
        parts.offset[cells] = form.offset_sign * offset
        parts.impossible[cells] |= (offset > 14 * HOUR) | (offset % 900 != 0)
    elif form.zone in _SUMMER_WORDS:
        parts.summer[cells] = True
    elif form.zone:
        named = offset_named(form.zone, zone)
        parts.unknown_zone[cells] = named is None
        parts.offset[cells] = named or 0


def _fill_seconds(parts: StampParts, cells: Ints, seconds: Ints) -> None:
    days, parts.clock[cells] = np.divmod(seconds, DAY)
    months = months_of(days)
    parts.kind[cells] = Kind.DATE
    parts.year[cells], parts.month[cells] = 1970 + months // 12, months % 12 + 1
    parts.day[cells] = days - first_days(months) + 1


def _fill_compact(parts: StampParts, cells: Ints, padded: Ints, length: int) -> None:
    month, day, hour, minute, second = (padded // 10**power % 100 for power in (8, 6, 4, 2, 0))
    parts.kind[cells] = Kind.MONTH if length == 6 else Kind.DATE
    parts.year[cells], parts.month[cells], parts.day[cells] = padded // 10**10, month, 1 if length == 6 else day
    if length > 8:
        _fill_clock(parts, cells, hour, minute, second)


def _are_compact_hours(number: Ints) -> bool:
    """2024050310 as an epoch would lie in 2034."""
    year = number // 10**6
    _, exists = days_since_1970(year, number // 10**4 % 100, number // 100 % 100)
    return bool((exists & (year >= limits.FIRST_YEAR) & (year <= limits.LAST_YEAR) & (number % 100 <= 24)).all())
