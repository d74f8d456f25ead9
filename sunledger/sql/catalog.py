"""The statements that make the views: `stored.*` over the Parquet files, and the public ones over those."""

import re
from collections.abc import Iterator
from importlib.resources import files

import duckdb

from sunledger.plant.series import Flag
from sunledger.store.schema import PLANT, SQL_TYPES, Column, Table
from sunledger.store.tables import TABLES
from sunledger.store.workspace import Workspace

_NO_ROWS = "plant=.none/none.parquet"
"""A file with no rows, under a name that no plant can have: DuckDB refuses a pattern that matches nothing."""


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def statements(workspace: Workspace) -> list[str]:
    return ["create schema stored", *(line for table in _in_order() for line in _view(workspace, table))]


def _in_order() -> list[Table]:
    return sorted(TABLES.values(), key=lambda table: table.derived)


def _view(workspace: Workspace, table: Table) -> Iterator[str]:
    if table.derived:
        query = files("sunledger.sql").joinpath("views", f"{table.name}.sql").read_text(encoding="utf-8")
    else:
        yield f"create view stored.{table.name} as {_scan(workspace, table)}"
        query = f"select plant, {', '.join(map(_shown, table.columns))} from stored.{table.name}"
    yield f"create view {table.name} as {query}"
    yield f"comment on view {table.name} is {literal(table.comment)}"
    for column in (PLANT, *table.columns):
        yield f'comment on column {table.name}."{column.name}" is {literal(column.comment)}'


def _scan(workspace: Workspace, table: Table) -> str:
    """With the schema given, a file may lack columns, and DuckDB need not open every file to find them."""
    folder = re.sub(r"([\[*?])", r"[\1]", (workspace.store / table.name).as_posix())
    fields = ", ".join(
        f"'{one.name}': {{name: '{one.name}', type: '{SQL_TYPES[one.kind]}', default_value: NULL}}"
        for one in table.stored
    )
    names = ", ".join(f'"{column.name}"' for column in (PLANT, *table.stored))
    return (
        f"select {names} from read_parquet({literal(folder + '/*/*.parquet')}, schema = MAP {{{fields}}}, "
        "hive_partitioning = true, hive_types = {'plant': VARCHAR})"
    )


def _shown(column: Column) -> str:
    name = f'"{column.name}"'
    if column.kind != "quality":
        return name
    words = ", ".join(
        f"case when {name} & {flag.value} > 0 then '{str(flag.name).lower()}' end"
        for flag in Flag
        if flag != Flag.CHECKED
    )
    return (
        f"case when {name} = {Flag.CHECKED.value} then 'ok' when {name} > 0 then concat_ws(', ', {words}) end as {name}"
    )


def _ensure_folders(workspace: Workspace, connection: duckdb.DuckDBPyConnection) -> None:
    for table in TABLES.values():
        path = workspace.store / table.name / _NO_ROWS
        if not table.derived and not path.exists():
            first = table.stored[0]
            with workspace.replacing(path) as draft:
                empty = f'select cast(null as {SQL_TYPES[first.kind]}) as "{first.name}" where false'
                connection.execute(f"copy ({empty}) to {literal(str(draft))} (format parquet)")


def create_views(workspace: Workspace, connection: duckdb.DuckDBPyConnection) -> None:
    _ensure_folders(workspace, connection)
    connection.execute(";\n".join(["begin", *statements(workspace), "commit"]))


def has_folders(workspace: Workspace) -> bool:
    return all(table.derived or (workspace.store / table.name / _NO_ROWS).exists() for table in TABLES.values())


def connect(workspace: Workspace) -> duckdb.DuckDBPyConnection:
    """The views in memory, which works whoever holds the database file."""
    connection = duckdb.connect(config={"autoinstall_known_extensions": False})
    create_views(workspace, connection)
    return connection
