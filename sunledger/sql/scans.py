"""The query behind each `stored.<table>`: the rows of the files that the manifest lists."""

import re
from collections.abc import Collection
from pathlib import Path

from sunledger.store.manifest import MANIFEST_FILE, makeshift_manifest, manifest_head, manifest_path
from sunledger.store.parts import NO_VERSION, VERSIONED_GLOB
from sunledger.store.records import fingerprint
from sunledger.store.schema import PLANT, SQL_TYPES, Column, Table
from sunledger.store.workspace import Workspace

_FILE = r"plant=([^/\\]*)[/\\][^/\\]*$"


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def placeholder(workspace: Workspace, table: Table) -> Path:
    """A file with all columns and no rows: DuckDB refuses a pattern that matches nothing.

    Its folder is no Hive partition. So the views of store format 1, which would count every version, fail instead.
    """
    return workspace.store / table.name / "no-rows" / f"none.{NO_VERSION}.parquet"


def no_rows(table: Table) -> str:
    columns = (f'cast(null as {SQL_TYPES[column.kind]}) as "{column.name}"' for column in (PLANT, *table.stored))
    return f"select {', '.join(columns)} where false"


def scans_in_memory(workspace: Workspace, tables: Collection[Table]) -> dict[str, str]:
    """For our own DuckDB. Given the schema, it need not open the files of plants that a query leaves out."""
    head, scans = manifest_head(workspace), {}
    manifest = _manifest(workspace) if head else f"select {literal(makeshift_manifest(workspace))} as content"
    for table in tables:
        folder, pattern = workspace.store / table.name, _pattern(not head or head.has_format_1)
        scan = _scan(table, _glob(folder, pattern), _schema(table.stored), manifest)
        scans[table.name] = scan if any(folder.glob(pattern)) else no_rows(table)
    return scans


def scans_in_file(workspace: Workspace, tables: Collection[Table]) -> tuple[list[str], dict[str, str]]:
    """For any client from DuckDB 1.1 on. Returns the statements to go first, and the queries.

    Making a view opens all its files, and fails on a damaged one. So a variable, which only the session that makes them
    has, turns them to the placeholders.
    """
    head, home = manifest_head(workspace), f"home_{fingerprint(ascii(workspace.root))}"
    pattern = f"coalesce(getvariable('sunledger_files'), {literal(_pattern(not head or head.has_format_1))})"
    manifest = _manifest_at_home(workspace, home)
    return [f"create schema {home}", f"set variable sunledger_files = 'no-rows/{VERSIONED_GLOB}'"], {
        table.name: _scan(
            table, f"{_glob(workspace.store / table.name, '')} || {pattern}", "union_by_name = true", manifest
        )
        for table in tables
    }


def scan_of_files(plant: str, paths: Collection[Path], columns: Collection[Column]) -> str:
    """For our own DuckDB: these columns of these files of a plant."""
    files = ", ".join(_glob(path.parent, path.name) for path in paths)
    source = f"read_parquet([{files}], {_schema(columns)}, hive_partitioning = false)"
    return f"select {literal(plant)} as plant, * from {source}"


def _schema(columns: Collection[Column]) -> str:
    fields = (
        f"'{column.name}': {{name: '{column.name}', type: '{SQL_TYPES[column.kind]}', default_value: NULL}}"
        for column in columns
    )
    return f"schema = MAP {{{', '.join(fields)}}}"


def _pattern(has_format_1: bool) -> str:
    return "*/*.parquet" if has_format_1 else f"*/{VERSIONED_GLOB}"


def _glob(folder: Path, pattern: str) -> str:
    return literal(re.sub(r"([\[*?])", r"[\1]", folder.as_posix()) + "/" + pattern)


def _manifest(workspace: Workspace) -> str:
    missing = f"{manifest_path(workspace)} is missing. Type `sunledger sql` in the workspace once."
    return (
        f"select coalesce(any_value(content), error({literal(missing)})) as content "
        f"from read_text({_glob(workspace.store, MANIFEST_FILE)})"
    )


def _manifest_at_home(workspace: Workspace, home: str) -> str:
    """It fails in a copy of the database, which the schema `home` finds among those attached.

    Old clients give the path as it was typed. A bare name will do if the current folder's manifest is the same.
    """
    database = workspace.database
    reason = (
        f"These views read {workspace.root}, but the database was opened under another path. If the workspace was "
        f"copied or moved, type `sunledger sql` in it once. If not, open {database}."
    )
    opened = (
        "select list(replace(path, '\\', '/')) as paths from duckdb_databases() "
        f"inner join duckdb_schemas() using (database_name) where schema_name = '{home}'"
    )
    here = f"select any_value(content) as here from read_text('store/{MANIFEST_FILE}')"
    return (
        f"select case when list_has_all([{literal(database.as_posix())}], paths) "
        f"or (list_has_all(['{database.name}', './{database.name}'], paths) and content = here) "
        f"then content else error({literal(reason)}) end as content from ({_manifest(workspace)}), ({opened}), ({here})"
    )


def _in_force(table: Table, manifest: str) -> str:
    lines = f"select unnest(string_split(content, chr(10))) as line from ({manifest})"
    line = f"select line from ({lines}) where starts_with(line, '{table.name}' || chr(9))"
    entries = f"select unnest(string_split(line, chr(9))) as entry from ({line})"
    return (
        f"select split_part(entry, '|', 1) from ({entries}) "
        "where epoch_us(now()) >= try_cast(split_part(entry, '|', 2) as bigint) "
        "and epoch_us(now()) < try_cast(split_part(entry, '|', 3) as bigint)"
    )


def _scan(table: Table, files: str, missing_columns: str, manifest: str) -> str:
    """The plant is cut from the file's name: Hive partitioning would also read the folders above the workspace."""
    columns = (f'cast("{column.name}" as {SQL_TYPES[column.kind]}) as "{column.name}"' for column in table.stored)
    return (
        f"select url_decode(regexp_extract(filename, '{_FILE}', 1)) as plant, {', '.join(columns)} "
        f"from read_parquet({files}, {missing_columns}, filename = true, hive_partitioning = false) "
        f"where replace(regexp_extract(filename, '{_FILE}'), '\\', '/') in "
        f"({_in_force(table, manifest)})"
    )
