"""Reads a few days of one plant's view while other plants are being written."""

from collections.abc import Collection, Sequence
from datetime import date
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from sunledger.sql.catalog import plant_query
from sunledger.store.parts import stored_parts
from sunledger.store.reader import Rows, read_rows
from sunledger.store.schema import Table
from sunledger.store.workspace import Workspace

if TYPE_CHECKING:
    import duckdb


def read_days(workspace: Workspace, view: Table, plant: str, days: Collection[date], columns: Sequence[str]) -> Rows:
    """Returns one or more days of a view that is stored by month, in the order of the first of `columns`.

    `day` must be among the columns.
    """
    months = {f"{day:%Y-%m}" for day in days}
    if not view.has_query:  # It shows its rows as they are stored, and DuckDB would add 10 to 100 ms.
        stored = [month for month in stored_parts(workspace, view, plant) if month in months]
        rows = read_rows(workspace, view, plant, columns, stored)
        chosen = np.flatnonzero(np.isin(rows["day"], np.array([*days], "datetime64[D]")))
        return rows.take(chosen[np.argsort(rows[columns[0]][chosen], kind="stable")])
    query, listed = plant_query(workspace, view.name, plant, months), ", ".join(f"date '{day}'" for day in days)
    with _database().cursor() as cursor:
        found = cursor.sql(f"select {', '.join(columns)} from ({query}) where day in ({listed}) order by 1")
        table = found.to_arrow_table()
    return Rows(table, {column.name: column.kind for column in view.columns if column.name in columns})


@cache
def _database() -> "duckdb.DuckDBPyConnection":
    """An empty one for the whole process, since opening it takes 30 ms. It keeps no file, as runs replace them."""
    import duckdb

    options = {"autoinstall_known_extensions": False, "enable_external_file_cache": False}
    return duckdb.connect(config={"threads": 1, **options})
