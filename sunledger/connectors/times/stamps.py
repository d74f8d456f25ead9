"""From the time columns of a table to wall times, with what each stamp says about itself."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sunledger.arrays import Bools, Ints
from sunledger.connectors import limits
from sunledger.connectors.cells.shapes import distinct, plain_figures
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.times.date_order import Verdict, settle_order
from sunledger.connectors.times.filenames import date_in_name
from sunledger.connectors.times.numbered_hours import place_numbered_hours
from sunledger.connectors.times.spellings import Kind
from sunledger.connectors.times.stamp_parts import (
    ABSENT,
    StampParts,
    days_since_1970,
    full_years,
    read_dotted_months,
    read_large_numbers,
    read_years,
    take_apart,
)
from sunledger.connectors.wording import quoted
from sunledger.connectors.zones import DAY, HOUR, both_readings
from sunledger.errors import RejectedFileError

_DAY_HEADER = re.compile(r"\b(day|date|tag|datum|jour|d[ií]a|fecha|giorno|data|dag)\b", re.IGNORECASE)
_UTC_HEADER = re.compile(r"(?<![a-z])(utc|gmt)(?![a-z])", re.IGNORECASE)
_MOST_OFFSETS = 4


class Precision(IntEnum):
    NONE = 0
    TIME = 1
    DAY = 2
    MONTH = 3
    YEAR = 4


_DATED_KINDS = {Kind.DATE: Precision.DAY, Kind.MONTH: Precision.MONTH, Kind.YEAR: Precision.YEAR}
_PRECISION_OF_KIND = np.array([_DATED_KINDS.get(kind, Precision.NONE) for kind in Kind], np.int64)


@dataclass(frozen=True)
class Stamps:
    """One entry a row."""

    wall: Ints
    offset: Ints
    """From the stamp's own offset, zone or summer-time mark; else ABSENT."""
    precision: Ints
    verdict: Verdict
    stray_rows: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """Those stamped in a year that cannot be meant, such as 1970. They have no precision."""


def read_stamps(
    columns: Sequence[pa.Array],
    header: str,
    valued: Bools,
    request: ReadRequest,
    place: Callable[[int], str],
    allows_strays: bool = False,
) -> Stamps:
    """Returns each row's wall-clock time, UTC offset and precision, from the time columns.

    `valued` marks the rows that would be missed: an impossible stamp on any other row is only skipped.
    """
    texts, codes = _distinct_stamps([plain_figures(column) for column in columns])
    matters = np.bincount(codes[valued], minlength=len(texts[0])) > 0

    def describe(entry: int) -> str:
        written = " ".join(column[entry].as_py() for column in texts)
        return f"{place(int(np.argmax(codes == entry)))}: {quoted(written)}"

    parts = take_apart(texts[0], request.clock_zone)
    if (parts.kind == Kind.NUMBER).any():
        read_dotted_months(parts)
        read_large_numbers(parts)
        if len(texts) == 1 and not request.source.date_from:
            read_years(parts)
    borrowed = request.source.date_from == "filename" and _date_from_name(parts, header, len(texts), request)
    if len(texts) > 1:
        _add_clock(parts, take_apart(texts[1], request.clock_zone), texts[1])
    verdict = settle_order(parts, request, describe)
    days, exists = days_since_1970(parts.year, parts.month, parts.day)
    if len(texts) > 1:
        place_numbered_hours(parts, days, request.clock_zone, request.source.stamp == "end")
    dated, is_stray = _check(parts, exists, matters, allows_strays, request, describe)

    timed = parts.clock != ABSENT
    wall = days * DAY + np.where(timed, parts.clock, 0)
    precision = np.where(timed, Precision.TIME, _PRECISION_OF_KIND[parts.kind]) * dated
    if parts.summer.any():
        _offsets_from_summer_marks(parts, wall, dated, request.clock_zone)
    notes = verdict.notes
    if request.source.stamp == "start" and (dated & (parts.clock == DAY)).any():
        notes += (f'The stamps include 24:00. If they mark ends, add stamp = "end" to {request.source_label}.',)
    zone_assumed = not request.source.timezone and "UTC" not in request.plant.timezone
    if zone_assumed and _UTC_HEADER.search(header) and (dated & timed & (parts.offset == ABSENT)).any():
        notes += (
            f"The stamps under {quoted(header)} were read in {request.clock_zone}. "
            f"If the header is right, set timezone in {request.source_label}.",
        )
    verdict = replace(verdict, borrowed=verdict.borrowed or borrowed, notes=notes)
    return Stamps(wall[codes], parts.offset[codes], precision[codes], verdict, np.flatnonzero(is_stray[codes]))


def _distinct_stamps(columns: list[pa.Array]) -> tuple[list[pa.Array], Ints]:
    """A column of dates and perhaps one of times, each stamp once; and every row's position in them."""
    if len(columns) > 2:
        columns = [_joined(columns[:3], "-"), *([_joined(columns[3:], ":")] if columns[3:] else [])]
    if len(columns) == 1:
        texts, codes = distinct(columns[0])
        return [texts], codes
    dates, times = columns
    # Reports often write the date only on a day's first row.
    written = pc.if_else(pc.equal(dates, ""), pa.scalar(None, dates.type), dates)
    dates = pc.if_else(pc.equal(times, ""), dates, pc.fill_null_forward(written).fill_null(""))
    (date_texts, date_codes), (time_texts, time_codes) = distinct(dates), distinct(times)
    pairs, codes = distinct(pa.array(date_codes * len(time_texts) + time_codes))
    date_of_pair, time_of_pair = np.divmod(pairs.to_numpy(), max(len(time_texts), 1))
    return [date_texts.take(date_of_pair), time_texts.take(time_of_pair)], codes


def _joined(columns: Sequence[pa.Array], separator: str) -> pa.Array:
    return pc.binary_join_element_wise(*columns, pa.scalar(separator, pa.large_string()))


def _add_clock(parts: StampParts, times: StampParts, texts: pa.Array) -> None:
    _read_numbers_as_clock(times)
    has_clock = times.clock != ABSENT
    unreadable = ~has_clock & pc.not_equal(texts, "").to_numpy(zero_copy_only=False)
    parts.kind[unreadable] = Kind.NONE
    parts.clock[has_clock] = times.clock[has_clock]
    parts.offset = np.where(times.offset != ABSENT, times.offset, parts.offset)
    parts.summer |= times.summer
    parts.impossible |= times.impossible
    parts.unknown_zone |= times.unknown_zone


def _read_numbers_as_clock(parts: StampParts) -> None:
    """Hours (13), fractions of a day (0.5625) or hours and minutes (1330): all of a column in the same way."""
    cells = np.flatnonzero(parts.kind == Kind.NUMBER)
    if not len(cells):
        return
    number = parts.number[cells]
    if (number % 1 != 0).any() or (parts.kind == Kind.CLOCK).any():
        # 13.30 could be half past or 18 minutes past, so only fractions of a day are read.
        cells, clock = (cells, number * DAY) if number.max() <= 1 else (cells[:0], number[:0])
    elif number.max() < 100:
        clock = number * HOUR
    else:
        hhmmss = number * (100 if number.max() <= 2400 else 1)
        clock = hhmmss // 10_000 * HOUR + hhmmss // 100 % 100 * 60 + hhmmss % 100
        parts.impossible[cells] = (hhmmss // 100 % 100 > 59) | (hhmmss % 100 > 59)
    parts.kind[cells], parts.clock[cells] = Kind.CLOCK, np.rint(np.minimum(clock, 2 * DAY))
    parts.impossible[cells] |= clock > DAY


def _date_from_name(parts: StampParts, header: str, column_count: int, request: ReadRequest) -> bool:
    """Returns whether the name's date needed the order that other files proved."""
    if not np.isin(parts.kind, (Kind.NUMBER, Kind.CLOCK)).any():
        return False
    named = date_in_name(request)
    numbers = (parts.kind == Kind.NUMBER) & (parts.number % 1 == 0) & (parts.number < 100)
    says_day = named.day is None or column_count > 1 or _DAY_HEADER.search(header)
    if numbers.any() and not (parts.kind == Kind.CLOCK).any() and (says_day or parts.number[numbers].max() > 25):
        cells = numbers
        parts.day[cells] = parts.number[cells]
    else:
        _read_numbers_as_clock(parts)
        cells = parts.kind == Kind.CLOCK
        if named.day is None:
            raise RejectedFileError(
                "the rows hold only a time of day, and the name only a month. Put the day in it, like 2024-05-03."
            )
        parts.day[cells] = named.day
    parts.kind[cells], parts.year[cells], parts.month[cells] = Kind.DATE, named.year, named.month
    return named.borrowed_order


def _check(
    parts: StampParts,
    exists: Bools,
    matters: Bools,
    allows_strays: bool,
    request: ReadRequest,
    describe: Callable[[int], str],
) -> tuple[Bools, Bools]:
    """Which entries are sound stamps, and which are strays. Rejects those that look like a stamp and cannot be."""
    dated: Bools = _PRECISION_OF_KIND[parts.kind] != Precision.NONE
    year = full_years(parts.year)
    is_outside = (year < limits.FIRST_YEAR) | (year > limits.LAST_YEAR)
    is_stray = dated & is_outside & allows_strays & (dated & ~is_outside).any()
    dated &= ~is_stray
    faults = (
        (~exists | parts.impossible, "is not a possible date and time. Correct or remove the row."),
        (
            is_outside,
            f"lies outside the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}. "
            "Check the logger's clock, and correct or remove the row.",
        ),
        (
            parts.unknown_zone,
            f"names a zone that is not certain, and that {request.clock_zone} does not use. "
            f"Set timezone in {request.source_label} to the zone of the logger's clock.",
        ),
    )
    for faulty, problem in faults:
        if faulty.any() and (blamed := dated & faulty & (matters | ~(dated & ~faulty).any())).any():
            raise RejectedFileError(f"{describe(int(blamed.argmax()))} {problem}")
        dated &= ~faulty
    with_offset = np.flatnonzero(dated & (parts.offset != ABSENT))
    if len(with_offset) and len(np.unique(parts.offset[with_offset])) > _MOST_OFFSETS:
        raise RejectedFileError(
            f"{describe(int(with_offset[0]))} seems to be a range of times. Export one time for each row."
        )
    months = np.flatnonzero(dated & (parts.kind == Kind.MONTH) & (parts.year <= 31))
    if len(months) > 1 and np.mean(np.diff(parts.month[months]) == 0) > 0.5:
        raise RejectedFileError(
            f"{describe(int(months[0]))} and the rows after it seem to be days with no year. Export full dates."
        )
    return dated, is_stray


def _offsets_from_summer_marks(parts: StampParts, wall: Ints, dated: Bools, zone: str) -> None:
    """In a file that marks summer time, a repeated time without the mark is the second one."""
    cells = np.flatnonzero(dated & (parts.offset == ABSENT))
    first, second = both_readings(wall[cells], zone)
    repeated = first < second
    parts.offset[cells[repeated]] = (wall[cells] - np.where(parts.summer[cells], first, second))[repeated]
