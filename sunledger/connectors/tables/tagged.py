"""Reads a table with one column of values and one that says what each is: a historian's tags, a meter's registers."""

import numpy as np

from sunledger.arrays import Bools, Floats, Ints
from sunledger.connectors.cells.numbers import parse_numbers
from sunledger.connectors.cells.shapes import plain_texts
from sunledger.connectors.tables.base import TableReader, TableReadings, longest_first
from sunledger.connectors.tables.blocks import BlockBuilder, PartSeries
from sunledger.connectors.tables.channels import Part, gravities, mark_of
from sunledger.connectors.tables.historian import line_up
from sunledger.connectors.tables.layout import matches_of, no_match
from sunledger.connectors.times.intervals import Intervals, TimeIndexer
from sunledger.connectors.times.stamps import Precision
from sunledger.connectors.wording import listed
from sunledger.errors import RejectedFileError
from sunledger.plant.phrases import counted
from sunledger.plant.readings import Channel


class TagReader(TableReader):
    def read(self) -> TableReadings:
        assert self._layout.tag is not None and self._layout.value is not None
        texts = plain_texts(self._body.cells.texts[self._layout.value])
        numbers = parse_numbers([texts], len(texts), self._body.missing)
        stamps = self._body.stamps(numbers)
        self._devices, self._device_of_row = self._row_devices(stamps.precision != Precision.NONE)
        keys = self._match_tags()
        used = self._tag_of_row >= 0
        numeric = np.array([*(not part.is_text for part in self._parts), False])[self._tag_of_row]
        self._body.settle(numbers, numeric, self._parts, self._tag_of_row)

        row_count = 0
        for tag, rows in longest_first(self._tag_of_row):
            part = self._parts[tag]
            values = (
                self._status.encode(texts.take(rows), part.field)[None] if part.is_text else numbers.values[:, rows]
            )
            row_count += self._clean(values, [part], used[rows])
            numbers.values[:, rows] = values
        marks = self._marks(used & ~np.isnan(numbers.values[0]))
        registers = self._request.conventions.tariff_registers
        builder = BlockBuilder(self._request, self._status.words)
        indexer = TimeIndexer(stamps, self._request, held=not registers)
        if registers:
            self._add_registers(builder, indexer, numbers.values[0], marks)
        else:
            self._add_samples(builder, indexer, numbers.values)
        return self._readings(keys, builder, indexer, row_count)

    def _match_tags(self) -> set[str]:
        """Finds the parts, and each row's position among them (-1 for none). Returns the keys that matched."""
        assert self._layout.tag is not None
        texts, codes = self._names(self._layout.tag, *self._layout.tag_details)
        present = np.unique(codes[self._device_of_row >= 0]).tolist()
        tags = tuple(texts[code] for code in present)
        matches = dict(zip(present, matches_of(tags, self._request), strict=True))
        matched = {code: match for code, match in matches.items() if match}
        if tags and not matched:
            raise no_match(tags, "tag", self._request)
        if self._request.conventions.match and (others := [texts[code] for code in present if code not in matched]):
            self._notes.append(f"The format does not read the rows of {listed(others, 6)}.")
        self._parts = [self._mapping.part(texts[code], match) for code, match in matched.items()]
        positions = np.full(len(texts), -1)
        positions[list(matched)] = np.arange(len(matched))
        self._tag_of_row = np.where(self._device_of_row >= 0, positions[codes], -1)
        return {match.key for match in matched.values()}

    def _marks(self, valued: Bools) -> Floats:
        marks = np.full(len(valued), np.nan)
        if self._layout.mark is not None and (mark := next(filter(None, map(mark_of, self._parts)), None)):
            marks[valued] = self._status.encode(self._body.cells.texts[self._layout.mark].filter(valued), mark.field)
        return marks

    def _add_samples(self, builder: BlockBuilder, indexer: TimeIndexer, values: Floats) -> None:
        """Each tag keeps its own stamps."""
        count = len(self._devices)
        by_channel: dict[Channel, list[PartSeries]] = {}
        for code, rows in longest_first(
            np.where(self._tag_of_row >= 0, self._tag_of_row * count + self._device_of_row, -1)
        ):
            part = self._parts[code // count]
            channel = self._mapping.channel(part, self._devices[code % count])
            for intervals in indexer.intervals(rows):
                found = builder.series(values, np.array([0]), [part], [channel], intervals)
                by_channel.setdefault(channel, []).extend(found)
        for found in by_channel.values():
            one_tag = len({series.parts[0].name for series in found}) <= 1
            for series in found if one_tag else [line_up(found)]:
                builder.add(series, repeats_expected=True)

    def _add_registers(self, builder: BlockBuilder, indexer: TimeIndexer, values: Floats, marks: Floats) -> None:
        """A meter's registers share their intervals. Those of one direction take turns, or are added."""
        for device, rows in longest_first(np.where(self._tag_of_row >= 0, self._device_of_row, -1)):
            channels = [self._mapping.channel(part, self._devices[device]) for part in self._parts]
            for intervals in indexer.intervals(rows):
                for channel in dict.fromkeys(channels):
                    tags = [tag for tag, other in enumerate(channels) if other == channel]
                    own = np.isin(self._tag_of_row[intervals.rows], tags) & ~np.isnan(values[intervals.rows])
                    if own.any():
                        latest = self._latest(intervals.at(np.flatnonzero(own)), values)
                        self._add_sums(builder, self._parts[tags[0]], self._devices[device], latest, values, marks)

    def _latest(self, rows: Intervals, values: Floats) -> Intervals:
        """Of the rows that repeat a register and a stamp, the last."""
        registers: Ints = 2 * self._tag_of_row[rows.rows] + rows.skipped
        order = np.lexsort((rows.rows, registers, rows.started_at))
        rows, registers = rows.at(order), registers[order]
        repeated = np.append((np.diff(rows.started_at) == 0) & (np.diff(registers) == 0), False)
        if conflicts := int(np.count_nonzero(np.diff(values[rows.rows])[repeated[:-1]])):
            found = f"{counted(conflicts, 'row')} repeated a register and a stamp with another value"
            if 4 * conflicts > len(rows.rows):
                raise RejectedFileError(f"{found}. If a column names the meter, set device_column to it.")
            self._notes.append(f"{found}, and the later row counts.")
        return rows.at(np.flatnonzero(~repeated))

    def _add_sums(
        self, builder: BlockBuilder, part: Part, device: str | None, rows: Intervals, values: Floats, marks: Floats
    ) -> None:
        # A sum is as doubtful as its most doubtful part, whose row comes first.
        rows = rows.at(np.lexsort((-gravities(marks[rows.rows], builder.words), rows.started_at)))
        firsts = np.flatnonzero(np.diff(rows.started_at, prepend=rows.started_at[0] - 1))
        sums = np.array([np.add.reduceat(values[rows.rows], firsts), marks[rows.rows[firsts]]])
        parts = [part, *filter(None, [mark_of(part)])]
        once = rows.at(firsts)
        placed = Intervals(np.arange(len(firsts)), once.instants, once.started_at, once.seconds, once.skipped & False)
        channels = [self._mapping.channel(one, device) for one in parts]
        for series in builder.series(sums, np.arange(len(parts)), parts, channels, placed):
            builder.add(series)
