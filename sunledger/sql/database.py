"""sunledger.duckdb: only views and comments, so it is disposable and replaced whole, by a rename."""

import hashlib
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import duckdb
from filelock import FileLock

from sunledger.sql.catalog import create_views, has_folders, statements
from sunledger.store.records import dump, fingerprint, load_or
from sunledger.store.workspace import Workspace


@dataclass(frozen=True)
class _Built:
    views: str = ""
    sha256: str | None = ""


def refresh_database(workspace: Workspace) -> list[str]:
    """Rebuilds the file if the views or the workspace's path changed, or someone wrote to it. Returns warnings."""
    database, marker = workspace.database, workspace.store / "database.json"
    log = database.with_name(f"{database.name}.wal")
    views = fingerprint(statements(workspace))

    def is_current() -> bool:
        built = load_or(marker, _Built, _Built())
        return built == _Built(views, _sha256(database)) and not log.exists() and has_folders(workspace)

    if is_current():
        return []
    with FileLock(workspace.store / "database.lock"):
        if is_current():
            return []
        built = load_or(marker, _Built, _Built())
        written_to = database.exists() and (log.exists() or built.sha256 not in ("", _sha256(database)))
        marker.unlink(missing_ok=True)
        with workspace.replacing(database) as draft:
            draft.with_name(f"{draft.name}.wal").unlink(missing_ok=True)
            with duckdb.connect(str(draft)) as connection:
                create_views(workspace, connection)
            warnings = [_set_aside(database, log)] if written_to else []
            log.unlink(missing_ok=True)
        workspace.write(marker, dump(_Built(views, _sha256(database)), _Built))
    return warnings


def _sha256(path: Path) -> str | None:
    if not path.exists():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _set_aside(database: Path, log: Path) -> str:
    kept = next(path for number in count(1) if not (path := database.with_name(f"analyst-{number}.duckdb")).exists())
    database.rename(kept)
    if log.exists():
        log.rename(kept.with_name(f"{kept.name}.wal"))
    return (
        f"Someone wrote to {database.name}, which is replaced whenever the views change. It is kept as {kept.name}. "
        f"Keep your own tables in a database of your own, and ATTACH '{database.name}' (READ_ONLY)."
    )
