"""A few columns of a plant's published table, as arrays."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sunledger.arrays import Columns
from sunledger.store.parquet import ARROW_TYPES, table_path
from sunledger.store.schema import Table
from sunledger.store.workspace import Workspace


def read_columns(workspace: Workspace, table: Table, plant: str, *names: str) -> Columns:
    """Of a table that has one file a plant. NULL is NaN, NaT or None, also in a column that the file lacks."""
    path, content = table_path(workspace, table, plant), pa.table({})
    if path.exists():
        with pq.ParquetFile(path) as file:
            content = file.read(names, use_threads=False)
    kinds, present = {column.name: column.kind for column in table.stored}, content.column_names
    return {
        name: np.asarray(content[name] if name in present else pa.nulls(len(content), ARROW_TYPES[kinds[name]]))
        for name in names
    }
