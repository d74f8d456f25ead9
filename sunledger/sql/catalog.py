"""The statements that make the views. In their queries, `stored.<table>` stands for a table's files."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from importlib.resources import files
from typing import TYPE_CHECKING

from sunledger.plant.series import Flag
from sunledger.sql.losses import LOSS_VIEWS
from sunledger.sql.scans import literal, no_rows, scan_of_files, scans_in_file, scans_in_memory
from sunledger.store.parts import stored_parts
from sunledger.store.schema import PLANT, Column, Table
from sunledger.store.tables import TABLES
from sunledger.store.workspace import Workspace

if TYPE_CHECKING:
    import duckdb

_STORED = re.compile(r"\bstored\.(\w+)")


def _statements(scans: Mapping[str, str], views: Collection[str]) -> Iterator[str]:
    """No view names another, which DuckDB 1.1 would not find in an attached database."""
    for table in (TABLES[name] for name in views):
        yield from _view(table, _STORED.sub(lambda found: f"({scans[found[1]]})", _query(table)))


def database_statements(workspace: Workspace) -> list[str]:
    """Returns the SQL statements that make sunledger.duckdb."""
    first, scans = scans_in_file(workspace, [TABLES[name] for name in stored_behind(TABLES)])
    return [*first, *_statements(scans, TABLES)]


def stored_behind(views: Collection[str]) -> list[str]:
    """Returns the sorted names of the stored tables that the views' queries name."""
    return sorted({name for view in views for name in _STORED.findall(_query(TABLES[view]))})


def _query(table: Table) -> str:
    if not (table.derived or table.has_query):
        return f"select plant, {', '.join(map(_shown, table.columns))} from stored.{table.name}"
    return LOSS_VIEWS.get(table.name) or files("sunledger.sql").joinpath("views", f"{table.name}.sql").read_text(
        "utf-8"
    )


def _view(table: Table, query: str) -> Iterator[str]:
    yield f"create view {table.name} as {query}"
    yield f"comment on view {table.name} is {literal(table.comment)}"
    for column in (PLANT, *table.columns):
        yield f'comment on column {table.name}."{column.name}" is {literal(column.comment)}'


def plant_query(workspace: Workspace, view: str, plant: str, months: Collection[str]) -> str:
    """Returns a view's query over one plant's newest files, and of monthly files only over those of these months.

    It needs no catalog, and names only the columns that it uses: making the views takes several times as long as
    reading a few days.
    """
    query = _query(TABLES[view])
    words, scans = set(re.findall(r"\w+", query)), []
    for name in stored_behind([view]):
        parts = stored_parts(workspace, TABLES[name], plant)
        paths = [path for part, path in parts.items() if part in months or not part[0].isdigit()]
        columns = [column for column in TABLES[name].stored if column.name in words]
        scans.append(f"stored_{name} as ({scan_of_files(plant, paths, columns) if paths else no_rows(TABLES[name])})")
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


def execute_all(connection: "duckdb.DuckDBPyConnection", statements: Iterable[str]) -> None:
    """Executes the statements in one transaction."""
    connection.execute(";\n".join(["begin", *statements, "commit"]))


def connect(workspace: Workspace, views: Collection[str] = TABLES) -> "duckdb.DuckDBPyConnection":
    """The views in memory. It writes nothing and takes no lock, so it works whatever else goes on in the workspace."""
    import duckdb

    connection = duckdb.connect(config={"autoinstall_known_extensions": False})
    scans = scans_in_memory(workspace, [TABLES[name] for name in stored_behind(views)])
    execute_all(connection, _statements(scans, views))
    return connection
