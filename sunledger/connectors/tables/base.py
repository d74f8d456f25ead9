"""What the readers of all layouts share: the cells, the devices that rows name, and the notes."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sunledger.arrays import Bools, Floats, Ints
from sunledger.connectors.cells.shapes import distinct, groups, plain_texts
from sunledger.connectors.grids.grid import Grid, Rows
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.tables.blocks import BlockBuilder
from sunledger.connectors.tables.body import Body
from sunledger.connectors.tables.channels import Mapping, Part, blank_markers, convert
from sunledger.connectors.tables.header import Header
from sunledger.connectors.tables.layout import Layout
from sunledger.connectors.tables.status import StatusWords
from sunledger.connectors.times.intervals import TimeIndexer
from sunledger.connectors.times.stamp_parts import instants_of
from sunledger.connectors.times.stamps import Precision, read_stamps
from sunledger.errors import RejectedFileError
from sunledger.plant.phrases import counted
from sunledger.plant.readings import FileReadings

_EXPORT_TIME = re.compile(
    r"(?:export(?:ed)?|generated|created)(?: utc)?(?: (?:time|date|at|on))?\s*(?::\s*(.*))?", re.IGNORECASE
)
_SPREADSHEET_GUARD = re.compile(r'="(.*)"')


class TableReadings(NamedTuple):
    readings: FileReadings
    matched_keys: set[str]


class TableReader:
    def __init__(self, grid: Grid, header: Header, layout: Layout, request: ReadRequest) -> None:
        self._grid, self._header, self._layout, self._request = grid, header, layout, request
        self._mapping = Mapping(request)
        self._status = StatusWords(request)
        parts = {column: self._mapping.part(header.names[column], match) for column, match in layout.signals.items()}
        # Counters go last, so that each kind of block is one slice of the values.
        self._number_columns = sorted(
            (column for column, part in parts.items() if not part.is_text),
            key=lambda column: parts[column].field.counter,
        )
        self._text_parts = {column: part for column, part in parts.items() if part.is_text}
        self._number_parts = [parts[column] for column in self._number_columns]
        self._body = Body(grid, header, layout, self._number_columns, request)
        self._notes = list(layout.notes)
        self._sentinels = 0

    def _clean(self, values: Floats, parts: list[Part], used: Bools) -> int:
        """Blank the markers and convert the units, in place. Returns how many rows in use have a value."""
        self._sentinels += blank_markers(values, parts, self._request.source.missing)
        convert(values, parts)
        return int(np.count_nonzero(used & ~np.isnan(np.fmax.reduce(values, axis=0))))

    def _names(self, *columns: int) -> tuple[list[str], Ints]:
        """The different texts of a column, or of several joined by ";", and each row's position among them."""
        cells = [plain_texts(self._body.cells.texts[column]) for column in columns]
        joined = cells[0] if len(cells) == 1 else pc.binary_join_element_wise(*cells, pa.scalar(";", cells[0].type))
        texts, codes = distinct(joined)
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
                    f"the table has {found}. Fill the column, or set device or device_column in "
                    f"{self._request.source_label}."
                )
            self._notes.append(f"Skipped {found}.")
        return list(positions) or [None], device_of_row

    def _readings(self, keys: set[str], builder: BlockBuilder, indexer: TimeIndexer, row_count: int) -> TableReadings:
        # Counters are read at instants, so what was inferred about the step does not concern them.
        has_intervals = any(block.seconds.any() for block in builder.blocks)
        notes = [*self._notes, *self._body.notes, *(indexer.notes if has_intervals else ()), *builder.notes()]
        if self._sentinels:
            notes.append(
                f"{counted(self._sentinels, 'cell')} held a code for no value, such as -9999, and stayed empty."
            )
        verdict = indexer.stamps.verdict
        readings = FileReadings(
            format=self._request.conventions.format,
            blocks=tuple(builder.blocks),
            row_count=row_count,
            notes=(*notes, *self._status.notes()),
            revised_at=_export_time(self._header.above[: -len(self._header.rows)], self._request),
            proved_order=verdict.proved,
            borrowed_order=verdict.borrowed,
            strays=tuple(self._body.strays),
        )
        return TableReadings(readings, keys)


def longest_first(codes: Ints) -> list[tuple[int, Ints]]:
    """Each code from 0 up with its rows, in the order that a `TimeIndexer` wants."""
    return sorted((group for group in groups(codes) if group[0] >= 0), key=lambda group: -len(group[1]))


def _export_time(preamble: Rows, request: ReadRequest) -> int | None:
    for row in preamble:
        cells = [*filter(None, row), ""]
        if label := _EXPORT_TIME.fullmatch(cells[0]):
            try:
                stamps = read_stamps([pa.array([label[1] or cells[1]])], "", np.ones(1, np.bool_), request, str)
            except RejectedFileError:
                continue
            if stamps.precision[0] != Precision.NONE and not stamps.verdict.borrowed:
                return int(instants_of(stamps.wall, stamps.offset, request.clock_zone)[0])
    return None
