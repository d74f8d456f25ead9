"""A Parquet table as a grid: its column names are the first row."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from sunledger.connectors import limits
from sunledger.connectors.cells.numbers import Numbers, parse_numbers
from sunledger.connectors.grids.grid import Cells, Rows, Selection
from sunledger.errors import RejectedFileError


class ParquetGrid:
    aligned = False

    def __init__(self, data: bytes) -> None:
        with _as_rejection():
            file = pq.ParquetFile(pa.BufferReader(data))
            if file.metadata.num_rows * file.metadata.num_columns > limits.TABLE_CELLS:
                raise RejectedFileError(
                    f"the table has more than {limits.TABLE_CELLS:,} cells. Export shorter periods."
                )
            self._table = file.read(use_threads=False)
            self._table.validate(full=True)
            self._names = [name.strip() for name in self._table.column_names]

    def head(self, count: int) -> Rows:
        columns = [_as_text(column).to_pylist() for column in self._table.slice(0, count - 1).columns]
        return [self._names, *([cell.strip() for cell in row] for row in zip(*columns, strict=True))]

    def place(self, row: int) -> str:
        return f"row {row}"

    def read(self, selection: Selection) -> Cells:
        body = self._table.slice(selection.first_row - 1)
        columns = [body.column(column) for column in selection.number_columns]
        written = [position for position, column in enumerate(columns) if not _is_numeric(column.type)]
        parsed = parse_numbers([_as_text(columns[position]) for position in written], len(body), selection.missing)
        values = np.empty((len(columns), len(body)))
        values[written] = parsed.values
        for position, column in enumerate(columns):
            if _is_numeric(column.type):
                values[position] = column.cast(pa.float64(), safe=False).to_numpy()
        positions = np.array(written, np.int64)
        unreadable, doubtful = (
            replace(spots, columns=positions[spots.columns]) for spots in (parsed.unreadable, parsed.doubtful)
        )
        texts = {column: _as_text(body.column(column)) for column in selection.text_columns}
        return Cells(texts, Numbers(values, unreadable, doubtful, parsed.proofs))


@contextmanager
def _as_rejection() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError) as error:
        reason = str(error).strip().partition("\n")[0].rstrip(".")
        raise RejectedFileError(
            f"the Parquet file is cut short or damaged ({reason}). Copy or export it again."
        ) from None


def _is_numeric(kind: pa.DataType) -> bool:
    return bool(pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind))


def _as_text(column: pa.ChunkedArray) -> pa.Array:
    if pa.types.is_timestamp(column.type) and column.type.tz:
        # The stored values are UTC; going through the zone would need its rules, and be slow.
        naive = column.cast(pa.timestamp(column.type.unit)).cast(pa.string())
        column = pc.binary_join_element_wise(naive, "Z", "")
    elif pa.types.is_floating(column.type):
        # Arrow writes an epoch held as a float with an exponent.
        with suppress(pa.ArrowInvalid):
            column = pc.if_else(pc.is_nan(column), None, column).cast(pa.int64())
    try:
        return column.cast(pa.large_string()).fill_null("").combine_chunks()
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return pa.repeat(pa.scalar("(not text)", pa.large_string()), len(column))
