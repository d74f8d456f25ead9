"""Reads a table with a row for each day and a column for each time of day."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sunledger.arrays import Bools, Floats, Ints
from sunledger.connectors.tables.base import TableReader, TableReadings, longest_first
from sunledger.connectors.tables.blocks import BlockBuilder
from sunledger.connectors.times.intervals import TimeIndexer
from sunledger.connectors.times.stamp_parts import ABSENT
from sunledger.connectors.times.stamps import Precision, Stamps
from sunledger.connectors.wording import listed
from sunledger.connectors.zones import DAY, HOUR, both_readings
from sunledger.errors import RejectedFileError

_TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d)(?::00)?(\s*[-–]\s*\d\d?:\d\d(?::00)?)?")
_FEWEST_COLUMNS = 12


def are_times_of_day(names: Sequence[str]) -> bool:
    """Returns whether the column names are all times of day, and enough of them for a row to be a day."""
    return len(names) >= _FEWEST_COLUMNS and all(map(_TIME_OF_DAY.fullmatch, names))


class DayRowReader(TableReader):
    def read(self) -> TableReadings:
        numbers, parts = self._body.cells.numbers, self._number_parts
        if len({(part.field, part.device) for part in parts}) > 1 or len(parts) < len(self._layout.signals):
            raise RejectedFileError(
                f'the columns are times of day, and must all be one signal. Map them with the one key "*:*" in '
                f"{self._request.source_label}."
            )
        starts, step = self._starts([part.name for part in parts])
        days = self._body.stamps(numbers)
        devices, device_of_row = self._row_devices(days.precision != Precision.NONE)
        used = device_of_row >= 0
        if (undated := used & ((days.precision > Precision.DAY) | (days.wall % DAY != 0))).any():
            raise RejectedFileError(
                f"{self._body.place(int(undated.argmax()))}: the columns are times of day, but this row's stamp is "
                "not a day. Export a row for each day."
            )
        self._body.settle(numbers, used, parts)
        row_count = self._clean(numbers.values, parts, used)

        order = np.argsort(starts)
        values, wall = numbers.values[order].T.copy(), days.wall[:, None] + starts[order]
        # A counter is read when its column's time strikes, which may be the interval's end.
        cells = wall.ravel() + (step if self._marks_ends and parts[0].field.counter else 0)
        stamps = Stamps(cells, np.full(wall.size, ABSENT), np.full(wall.size, Precision.TIME), days.verdict)
        source = self._request.source.model_copy(update={"stamp": "start", "step": f"{step}s"})
        request = replace(self._request, source=source)
        builder, indexer = BlockBuilder(request, ()), TimeIndexer(stamps, request)
        for device, rows in longest_first(device_of_row):
            rows = rows[np.argsort(days.wall[rows], kind="stable")]
            real = ~_padding(values[rows], wall[rows], request.clock_zone)
            chosen = (rows[:, None] * len(starts) + np.arange(len(starts)))[real]
            channel = self._mapping.channel(parts[0], devices[device])
            for intervals in indexer.intervals(chosen) if len(chosen) else ():
                for series in builder.series(values.reshape(1, -1), np.array([0]), parts[:1], [channel], intervals):
                    builder.add(series)
        return self._readings({match.key for match in self._layout.signals.values()}, builder, indexer, row_count)

    def _starts(self, names: list[str]) -> tuple[Ints, int]:
        """When each column's interval starts, and how long all of them are."""
        found = [match for name in names if (match := _TIME_OF_DAY.fullmatch(name))]
        times = np.array([int(match[1]) * HOUR + int(match[2]) * 60 for match in found])
        source, ranges = self._request.source, bool(found[0][3])
        if not ranges and times[-1] == 0 and times[-2] == times.max() > times[0]:
            times[-1] = DAY
        steps = np.diff(np.sort(times))
        if not steps[0] or (steps != steps[0]).any() or times.max() > DAY:
            raise RejectedFileError(
                f"the columns' times of day are not evenly spaced: {listed(names, 4)}. Export the file again."
            )
        stated = "stamp" in source.model_fields_set
        self._marks_ends = not ranges and (source.stamp == "end" if stated else times.max() == DAY)
        return times - steps[0] * self._marks_ends, int(steps[0])


def _padding(values: Floats, wall: Ints, zone: str) -> Bools:
    """The zeros that only fill a row: in the hour that the clock skips, and in the two rows of a day of 25 hours."""
    first, second = (reading.reshape(wall.shape) for reading in both_readings(wall.ravel(), zone))
    blank = np.nan_to_num(values) == 0
    padding: Bools = (second < first) & blank
    for row in np.flatnonzero(np.any(first[:-1] < second[:-1], axis=1) & (np.diff(wall[:, 0]) == 0)):
        opens, closes = np.flatnonzero(first[row] < second[row])[[0, -1]]
        if blank[row, closes + 1 :].all() and blank[row + 1, :opens].all():
            padding[row, closes + 1 :] = padding[row + 1, :opens] = True
    return padding
