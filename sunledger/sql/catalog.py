"""The statements that make the views: `stored.*` over the Parquet files, and the public ones over those."""

import re
from collections.abc import Collection, Iterable, Iterator
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from sunledger.plant.series import Flag
from sunledger.sql.losses import LOSS_VIEWS
from sunledger.store.schema import PLANT, SQL_TYPES, Column, Table
from sunledger.store.tables import TABLES
from sunledger.store.workspace import Workspace

if TYPE_CHECKING:
    import duckdb


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def placeholder(workspace: Workspace, table: Table) -> Path:
    """A file with no rows, under a name that no plant can have: DuckDB refuses a pattern that matches nothing."""
    return workspace.store / table.name / "plant=.none" / "none.parquet"


def statements(workspace: Workspace, views: Collection[str] = TABLES) -> list[str]:
    """For these views, and what they stand on."""
    return [
        "create schema stored",
        *(f"create view stored.{name} as {_scan(workspace, TABLES[name])}" for name in stored_behind(views)),
        *(line for name in views for line in _view(TABLES[name])),
    ]


def stored_behind(views: Collection[str]) -> list[str]:
    return sorted({name for view in views for name in re.findall(r"\bstored\.(\w+)", _query(TABLES[view]))})


def _query(table: Table) -> str:
    if not (table.derived or table.has_query):
        return f"select plant, {', '.join(map(_shown, table.columns))} from stored.{table.name}"
    return LOSS_VIEWS.get(table.name) or files("sunledger.sql").joinpath("views", f"{table.name}.sql").read_text(
        "utf-8"
    )


def _view(table: Table) -> Iterator[str]:
    yield f"create view {table.name} as {_query(table)}"
    yield f"comment on view {table.name} is {literal(table.comment)}"
    for column in (PLANT, *table.columns):
        yield f'comment on column {table.name}."{column.name}" is {literal(column.comment)}'


def no_rows(table: Table) -> str:
    columns = ", ".join(f'cast(null as {SQL_TYPES[one.kind]}) as "{one.name}"' for one in (PLANT, *table.stored))
    return f"select {columns} where false"


def _scan(workspace: Workspace, table: Table) -> str:
    """With the schema given, a file may lack columns, and DuckDB need not open every file to find them."""
    if not placeholder(workspace, table).exists() and not any((workspace.store / table.name).glob("*/*.parquet")):
        return no_rows(table)  # The first run is still under way.
    names = ", ".join(f'"{column.name}"' for column in (PLANT, *table.stored))
    pattern = literal(_verbatim(workspace.store / table.name) + "/*/*.parquet")
    return (
        f"select {names} from read_parquet({pattern}, schema = {_schema(table.stored)}, "
        "hive_partitioning = true, hive_types = {'plant': VARCHAR})"
    )


def _verbatim(path: Path) -> str:
    """As a pattern that matches only this path."""
    return re.sub(r"([\[*?])", r"[\1]", path.as_posix())


def _schema(columns: Iterable[Column]) -> str:
    fields = (
        f"'{column.name}': {{name: '{column.name}', type: '{SQL_TYPES[column.kind]}', default_value: NULL}}"
        for column in columns
    )
    return f"MAP {{{', '.join(fields)}}}"


def plant_query(workspace: Workspace, view: str, plant: str, months: Collection[str]) -> str:
    """Returns a view's query over one plant's files alone, and of monthly files only over those of these months.

    It needs no catalog, and names only the columns that it uses: making the views takes several times as long as
    reading a few days.
    """
    query = _query(TABLES[view])
    words, scans = set(re.findall(r"\w+", query)), []
    for name in stored_behind([view]):
        paths = workspace.partition(name, plant).glob("*.parquet")
        chosen = sorted(literal(_verbatim(path)) for path in paths if path.stem in months or not path.stem[0].isdigit())
        schema = _schema(column for column in TABLES[name].stored if column.name in words)
        source = f"read_parquet([{', '.join(chosen)}], schema = {schema}, hive_partitioning = false)"
        scan = f"select {literal(plant)} as plant, * from {source}" if chosen else no_rows(TABLES[name])
        scans.append(f"stored_{name} as ({scan})")
    return f"with {', '.join(scans)} from ({query.replace('stored.', 'stored_')}\n)"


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


def create_views(
    workspace: Workspace, connection: "duckdb.DuckDBPyConnection", views: Collection[str] = TABLES
) -> None:
    connection.execute(";\n".join(["begin", *statements(workspace, views), "commit"]))


def connect(workspace: Workspace, views: Collection[str] = TABLES) -> "duckdb.DuckDBPyConnection":
    """The views in memory. It writes nothing and takes no lock, so it works whatever else goes on in the workspace."""
    import duckdb

    connection = duckdb.connect(config={"autoinstall_known_extensions": False})
    create_views(workspace, connection, views)
    return connection
