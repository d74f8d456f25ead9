"""A plant's published tables as arrays, for its page. Frames would cost several times the whole page."""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from sunledger.analytics.numerics.groups import Groups
from sunledger.analytics.numerics.unknowns import over
from sunledger.arrays import Bools, Floats, Ints
from sunledger.store.schema import Kind
from sunledger.store.tables import TABLES
from sunledger.store.workspace import Workspace

_UNKNOWN: dict[Kind, Any] = {
    "float": np.nan,
    "int": np.nan,
    "bool": False,
    "text": None,
    "date": np.datetime64("NaT", "D"),
    "instant": np.datetime64("NaT", "us"),
}
_NO_ROWS = pa.table({})
_MANY_ROWS = 5000
"""From here on, reading text as a dictionary pays for opening the file again."""


class Rows:
    """Some of a table's columns. One that its file lacks is unknown throughout."""

    def __init__(self, table: Any, kinds: dict[str, Kind]) -> None:
        self._table, self._kinds, self._stored = table, kinds, set(table.column_names)
        self._arrays: dict[str, NDArray[Any]] = {}

    def __len__(self) -> int:
        return len(self._table)

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._arrays:
            self._arrays[name] = self._array(name, self._kinds[name])
        return self._arrays[name]

    def _array(self, name: str, kind: Kind) -> NDArray[Any]:
        if name not in self._stored:
            return np.full(len(self), _UNKNOWN[kind])
        if kind == "text":
            names, codes = self.groups(name)
            return np.array([word or None for word in names], object)[codes]
        values: NDArray[Any] = self._table[name].to_numpy()
        return values.astype(bool) if kind == "bool" else values

    def groups(self, name: str, unnamed: str = "") -> tuple[list[str], Ints]:
        """A text column's distinct values in order, with `unnamed` for NULL, and each row's position among them."""
        if name not in self._stored or not len(self):
            return [unnamed][: len(self)], np.zeros(len(self), np.int64)
        column = self._table[name].combine_chunks()
        column = column if pa.types.is_dictionary(column.type) else column.dictionary_encode()
        words = [*column.dictionary.to_pylist(), unnamed]
        indices = (column.indices.fill_null(len(words) - 1) if column.null_count else column.indices).to_numpy()
        names = sorted({words[used] for used in np.flatnonzero(np.bincount(indices))})
        positions = {word: position for position, word in enumerate(names)}
        return names, np.array([positions.get(word, -1) for word in words])[indices]

    def take(self, rows: Bools | Ints) -> "Rows":
        positions = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Rows(self._table.take(positions), self._kinds) if len(self) else self

    def records(self) -> list[dict[str, Any]]:
        """For a few rows. NULL is None."""
        blank = dict.fromkeys(self._kinds)
        return [blank | row for row in self._table.to_pylist()]


class PlantTables:
    def __init__(self, workspace: Workspace, plant: str) -> None:
        self.workspace, self.id = workspace, plant
        self._read: dict[str, list[tuple[set[str], Rows]]] = {}

    def rows(self, table: str, *columns: str) -> Rows:
        """The named columns at least, or else all, hidden ones too."""
        earlier, kinds = self._read.setdefault(table, []), _kinds(table, columns)
        for names, rows in earlier:
            if names.issuperset(kinds):
                return rows
        earlier.append((set(kinds), _read(self._paths(table), kinds)))
        return earlier[-1][1]

    def last_months(self, table: str, count: int, *columns: str) -> tuple[Rows, bool]:
        """Of a table with a file for each month, and whether it has earlier ones."""
        paths = self._paths(table)
        return _read(paths[-count:], _kinds(table, columns)), len(paths) > count

    def _paths(self, table: str) -> list[Path]:
        return sorted(self.workspace.partition(table, self.id).glob("*.parquet"))

    @cached_property
    def plant(self) -> dict[str, Any]:
        """Its row of `plants`."""
        return self.rows("plants").records()[0]

    @cached_property
    def notes(self) -> list[dict[str, Any]]:
        return self.rows("notes").records()

    def local(self, instant: datetime) -> datetime:
        return instant.astimezone(ZoneInfo(self.plant["timezone"]))

    def amount(self, value: float | None) -> str:
        """Empty where no tariff applies."""
        return "" if value is None or np.isnan(value) else f"{value:z,.0f} {self.plant['currency'] or ''}".strip()


def _kinds(table: str, columns: Sequence[str]) -> dict[str, Kind]:
    return {one.name: one.kind for one in TABLES[table].stored if not columns or one.name in columns}


def _read(paths: Sequence[Path], kinds: dict[str, Kind]) -> Rows:
    parts = [_NO_ROWS] * (not paths)
    for path in paths:
        with pa.OSFile(str(path)) as source:
            file = pq.ParquetFile(source, pre_buffer=False)
            names = [name for name in file.schema.names if name in kinds]
            if len(paths) == 1 and file.metadata.num_rows > _MANY_ROWS:
                words = [name for name in names if kinds[name] == "text"]
                file = pq.ParquetFile(source, metadata=file.metadata, read_dictionary=words, pre_buffer=False)
            parts.append(file.read(names, use_threads=False))
    return Rows(pa.concat_tables(parts, promote_options="default") if parts[1:] else parts[0], kinds)


def mean_by(groups: Ints, values: Floats, count: int, weights: Floats | None = None) -> Floats:
    weights = np.where(np.isnan(values), np.nan, 1 if weights is None else weights)
    grouped = Groups(groups, count)
    return over(grouped.sum(values * weights), grouped.sum(weights))


def median_by(groups: Ints, values: Floats, count: int) -> Floats:
    known = ~np.isnan(values)
    groups, values = groups[known], values[known]
    ordered, sizes = np.append(values[np.lexsort((values, groups))], np.nan), np.bincount(groups, minlength=count)
    starts = np.cumsum(sizes) - sizes
    return np.where(sizes > 0, (ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2]) / 2, np.nan)


def total(values: Floats | Sequence[float]) -> float:
    return float("nan") if np.isnan(values).all() else float(np.nansum(values))
