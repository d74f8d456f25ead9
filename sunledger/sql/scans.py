"""The SQL of the views `stored.*`, which read the files that the manifest lists. It works from DuckDB 1.1 on."""

import re
from collections.abc import Collection
from pathlib import Path

from sunledger.store.manifest import MANIFEST_FILE, makeshift_manifest, manifest_head, manifest_path
from sunledger.store.parts import NO_VERSION, VERSIONED_GLOB
from sunledger.store.records import fingerprint
from sunledger.store.schema import PLANT, SQL_TYPES, Table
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


def scans_in_memory(workspace: Workspace, tables: Collection[Table]) -> list[str]:
    """For our own DuckDB. Given the schema, it need not open the files of plants that a query leaves out."""
    head = manifest_head(workspace)
    text = _manifest(workspace) if head else f"select {literal(makeshift_manifest(workspace))} as content"
    statements = [_in_force(text)]
    for table in tables:
        fields = ", ".join(
            f"'{column.name}': {{name: '{column.name}', type: '{SQL_TYPES[column.kind]}', default_value: NULL}}"
            for column in table.stored
        )
        pattern = _pattern(not head or head.has_format_1)
        scan = _scan(table, _glob(workspace.store / table.name, pattern), f"schema = MAP {{{fields}}}")
        has_files = placeholder(workspace, table).exists() or any((workspace.store / table.name).glob(pattern))
        statements.append(f"create view stored.{table.name} as {scan if has_files else no_rows(table)}")
    return statements


def scans_in_file(workspace: Workspace, tables: Collection[Table]) -> tuple[list[str], str]:
    """For any client. Returns the statements, and one for when all views are made.

    Until that one, the views read only the placeholders: making a view opens all its files, and fails on a damaged one.
    """
    head, home = manifest_head(workspace), f"home_{fingerprint(ascii(workspace.root))}"

    def files(pattern: str) -> str:
        folder = _glob(workspace.store, "")
        return f"create or replace macro stored.files_of(name) as {folder} || name || {literal('/' + pattern)}"

    statements = [
        f"create schema {home}",
        files(f"no-rows/{VERSIONED_GLOB}"),
        _in_force(_manifest(workspace, _refusal_of_copies(workspace, home))),
    ]
    for table in tables:
        scan = _scan(table, f"stored.files_of('{table.name}')", "union_by_name = true")
        statements.append(f"create view stored.{table.name} as {scan}")
    return statements, files(_pattern(not head or head.has_format_1))


def _pattern(has_format_1: bool) -> str:
    return "*/*.parquet" if has_format_1 else f"*/{VERSIONED_GLOB}"


def _glob(folder: Path, pattern: str) -> str:
    return literal(re.sub(r"([\[*?])", r"[\1]", folder.as_posix()) + "/" + pattern)


def _manifest(workspace: Workspace, refusal: str = "") -> str:
    missing = f"{manifest_path(workspace)} is missing. Type `sunledger sql` in the workspace once."
    return (
        f"select case {refusal} when count(*) = 0 then error({literal(missing)}) else any_value(content) end "
        f"as content from read_text({_glob(workspace.store, MANIFEST_FILE)})"
    )


def _refusal_of_copies(workspace: Workspace, home: str) -> str:
    """The schema `home` finds this database among those attached.

    Old clients give its path as it was typed. A bare name will do if the current folder's manifest is the same.
    """
    reason = (
        f"These views read {workspace.root}, but the database was opened as ",
        f". If the workspace was copied or moved, type `sunledger sql` in it once. If not, open {workspace.database}",
    )
    same_state = f"(select any_value(content) from read_text('store/{MANIFEST_FILE}'))"
    opened_as = (
        f"(select list(replace(path, '\\', '/')) from duckdb_databases() where database_name in "
        f"(select database_name from duckdb_schemas() where schema_name = '{home}') "
        f"and replace(path, '\\', '/') != {literal(workspace.database.as_posix())})"
    )
    bare = f"['{workspace.database.name}', './{workspace.database.name}']"
    return (
        f"when len({opened_as}) > 0 and not (list_has_all({bare}, {opened_as}) "
        f"and any_value(content) is not distinct from {same_state}) "
        f"then error({literal(reason[0])} || {opened_as}[1] || {literal(reason[1])})"
    )


def _in_force(manifest: str) -> str:
    return (
        f"create macro stored.in_force(name) as table with manifest as ({manifest}), "
        "lines as (select unnest(string_split(content, chr(10))) as line from manifest), "
        "entries as (select unnest(string_split(line, chr(9))[2:]) as entry from lines "
        "where starts_with(line, name || chr(9))) "
        "select split_part(entry, '|', 1) as file from entries "
        "where epoch_us(now()) >= try_cast(split_part(entry, '|', 2) as bigint) "
        "and epoch_us(now()) < try_cast(split_part(entry, '|', 3) as bigint)"
    )


def _scan(table: Table, files: str, missing_columns: str) -> str:
    """The plant is cut from the file's name: Hive partitioning would also read the folders above the workspace."""
    columns = (f'cast("{column.name}" as {SQL_TYPES[column.kind]}) as "{column.name}"' for column in table.stored)
    return (
        f"select url_decode(regexp_extract(filename, '{_FILE}', 1)) as plant, {', '.join(columns)} "
        f"from read_parquet({files}, {missing_columns}, filename = true, hive_partitioning = false) "
        f"where replace(regexp_extract(filename, '{_FILE}'), '\\', '/') in "
        f"(select file from stored.in_force('{table.name}'))"
    )
