"""Small tables as Parquet. A file holds the columns that it is given; the views fill the others with NULL."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sunledger.store.parts import WHOLE_HISTORY, end_part, write_part
from sunledger.store.schema import Column, Kind, Table
from sunledger.store.workspace import Workspace

if TYPE_CHECKING:
    import pandas as pd

ARROW_TYPES: dict[Kind, Any] = {
    "text": pa.string(),
    "float": pa.float64(),
    "int": pa.int64(),
    "bool": pa.bool_(),
    "date": pa.date32(),
    "instant": pa.timestamp("us", "UTC"),
    "clock": pa.timestamp("us"),
    "quality": pa.uint16(),
}


def to_arrow(values: Any, column: Column) -> Any:
    """Returns the values in the column's type. NaN and NaT become NULL. Instants come in seconds since 1970."""
    if column.kind == "instant":
        return (
            pa.array(values, from_pandas=True)
            .cast(pa.int64())
            .cast(pa.timestamp("s", "UTC"))
            .cast(ARROW_TYPES["instant"])
        )
    if column.kind == "float" and getattr(values, "dtype", None) == np.float64:
        return pa.array(np.asarray(values), from_pandas=True)
    if column.kind == "date" and not isinstance(values, list):
        values = np.asarray(values).astype("datetime64[D]")
    return pa.array(values, from_pandas=True).cast(ARROW_TYPES[column.kind])


def write_table(
    workspace: Workspace,
    table: Table,
    plant: str,
    rows: "pd.DataFrame | Mapping[str, Any] | Sequence[Mapping[str, Any]]",
    part: str = WHOLE_HISTORY,
) -> list[Path]:
    """Writes columns, or a few rows. Returns the file, or none if there are no rows."""
    if isinstance(rows, Sequence):
        rows = {name: [row.get(name) for row in rows] for name in {name for row in rows for name in row}}
    arrays = {column.name: to_arrow(rows[column.name], column) for column in table.stored if column.name in rows}
    if not len(content := pa.table(arrays)):
        end_part(workspace, table, plant, part)
        return []
    words = [column.name for column in table.stored if column.kind == "text"]
    keys = [column.name for column in table.stored if column.kind in ("text", "date", "instant")]
    write = partial(
        pq.write_table, content, compression="zstd", use_dictionary=words, write_statistics=keys, store_schema=False
    )
    return [write_part(workspace, table, plant, part, write)]
