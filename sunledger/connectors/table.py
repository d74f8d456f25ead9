"""Reads one table, in the wide, long or historian layout."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from sunledger.arrays import Bools, Floats, Ints
from sunledger.connectors.blocks import BlockBuilder, Series, take
from sunledger.connectors.body import Body
from sunledger.connectors.cadences import slower_columns
from sunledger.connectors.channels import Mapping, Part, blank_markers, convert
from sunledger.connectors.date_order import Verdict
from sunledger.connectors.grid import Grid, Rows
from sunledger.connectors.header import Header, find_header
from sunledger.connectors.historian import line_up
from sunledger.connectors.intervals import Intervals, Timeline
from sunledger.connectors.layout import Layout, find_layout, no_match
from sunledger.connectors.matching import match_names
from sunledger.connectors.numbers import parse_numbers
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.shapes import distinct, groups, plain_texts
from sunledger.connectors.stamp_parts import ABSENT
from sunledger.connectors.stamps import Precision, read_stamps
from sunledger.connectors.status import StatusWords
from sunledger.connectors.wording import counted, listed
from sunledger.connectors.zones import to_instants
from sunledger.errors import RejectedFileError
from sunledger.plant.readings import Block, Channel

_EXPORT_TIME = re.compile(
    r"(?:export(?:ed)?|generated|created)(?: (?:time|date|at|on))?\s*(?::\s*(.*))?", re.IGNORECASE
)
_SPREADSHEET_GUARD = re.compile(r'="(.*)"')


@dataclass(frozen=True)
class TableReadings:
    matched_keys: set[str]
    blocks: list[Block] = field(default_factory=list)
    row_count: int = 0
    notes: list[str] = field(default_factory=list)
    verdict: Verdict = field(default_factory=Verdict)
    revised_at: int | None = None


def read_table(grids: Iterable[Grid], request: ReadRequest) -> TableReadings:
    """`grids` are ways to split the same content into cells. The first in which the source's columns show is read."""
    grid, header, layout = _first_fitting(grids, request)
    if not header.sample:
        return TableReadings(set(request.source.columns), notes=["The table has a header and no rows."])
    reader = _TableReader(grid, header, layout, request)
    return reader.read_columns() if layout.tag is None else reader.read_tags()


def _first_fitting(grids: Iterable[Grid], request: ReadRequest) -> tuple[Grid, Header, Layout]:
    failures: list[tuple[int, RejectedFileError]] = []
    uneven: list[tuple[Grid, Header, Layout]] = []
    for grid in grids:
        header = None
        try:
            header = find_header(grid, request.source)
            layout = find_layout(header, request)
        except RejectedFileError as error:
            failures.append((bool(header and header.sample and len(header.names) > 1), error))
            continue
        assert header is not None
        if not grid.aligned or not header.sample or len(header.sample[0]) == len(header.names):
            return grid, header, layout
        uneven.append((grid, header, layout))
    if uneven:
        return uneven[0]
    raise max(failures, key=lambda failure: failure[0])[1]


class _TableReader:
    def __init__(self, grid: Grid, header: Header, layout: Layout, request: ReadRequest) -> None:
        self._header, self._layout, self._request = header, layout, request
        self._mapping = Mapping(request)
        self._status = StatusWords(request.source)
        parts = {column: self._mapping.part(header.names[column], match) for column, match in layout.signals.items()}
        # Counters go last, so that each kind of block is one slice of the values.
        self._number_columns = sorted(
            (column for column, part in parts.items() if part.field.quantity != "state"),
            key=lambda column: parts[column].field.counter,
        )
        self._status_columns = [column for column, part in parts.items() if part.field.quantity == "state"]
        self._parts = [parts[column] for column in (*self._status_columns, *self._number_columns)]
        self._body = Body(grid, header, layout, self._number_columns, request)
        self._notes = list(layout.notes)
        self._sentinels = 0

    def read_columns(self) -> TableReadings:
        cells, parts = self._body.cells, self._parts
        stamps = self._body.stamps(cells.numbers)
        devices, device_of_row = self._row_devices(stamps.precision != Precision.NONE)
        used = device_of_row >= 0
        self._body.settle(cells.numbers, used, [self._header.names[column] for column in self._number_columns])
        values = cells.numbers.values
        if self._status_columns:
            codes = np.full((len(self._status_columns), len(used)), np.nan)
            codes[:, used] = [self._status.encode(cells.texts[column].filter(used)) for column in self._status_columns]
            values = np.concatenate([codes, values])
        row_count = self._clean(values, parts, used)
        if twice := [name for name, count in Counter(part.name for part in parts).items() if count > 1]:
            self._notes.append(f"Columns that share a header were combined: {listed(twice)}.")

        builder, timeline = BlockBuilder(self._request, self._status.words), Timeline(stamps, self._request)
        # In a long table, a column that names its own device repeats on every other device's row.
        shared = [index for index, part in enumerate(parts) if part.device and self._layout.device is not None]
        own = np.delete(np.arange(len(parts)), shared)
        placed: list[Intervals] = []
        for device, rows in _longest_first(device_of_row):
            placed += (found := timeline.intervals(rows))
            for chosen, intervals in self._timed_columns(values, own, rows, found, timeline):
                for series in self._series(builder, values, chosen, devices[device], intervals):
                    builder.add(series)
        if shared and placed:
            for series in self._series(builder, values, np.array(shared), None, Intervals.merged(placed)):
                builder.add(series, repeats_expected=True)
        keys = {match.key for match in self._layout.signals.values()}
        return self._readings(keys, builder, timeline, row_count)

    def read_tags(self) -> TableReadings:
        assert self._layout.tag is not None and self._layout.value is not None
        texts = plain_texts(self._body.cells.texts[self._layout.value])
        numbers = parse_numbers([texts], len(texts), self._body.missing)
        stamps = self._body.stamps(numbers)
        devices, device_of_row = self._row_devices(stamps.precision != Precision.NONE)
        tags, tag_of_row = self._names(self._layout.tag)
        matches = match_names(tuple(tags), tuple(self._request.source.columns))
        parts = {tag: self._mapping.part(tags[tag], match) for tag, match in enumerate(matches) if match}
        used = (device_of_row >= 0) & np.isin(tag_of_row, list(parts))
        if (device_of_row >= 0).any() and not used.any():
            raise no_match(tuple(tags), "tag", self._request)
        numeric = np.isin(tag_of_row, [tag for tag, part in parts.items() if part.field.quantity != "state"])
        self._body.settle(numbers, used & numeric, [self._header.names[self._layout.value]])
        numbers.values[0, used & ~numeric] = self._status.encode(texts.filter(used & ~numeric))

        builder, timeline = BlockBuilder(self._request, self._status.words), Timeline(stamps, self._request, held=True)
        by_channel: dict[Channel, list[Series]] = {}
        row_count = 0
        for code, rows in _longest_first(np.where(used, tag_of_row * len(devices) + device_of_row, -1)):
            part, device = parts[code // len(devices)], devices[code % len(devices)]
            channel = self._mapping.channel(part, device)
            values = numbers.values[:, rows]
            row_count += self._clean(values, [part], used[rows])
            numbers.values[:, rows] = values
            for intervals in timeline.intervals(rows):
                found = builder.series(numbers.values, np.array([0]), [part], [channel], intervals)
                by_channel.setdefault(channel, []).extend(found)
        for found in by_channel.values():
            one_tag = len({series.parts[0].name for series in found}) <= 1
            for series in found if one_tag else [line_up(found)]:
                builder.add(series, repeats_expected=True)
        return self._readings({match.key for match in matches if match}, builder, timeline, row_count)

    def _timed_columns(
        self, values: Floats, chosen: Ints, rows: Ints, found: list[Intervals], timeline: Timeline
    ) -> Iterator[tuple[Ints, Intervals]]:
        """The chosen columns with the rows' intervals, except those that keep a slower step of their own."""
        channels = (self._mapping.channel(self._parts[index], None) for index in chosen.tolist())
        slower = slower_columns(take(take(values, rows, 1), chosen, 0), channels, timeline.stamps.wall[rows])
        for columns, filled in slower:
            names = listed((self._parts[index].name for index in chosen[columns].tolist()), 4)
            self._notes.append(f"Logged less often than the rows, and given a step of their own: {names}.")
            yield from ((chosen[columns], intervals) for intervals in timeline.intervals(rows[filled]))
        rest = np.delete(chosen, [column for columns, _ in slower for column in columns])
        yield from ((rest, intervals) for intervals in found if len(rest))

    def _clean(self, values: Floats, parts: list[Part], used: Bools) -> int:
        """Blank the markers and convert the units, in place. Returns how many rows in use have a value."""
        self._sentinels += blank_markers(values, parts, self._request.source.missing)
        convert(values, parts)
        return int(np.count_nonzero(used & ~np.isnan(np.fmax.reduce(values, axis=0))))

    def _series(
        self, builder: BlockBuilder, values: Floats, chosen: Ints, device: str | None, intervals: Intervals
    ) -> list[Series]:
        parts = [self._parts[index] for index in chosen.tolist()]
        channels = [self._mapping.channel(part, device) for part in parts]
        return builder.series(values, chosen, parts, channels, intervals)

    def _names(self, column: int) -> tuple[list[str], Ints]:
        texts, codes = distinct(plain_texts(self._body.cells.texts[column]))
        return [" ".join(_SPREADSHEET_GUARD.sub(r"\1", text).split()) for text in texts.to_pylist()], codes

    def _row_devices(self, stamped: Bools) -> tuple[list[str | None], Ints]:
        """The devices that rows name, aliases merged, and each row's position among them; -1 for a row not in use."""
        if self._layout.device is None:
            return [None], np.where(stamped, 0, -1)
        names, codes = self._names(self._layout.device)
        positions: dict[str | None, int] = {}
        merged = [
            positions.setdefault(self._mapping.device_id(name, "inverter"), len(positions)) if name else -1
            for name in names
        ]
        device_of_row = np.where(stamped, np.array(merged, np.int64)[codes], -1)
        if (nameless := stamped & (device_of_row < 0)).any():
            first = self._body.place(int(nameless.argmax()))
            found = f"{counted(int(nameless.sum()), 'row')} with no device, first at {first}"
            if 2 * nameless.sum() > stamped.sum():
                raise RejectedFileError(
                    f"the table has {found}. Fill the column, or correct device_column in {self._request.source_label}."
                )
            self._notes.append(f"Skipped {found}.")
        return list(positions) or [None], device_of_row

    def _readings(self, keys: set[str], builder: BlockBuilder, timeline: Timeline, row_count: int) -> TableReadings:
        notes = [*self._notes, *self._body.notes, *timeline.notes, *builder.notes()]
        if self._sentinels:
            notes.append(
                f"{counted(self._sentinels, 'cell')} held a code for no value, such as -9999, and stayed empty."
            )
        if unknown := [word.text for word in builder.words if word.state is None]:
            notes.append(
                f"The meaning of the status {listed(unknown, 6)} is unknown. "
                f"Give it under [sources.status] of {self._request.source_label}."
            )
        revised_at = _export_time(self._header.above[: -len(self._header.rows)], self._request)
        return TableReadings(keys, builder.blocks, row_count, notes, timeline.stamps.verdict, revised_at)


def _longest_first(codes: Ints) -> Iterator[tuple[int, Ints]]:
    return iter(sorted((group for group in groups(codes) if group[0] >= 0), key=lambda group: -len(group[1])))


def _export_time(preamble: Rows, request: ReadRequest) -> int | None:
    for row in preamble:
        cells = [*filter(None, row), ""]
        if label := _EXPORT_TIME.fullmatch(cells[0]):
            try:
                stamps = read_stamps([pa.array([label[1] or cells[1]])], "", np.ones(1, np.bool_), request, str)
            except RejectedFileError:
                continue
            if stamps.precision[0] != Precision.NONE and not stamps.verdict.borrowed:
                local = to_instants(stamps.wall, request.clock_zone)
                return int(np.where(stamps.offset == ABSENT, local, stamps.wall - stamps.offset)[0])
    return None
