"""The one reader of a plant's stored tables. It gives arrays, since frames would cost more than a whole page."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from sunledger.arrays import Bools, Columns, Ints
from sunledger.store.parquet import ARROW_TYPES
from sunledger.store.parts import stored_parts
from sunledger.store.schema import Kind, Table
from sunledger.store.workspace import Workspace

if TYPE_CHECKING:
    import pandas as pd

_MANY_ROWS = 5000
"""From here on, reading text as a dictionary pays for opening the file again."""


class Rows:
    """Some of a table's columns. NULL is NaN, NaT, None or False, also in a column that the files lack."""

    def __init__(self, table: Any, kinds: dict[str, Kind]) -> None:
        self._table, self._kinds, self._stored = table, kinds, set(table.column_names)
        self._arrays: Columns = {}

    def __len__(self) -> int:
        return len(self._table)

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._arrays:
            if self._kinds[name] == "text":
                names, codes = self.groups(name)
                self._arrays[name] = np.array([word or None for word in names], object)[codes]
            else:
                values = self._column(name).to_numpy(zero_copy_only=False)
                self._arrays[name] = values.astype(bool) if self._kinds[name] == "bool" else values
        return self._arrays[name]

    def _column(self, name: str) -> Any:
        return self._table[name] if name in self._stored else pa.nulls(len(self), ARROW_TYPES[self._kinds[name]])

    def groups(self, name: str, unnamed: str = "") -> tuple[list[str], Ints]:
        """Returns a text column's distinct values in order, with `unnamed` for NULL, and each row's position there."""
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
        """Returns the rows that a mask or positions choose."""
        positions = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Rows(self._table.take(positions), self._kinds) if len(self) else self

    def columns(self) -> Columns:
        """Returns every column's array by its name."""
        return {name: self[name] for name in self._kinds}

    def records(self) -> list[dict[str, Any]]:
        """Returns a dict for each of a few rows, with None for NULL."""
        blank = dict.fromkeys(self._kinds)
        return [blank | row for row in self._table.to_pylist()]

    def frame(self) -> "pd.DataFrame":
        """Returns the rows as a pandas frame."""
        table = pa.table({name: self._column(name).cast(ARROW_TYPES[kind]) for name, kind in self._kinds.items()})
        frame: pd.DataFrame = table.to_pandas(date_as_object=False)
        return frame


def read_rows(
    workspace: Workspace, table: Table, plant: str, columns: Collection[str] = (), parts: Sequence[str] | None = None
) -> Rows:
    """Returns the named columns, or else all with the hidden ones, from the named `stored_parts` or else all."""
    kinds = {column.name: column.kind for column in table.stored if not columns or column.name in columns}
    stored, tables = stored_parts(workspace, table, plant), []
    paths = [stored[part] for part in (stored if parts is None else parts) if part in stored]
    for path in paths:
        with pa.OSFile(str(path)) as source:
            file = pq.ParquetFile(source, pre_buffer=False)
            names = [name for name in file.schema.names if name in kinds]
            if len(paths) == 1 and file.metadata.num_rows > _MANY_ROWS:
                words = [name for name in names if kinds[name] == "text"]
                file = pq.ParquetFile(source, metadata=file.metadata, read_dictionary=words, pre_buffer=False)
            tables.append(file.read(names, use_threads=False))
    return Rows(pa.concat_tables(tables or [pa.Table.from_arrays([], [])], promote_options="default"), kinds)
