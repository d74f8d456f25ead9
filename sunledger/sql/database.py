"""sunledger.duckdb: only views and comments, so it is disposable and replaced whole, by a rename."""

import errno
import hashlib
import os
import sys
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from filelock import FileLock

from sunledger.sql.catalog import database_statements, execute_all
from sunledger.sql.scans import literal, no_rows, placeholder
from sunledger.store.manifest import manifest_head, publish
from sunledger.store.records import dump, fingerprint, load_or
from sunledger.store.tables import TABLES
from sunledger.store.workspace import Workspace, is_held_open

_STORED = [table for table in TABLES.values() if not table.derived]
_ADVICE = "Keep your own tables in a database of your own, and ATTACH 'sunledger.duckdb' (READ_ONLY)."


@dataclass(frozen=True)
class _Built:
    views: str = ""
    hashes: tuple[str | None, ...] = ()
    """Of the file, and of the one before it, which is still there if the writer died before its rename."""
    placeholders: dict[str, str | None] = field(default_factory=dict)
    """The hash of each table's file with no rows, without which its view cannot be read."""


def refresh_database(workspace: Workspace, free_it: bool = False) -> list[str]:
    """Rebuilds the file if the views or the workspace's path changed, or someone wrote to it. Returns warnings.

    With `free_it`, also if someone holds it open for writing, which locks everyone else out.
    Finding that nothing is to be done imports neither DuckDB nor pandas.
    """
    if not manifest_head(workspace):
        publish(workspace)
    try:
        return _refresh(workspace, free_it)
    except PermissionError as error:
        # Opening a file that another program holds gives no Windows code.
        if not (is_held_open(error) or (sys.platform == "win32" and error.filename == str(workspace.database))):
            raise
        return [f"Another program holds {workspace.database.name} open, so a later run will renew it. {_ADVICE}"]


def _refresh(workspace: Workspace, free_it: bool) -> list[str]:
    database, marker = workspace.database, workspace.store / "database.json"

    def is_current() -> bool:
        built = load_or(marker, _Built, _Built())
        hashes = _hashes(workspace)
        now = (fingerprint(database_statements(workspace)), (_sha256(database),), hashes)
        same = (built.views, built.hashes[:1], built.placeholders) == now
        return same and all(hashes.values()) and not _log(database).exists() and not (free_it and _is_held(database))

    if is_current():
        return []
    with FileLock(workspace.store / "database.lock"):
        if is_current():
            return []
        built = load_or(marker, _Built, _Built())
        for name, sha256 in _hashes(workspace).items():
            if built.placeholders.get(name) != sha256:
                (workspace.store / name).unlink(missing_ok=True)
        with workspace.replacing(database, synced=True) as draft:
            _build(workspace, draft)
            use = _use_by_others(database, built)
            hashes = (_sha256(draft), None if use else _sha256(database))
            if use:
                use = f"Someone {use} {database.name}. It is kept as {_set_aside(database).name}. {_ADVICE}"
            _log(database).unlink(missing_ok=True)
            views = fingerprint(database_statements(workspace))
            workspace.write(marker, dump(_Built(views, hashes, _hashes(workspace)), _Built))
    return [use] if use else []


def _build(workspace: Workspace, draft: Path) -> None:
    import duckdb

    try:
        # Elsewhere, since DuckDB cannot write a database whose path has a question mark.
        with TemporaryDirectory(prefix="sunledger-") as folder:
            built = Path(folder, "views.duckdb")
            with duckdb.connect(str(built), config={"storage_compatibility_version": "v1.0.0"}) as connection:
                for table in _STORED:
                    if not (path := placeholder(workspace, table)).exists():
                        with workspace.replacing(path, synced=True) as empty:
                            columns = f"select * exclude (plant) from ({no_rows(table)})"
                            connection.execute(f"copy ({columns}) to {literal(str(empty))} (format parquet)")
                execute_all(connection, database_statements(workspace))
                connection.execute("checkpoint")  # Closing does it too, but keeps quiet if the disk is full.
            draft.write_bytes(built.read_bytes())
    except duckdb.Error as error:
        for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EACCES, errno.EROFS):
            if os.strerror(code) in str(error):
                raise OSError(code, os.strerror(code), str(workspace.database)) from error
        raise


def _log(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")


def _sha256(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except FileNotFoundError:
        return None


def _hashes(workspace: Workspace) -> dict[str, str | None]:
    paths = (placeholder(workspace, table) for table in _STORED)
    return {path.relative_to(workspace.store).as_posix(): _sha256(path) for path in paths}


def _is_held(database: Path) -> bool:
    """Asks for the lock that a DuckDB reader takes. On Windows a held file cannot even be hashed."""
    if sys.platform != "win32":
        import fcntl

        with database.open("rb") as file:
            try:
                fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except OSError as error:
                return error.errno in (errno.EAGAIN, errno.EACCES)
    return False


def _use_by_others(database: Path, built: _Built) -> str | None:
    """What someone did that replacing the file would undo."""
    if not database.exists():
        return None
    if _log(database).exists() or (built.hashes and _sha256(database) not in built.hashes):
        return "wrote to"
    if _is_held(database):
        return "has locked other readers out of"
    return "wrote to" if not built.hashes and _has_tables(database) else None


def _has_tables(database: Path) -> bool:
    """For a file of which no hash is known, as after the store was restored from its archive."""
    import duckdb

    try:
        with duckdb.connect(str(database), read_only=True) as connection:
            return bool(connection.execute("select table_name from duckdb_tables()").fetchall())
    except duckdb.Error:
        return True


def _set_aside(database: Path) -> Path:
    """By a rename, so that whoever has it open goes on writing to the file that is kept."""
    kept = next(path for number in count(1) if not (path := database.with_name(f"analyst-{number}.duckdb")).exists())
    if _log(database).exists():
        _log(database).rename(_log(kept))
    database.rename(kept)
    return kept
