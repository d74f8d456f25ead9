"""Where everything lies in a workspace, its format version, and its one writer."""

import json
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from filelock import FileLock, Timeout

from sunledger.errors import WorkspaceError

FORMAT_VERSION = 1
"""Of the store's layout. A change needs a migration."""
METHOD_VERSION = 1
"""Raise it with any change that alters a stored figure or column: all is then recomputed from the archive."""

DESCRIPTION_FILE = "plant.toml"
WORKSPACE_VARIABLE = "SUNLEDGER_WORKSPACE"


@dataclass(frozen=True)
class Workspace:
    root: Path

    @classmethod
    def at(cls, directory: Path | str | None = None) -> "Workspace":
        return cls(Path(directory or os.environ.get(WORKSPACE_VARIABLE) or ".").expanduser().resolve())

    @property
    def store(self) -> Path:
        return self.root / "store"

    @property
    def database(self) -> Path:
        return self.root / "sunledger.duckdb"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def scratch(self) -> Path:
        return self.store / "tmp"

    def plant_folder(self, plant: str) -> Path:
        return self.root / "plants" / plant

    def plants(self) -> list[str]:
        folders = (self.root / "plants").glob("*/")
        return sorted(folder.name for folder in folders if folder.is_dir() and not folder.name.startswith("."))

    def partition(self, table: str, plant: str) -> Path:
        key = quote(plant, safe="")
        # DuckDB reads the bare word as no value at all.
        return self.store / table / f"plant={f'%{ord(key[0]):X}{key[1:]}' if key.lower() == 'null' else key}"

    def work(self, plant: str) -> Path:
        """What is derived and only saves time."""
        return self.partition("work", plant)

    def check_format(self) -> None:
        marker = self.store / "format.json"
        if not marker.exists():
            return
        try:
            version = int(json.loads(marker.read_bytes())["version"])
        except (ValueError, KeyError, TypeError):
            raise WorkspaceError(f"{marker} is damaged. Restore it from a backup.") from None
        if version > FORMAT_VERSION:
            raise WorkspaceError(
                f"{self.store} has format {version}, and this Sunledger knows only {FORMAT_VERSION}. "
                "Nothing was changed. Upgrade Sunledger."
            )

    @contextmanager
    def writing(self, on_wait: Callable[[], None]) -> Iterator[None]:
        """Holds the store for one writer. The system drops the lock if the process dies."""
        self.check_format()
        self.store.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.store / "writer.lock", thread_local=False)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            on_wait()
            lock.acquire()
        try:
            shutil.rmtree(self.scratch, ignore_errors=True)
            self.write(self.store / "format.json", json.dumps({"version": FORMAT_VERSION}).encode())
            yield
        finally:
            shutil.rmtree(self.scratch, ignore_errors=True)
            lock.release()

    @contextmanager
    def replacing(self, target: Path) -> Iterator[Path]:
        """A path to write to, which becomes `target` by one rename. Readers never see half a file."""
        target.parent.mkdir(parents=True, exist_ok=True)
        # One fixed name per target: what a killed writer leaves is overwritten by the next.
        draft = target.with_name(f".{target.name}.draft")
        try:
            draft.unlink(missing_ok=True)
            yield draft
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)

    def write(self, target: Path, data: bytes) -> None:
        """Leaves a file alone that already holds these bytes."""
        if not (target.is_file() and target.stat().st_size == len(data) and target.read_bytes() == data):
            with self.replacing(target) as draft:
                draft.write_bytes(data)
