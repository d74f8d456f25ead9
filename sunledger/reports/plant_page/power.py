"""Stored readings as mean power or irradiance over even steps, for a few devices and days."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sunledger.analytics.numerics.unknowns import over
from sunledger.arrays import Columns, Floats, Ints
from sunledger.engine.freshness import Stamp, stamp_of
from sunledger.plant.series import INVALID
from sunledger.plant.signals import Family
from sunledger.store.parts import stored_parts
from sunledger.store.tables.readings import READINGS, quality_column
from sunledger.store.workspace import Workspace

_FAMILIES: tuple[Family, ...] = ("inverter", "weather", "meter")
_LONGEST_SECONDS = 3600
"""A longer interval has no shape to draw."""


@dataclass(frozen=True)
class Intervals:
    """In order of time, each with a known mean."""

    starts: Ints
    ends: Ints
    means: Floats

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def usual_seconds(self) -> int:
        return int(np.sort(self.ends - self.starts)[len(self) // 2])

    def on(self, edges: Ints) -> Floats:
        """The mean over the measured part of each step. It is unknown where that is under half of the step."""
        if not len(self):
            return np.full(len(edges) - 1, np.nan)
        step, offsets = edges[1] - edges[0], self.starts - edges[0]
        if (self.ends - self.starts == step).all() and not (offsets % step).any():
            # The usual case, at a third of the cost.
            means = np.full(len(edges), np.nan)
            means[offsets // step] = self.means
            return means[:-1]
        ends = np.minimum(self.ends, np.append(self.starts[1:], self.ends[-1]))
        knots, lengths = np.column_stack([self.starts, ends]).ravel(), ends - self.starts

        def per_step(amounts: Floats | Ints) -> Floats:
            gathered = np.repeat(np.cumulative_sum(amounts, include_initial=True), 2)[1:-1]
            return np.diff(np.interp(edges, knots, gathered))

        measured = per_step(lengths)
        return over(per_step(lengths * self.means), np.where(2 * measured >= np.diff(edges), measured, np.nan))


class _MonthFile:
    """Reads a device's row groups when they are first asked for."""

    def __init__(self, path: Path) -> None:
        self._file = pq.ParquetFile(pa.OSFile(str(path)), pre_buffer=False)
        metadata = self._file.metadata
        self._names: list[str] = metadata.schema.names
        key = self._names.index("device")
        statistics = [metadata.row_group(index).column(key).statistics for index in range(metadata.num_row_groups)]
        self._ranges = [(one.min, one.max) for one in statistics]
        self._read: dict[tuple[str, str], Columns] = {}

    def close(self) -> None:
        self._file.close(force=True)

    def rows(self, device: str, field: str) -> Columns:
        """Empty if the device has no such readings."""
        if (device, field) not in self._read:
            groups = [index for index, (low, high) in enumerate(self._ranges) if low <= device <= high]
            self._read[device, field] = self._decode(groups, device, field) if groups and field in self._names else {}
        return self._read[device, field]

    def _decode(self, groups: list[int], device: str, field: str) -> Columns:
        shared = any(self._ranges[index] != (device, device) for index in groups)
        flags = [name for name in self._names if name == quality_column(field)]
        columns = ["started_at", "seconds", field, *flags, *["device"] * shared]
        table: Any = self._file.read_row_groups(groups, columns, use_threads=False)
        if shared:
            table = table.filter(table["device"].to_numpy() == device)
        masks = (
            np.nan_to_num(table[flags[0]].to_numpy()).astype(np.uint16) if flags else np.zeros(len(table), np.uint16)
        )
        return {
            "at": table["started_at"].to_numpy().astype(np.int64) // 1_000_000,
            "seconds": table["seconds"].to_numpy(),
            "value": table[field].to_numpy(),
            "void": masks & np.uint16(INVALID) != 0,
        }


class Readings:
    """Keeps only the last months' files, so ask in order of time."""

    def __init__(self, workspace: Workspace, plant: str) -> None:
        self._paths = {family: stored_parts(workspace, READINGS[family], plant) for family in _FAMILIES}
        self._stamps: dict[str, list[Stamp | None]] = {}
        self._files: dict[tuple[Family, str], _MonthFile | None] = {}
        self._months: Sequence[str] = ()
        self._span = 0, 0

    def stamps(self, month: str) -> list[Stamp | None]:
        """They change whenever the month's readings do."""
        if month not in self._stamps:
            paths = (months.get(month) for months in self._paths.values())
            self._stamps[month] = [stamp_of(path) if path else None for path in paths]
        return self._stamps[month]

    def turn_to(self, months: Sequence[str], start: int = 0, end: int = 0) -> None:
        for key in [key for key in self._files if key[1] not in months]:
            if file := self._files.pop(key):
                file.close()
        # The end is included, for a counter's last reading.
        self._months, self._span = months, (start, end + 1)

    def means(self, family: Family, device: str, field: str, as_read: bool = False) -> Intervals:
        """Flagged values are left out, unless they are wanted as read."""
        rows = self._rows(family, device, field, as_read)
        return _short(rows["at"], rows["at"] + rows["seconds"], rows["value"])

    def power(self, family: Family, device: str, side: str) -> Intervals:
        """In kW: the measured power, else that which the intervals' energy or the counter gives."""
        if len(measured := self.means(family, device, f"{side}_power_kw")):
            return measured
        if len(energy := self.means(family, device, f"{side}_energy_kwh")):
            return Intervals(energy.starts, energy.ends, 3600 * energy.means / (energy.ends - energy.starts))
        rows = self._rows(family, device, f"{side}_energy_counter_kwh", False)
        at, steps = rows["at"], np.diff(rows["value"])
        rising = steps >= 0
        return _short(at[:-1][rising], at[1:][rising], 3600 * over(steps, np.diff(at).astype(float))[rising])

    def _rows(self, family: Family, device: str, field: str, as_read: bool) -> Columns:
        parts = [{"at": np.zeros(0, np.int64), "seconds": np.zeros(0, np.int64), "value": np.zeros(0)}]
        for month in self._months:
            if (family, month) not in self._files:
                path = self._paths[family].get(month)
                self._files[family, month] = _MonthFile(path) if path else None
            if (file := self._files[family, month]) and (rows := file.rows(device, field)):
                span = slice(*np.searchsorted(rows["at"], self._span))
                kept = ~np.isnan(rows["value"][span]) & (as_read | ~rows["void"][span])
                parts.append({name: rows[name][span][kept] for name in parts[0]})
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _short(starts: Ints, ends: Ints, means: Floats) -> Intervals:
    kept = (ends > starts) & (ends - starts <= _LONGEST_SECONDS)
    return Intervals(starts[kept], ends[kept], means[kept])
