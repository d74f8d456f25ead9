"""Reads a table with a column for each signal: wide, or long by device."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from sunledger.arrays import Bools, Floats, Ints
from sunledger.connectors.tables.base import TableReader, TableReadings, longest_first
from sunledger.connectors.tables.blocks import BlockBuilder, PartSeries, take
from sunledger.connectors.tables.channels import Part, mark_of
from sunledger.connectors.tables.mixed_devices import check_one_device
from sunledger.connectors.times.cadences import slower_columns
from sunledger.connectors.times.intervals import Intervals, TimeIndexer
from sunledger.connectors.times.stamps import Precision, Stamps
from sunledger.connectors.times.stated_ends import stated_intervals
from sunledger.connectors.wording import listed


class ColumnReader(TableReader):
    def read(self) -> TableReadings:
        numbers = self._body.cells.numbers
        stamps = self._body.stamps(numbers)
        devices, device_of_row = self._row_devices(stamps.precision != Precision.NONE)
        used = device_of_row >= 0
        self._body.settle(numbers, used, self._number_parts)
        self._parts, values = self._with_words(numbers.values, used)
        row_count = self._clean(values, self._parts, used)
        names = Counter(part.name for part in self._number_parts)
        if not self._request.conventions.match and (twice := [name for name, count in names.items() if count > 1]):
            self._notes.append(f"Columns that share a header were combined: {listed(twice)}.")

        builder, indexer = BlockBuilder(self._request, self._status.words), TimeIndexer(stamps, self._request)
        # In a long table, a column that names its own device repeats on every other device's row.
        shared = [index for index, part in enumerate(self._parts) if part.device and self._layout.device is not None]
        own = _without(np.arange(len(self._parts)), shared)
        placed: list[Intervals] = []
        for device, rows in longest_first(device_of_row):
            placed += (found := self._stated(stamps, rows) or indexer.intervals(rows))
            for intervals in found if self._layout.device is None else ():
                check_one_device(self._grid, self._header, self._layout, self._parts, values, intervals, self._request)
            for chosen, intervals in self._timed_columns(values, own, rows, found, indexer):
                for series in self._series(builder, values, chosen, devices[device], intervals):
                    builder.add(series)
        if shared and placed:
            for series in self._series(builder, values, np.array(shared), None, Intervals.merged(placed)):
                builder.add(series, repeats_expected=True)
        keys = {match.key for match in self._layout.signals.values()}
        return self._readings(keys, builder, indexer, row_count)

    def _stated(self, stamps: Stamps, rows: Ints) -> list[Intervals]:
        if self._layout.time_end is None:
            return []
        ends = self._body.cells.texts[self._layout.time_end]
        return [stated_intervals(stamps, ends, rows, self._request, self._body.place)]

    def _with_words(self, numbers: Floats, used: Bools) -> tuple[list[Part], Floats]:
        """All parts and their values: the statuses, flags and marks first, and then the numbers."""
        worded = [(part, column, used) for column, part in self._text_parts.items()]
        if self._layout.mark is not None:
            marks = [mark_of(part) for part in self._number_parts]
            for mark in dict.fromkeys(filter(None, marks)):
                marked = numbers[[other == mark for other in marks]]
                worded.append((mark, self._layout.mark, used & ~np.isnan(marked).all(axis=0)))
        if not worded:
            return self._number_parts, numbers
        codes = np.full((len(worded), len(used)), np.nan)
        for row, (part, column, chosen) in zip(codes, worded, strict=True):
            row[chosen] = self._status.encode(self._body.cells.texts[column].filter(chosen), part.field)
        return [*(part for part, _, _ in worded), *self._number_parts], np.concatenate([codes, numbers])

    def _timed_columns(
        self, values: Floats, chosen: Ints, rows: Ints, found: list[Intervals], indexer: TimeIndexer
    ) -> Iterator[tuple[Ints, Intervals]]:
        """The chosen columns with the rows' intervals, except those that keep a slower step of their own."""
        channels = (self._mapping.channel(self._parts[index], None) for index in chosen.tolist())
        slower = slower_columns(take(take(values, rows, 1), chosen, 0), channels, indexer.stamps.wall[rows])
        slower = slower if self._layout.time_end is None else []
        for columns, filled in slower:
            names = listed((self._parts[index].name for index in chosen[columns].tolist()), 4)
            self._notes.append(f"Logged less often than the rows, and given a step of their own: {names}.")
            yield from ((chosen[columns], intervals) for intervals in indexer.intervals(rows[filled]))
        rest = _without(chosen, [column for columns, _ in slower for column in columns])
        yield from ((rest, intervals) for intervals in found if len(rest))

    def _series(
        self, builder: BlockBuilder, values: Floats, chosen: Ints, device: str | None, intervals: Intervals
    ) -> list[PartSeries]:
        parts = [self._parts[index] for index in chosen.tolist()]
        channels = [self._mapping.channel(part, device) for part in parts]
        return builder.series(values, chosen, parts, channels, intervals)


def _without(columns: Ints, positions: list[int]) -> Ints:
    return np.delete(columns, positions) if positions else columns
