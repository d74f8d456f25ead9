"""Opens a table that nothing describes: finds its header, times and devices, and reads all its numbers."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sunledger.arrays import Floats, Ints
from sunledger.connectors.cells.numbers import BLANKS, is_number, missing_words, parse_numbers, settle_marks
from sunledger.connectors.cells.shapes import distinct, plain_texts
from sunledger.connectors.containers.unpacking import unpack
from sunledger.connectors.grids.grid import Grid
from sunledger.connectors.grids.opening import grids_of
from sunledger.connectors.matching import Match
from sunledger.connectors.profiles.recognition import recognise
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.tables.body import Body
from sunledger.connectors.tables.header import Header, find_header
from sunledger.connectors.tables.layout import Layout, find_time
from sunledger.connectors.times.stamp_parts import ABSENT
from sunledger.connectors.times.stamps import Precision, Stamps
from sunledger.connectors.zones import to_wall
from sunledger.errors import RejectedFileError
from sunledger.plant.units import known_unit

_DEVICE_HEADER = re.compile(
    r"(inv(erter)?|device|wechselrichter|wr|ger[aä]t|equipment|asset|meter|source)[ _]?(id|name|sn|no|nr|key)?\.?"
    r"|serial[ _]?(number|no)?|seriennummer|sn",
    re.IGNORECASE,
)
_UNIT_HEADER = re.compile(r"units?|uom|einheit", re.IGNORECASE)
_VALUE_HEADER = re.compile(r"_?(val(ue|eur|ore?)?|wert|state|reading)", re.IGNORECASE)
_END_HEADER = re.compile(r"(?<![a-z])(end|ending|ende|until|bis)(?![a-z])", re.IGNORECASE)
_DATE_PARTS = ("year|jahr|yyyy", "month|monat", "day|tag", "hour|stunde", "minute|min")
_WITH_UNIT = re.compile(r"[-+]?\d[\d.,]* ?(\D\S*)")
_NO_VALUE_CODES = (-999, -9999, -99999, -32768, 9999, 32767, 65535, 2**31 - 1, 2**32 - 1)
_MOST_CELLS = 10_000_000

Keys = dict[str, str | tuple[str, ...]]


@dataclass(frozen=True)
class UnmappedTable:
    path: str
    sheet: str
    keys: Keys  # The source keys that its layout needs.
    names: tuple[str, ...]  # Of the columns, or a historian's tags, that hold numbers.
    worded: tuple[str, ...]
    values: Floats
    local: Ints  # Each row's time on the plant's clock.
    devices: tuple[str, ...]
    device_of_row: Ints
    cell_units: dict[str, str] = field(default_factory=dict)  # By name, as cells or a column of units state.


def open_tables(data: bytes, request: ReadRequest) -> Iterator[UnmappedTable]:
    """Yields the file's tables, and raises RejectedFileError if there is none."""
    failures, found = [], False
    for member in unpack(data):
        # The order of day and month hardly changes a column's shape, and the trial reading will ask for it.
        own = replace(request.for_member(member.path), settled_order="dmy")
        for sheet, grids in grids_of(member, own, []):
            try:
                yield replace(_first_table(grids, own), path=request.name, sheet=sheet)
                found = True
            except RejectedFileError as error:
                failures.append(error)
    if not found:
        raise failures[0] if failures else RejectedFileError("the archive or workbook is empty.")


def _first_table(grids: Iterable[Grid], request: ReadRequest) -> UnmappedTable:
    failures = []
    for grid in grids:
        if found := recognise(grid, request):
            names = tuple(" ".join(filter(None, name.split(";"))) for name in found.header.names)
            header: Header | None = replace(found.header, names=names)
        else:
            header = find_header(grid, request.source)
        if header and header.sample and len(header.names) > 1:
            try:
                return _read(grid, header, request)
            except RejectedFileError as error:
                failures.append(error)
    raise failures[0] if failures else RejectedFileError("it holds no table with a header, times and values.")


def _time_columns(header: Header, request: ReadRequest) -> tuple[tuple[int, ...], Keys]:
    parts: list[int] = []
    for pattern in _DATE_PARTS:
        if not (found := [at for at, name in enumerate(header.names) if re.fullmatch(pattern, name, re.IGNORECASE)]):
            break
        parts.append(found[0])
    if len(parts) > 1:
        return tuple(parts), {"time": tuple(header.names[column] for column in parts)}
    try:
        return find_time(header, set(), request)[0], {}
    except RejectedFileError:
        dated = replace(request, source=request.source.model_copy(update={"date_from": "filename"}))
        return find_time(header, set(), dated)[0], {"date_from": "filename"}


def _read(grid: Grid, header: Header, request: ReadRequest) -> UnmappedTable:
    time, keys = _time_columns(header, request)
    request = replace(request, source=request.source.model_copy(update=keys))
    others = [column for column, name in enumerate(header.names) if name and column not in time]
    cells = {column: _sample(header, column) for column in others}
    texts = [
        column
        for column in others
        if 2 * sum(map(is_number, cells[column])) < len(cells[column])
        or any(pattern.fullmatch(header.names[column]) for pattern in (_DEVICE_HEADER, _VALUE_HEADER))
    ]
    figures = [column for column in others if column not in texts]
    body = Body(grid, header, Layout(time, dict.fromkeys(texts, Match(""))), figures, request)
    stamps = body.stamps(body.cells.numbers)
    rows = np.flatnonzero(stamps.precision != Precision.NONE)
    if not len(rows):
        raise RejectedFileError("no row has a date that can be read.")
    with suppress(RejectedFileError):  # The trial reading names the key that settles it.
        settle_marks(body.cells.numbers, stamps.precision != Precision.NONE, body.cells.usual_mark, request, body.place)
    columns = [
        (header.names[column], values) for column, values in zip(figures, body.cells.numbers.values, strict=True)
    ]
    words, units = {}, {}
    for column in texts:
        name, text = header.names[column], plain_texts(body.cells.texts[column])
        if unit := _unit_in_cells(cells[column]):
            units[name] = unit
            text = pc.if_else(pc.ends_with(text, unit), pc.replace_substring(text, unit, ""), "")
        if unit or _VALUE_HEADER.fullmatch(name):
            values = parse_numbers([pc.utf8_trim_whitespace(text)], len(text), missing_words(())).values[0]
            if not np.isnan(values).all():
                columns.append((name, values))
                continue
        words[name] = text.take(rows)
    if not columns:
        raise RejectedFileError("no column holds numbers.")
    if _marks_ends(header, time, body.cells.texts[time[-1]]):
        keys["stamp"] = "end"
    numbers = np.array([values[rows] for _, values in columns])
    numbers[np.isin(numbers, _NO_VALUE_CODES) | np.isinf(numbers)] = np.nan
    names, local = tuple(name for name, _ in columns), _local(stamps, request)[rows]
    return _by_device(UnmappedTable("", "", keys, names, tuple(words), numbers, local, ("",), 0 * rows, units), words)


def _sample(header: Header, column: int) -> list[str]:
    absent = {word.casefold() for word in missing_words(BLANKS)}
    return [row[column] for row in header.sample if column < len(row) and row[column].casefold() not in absent]


def _unit_in_cells(cells: list[str]) -> str | None:
    stated = [found[1].strip() for cell in cells if (found := _WITH_UNIT.fullmatch(cell)) and known_unit(found[1])]
    return max(stated, key=stated.count) if 2 * len(stated) > len(cells) else None


def _marks_ends(header: Header, time: tuple[int, ...], last_part: pa.Array) -> bool:
    hour = r"^24$|" if len(time) in (2, 4) else ""
    closes_the_day = pc.any(pc.match_substring_regex(plain_texts(last_part), hour + r"(^|[ T])24:00")).as_py()
    return bool(closes_the_day) or any(_END_HEADER.search(name) for at in time for name in header.names[at : at + 1])


def _local(stamps: Stamps, request: ReadRequest) -> Ints:
    zoned = (stamps.offset != ABSENT) & (stamps.precision != Precision.NONE)
    local = stamps.wall.copy()
    local[zoned] = to_wall((stamps.wall - stamps.offset)[zoned], request.plant.timezone)
    return local


def _by_device(table: UnmappedTable, words: dict[str, pa.Array]) -> UnmappedTable:
    """Finds the column that names each row's device or tag: by its header, or because it tells a stamp's rows apart."""
    moments, moment_of_row = np.unique(table.local, return_inverse=True)
    count = len(table.local)
    value = next((name for name in table.names if _VALUE_HEADER.fullmatch(name)), None)
    for name in sorted(words, key=lambda name: not _DEVICE_HEADER.fullmatch(name)):
        texts, codes = distinct(words[name])
        tells_apart = len(np.unique(moment_of_row * len(texts) + codes)) > 0.9 * count and 2 * len(texts) <= count
        is_device = bool(_DEVICE_HEADER.fullmatch(name)) and (tells_apart or len(texts) == 1)
        if not (is_device or (tells_apart and (len(moments) < 0.9 * count or value))):
            continue
        labels = tuple(" ".join(text.split()) for text in texts.to_pylist())
        if value is None:
            worded = tuple(other for other in table.worded if other != name)
            keys = table.keys | {"device_column": name}
            return replace(table, keys=keys, worded=worded, devices=labels, device_of_row=codes)
        kept = moment_of_row < (width := min(len(moments), max(_MOST_CELLS // len(labels), 1)))
        values = np.full((len(labels), width), np.nan)
        values[codes[kept], moment_of_row[kept]] = table.values[table.names.index(value)][kept]
        firsts = np.unique(codes, return_index=True)[1]
        stated = [text.take(firsts).to_pylist() for key, text in words.items() if _UNIT_HEADER.fullmatch(key)]
        keys = table.keys | {"tag_column": name, "value_column": value}
        units = dict(zip(labels, stated[0], strict=True)) if stated else {}
        return UnmappedTable("", "", keys, labels, (), values, moments[:width], ("",), np.zeros(width, np.int64), units)
    return table
