"""Where everything lies in a workspace, its format version, and its one writer."""

import json
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from urllib.parse import quote, unquote
from zlib import crc32

from filelock import BaseFileLock, FileLock, Timeout

from sunledger.errors import WorkspaceError

FORMAT_VERSION = 2
"""Of the store's layout. A change needs a migration."""

DESCRIPTION_FILE = "plant.toml"
WORKSPACE_VARIABLE = "SUNLEDGER_WORKSPACE"

PAUSES_SECONDS: tuple[float, ...] = (0.05, 0.1, 0.25, 0.5, 1, 2, 4)
_HELD_OPEN = (5, 32, 33)
"""Windows' codes for access denied, a sharing violation and a lock violation."""

_LONGEST_KEY = 243
"""In bytes: a file's name has 255, and a draft of a plant's state file adds 12."""
_LONGEST_ID = 232
"""In bytes: a worker's draft of the plant's page adds to it."""


def plant_key(plant: str) -> str:
    """Returns a plant's id as part of a file's name. Letters beyond ASCII stay as they are if escapes would not fit."""
    key = quote(plant, safe="", errors="surrogateescape")
    if len(key) > _LONGEST_KEY:
        key = "".join(quote(letter, safe="") if letter.isascii() else letter for letter in plant)
    # An id that is still too long is refused, and that refusal needs a file.
    return key if len(os.fsencode(key)) <= _LONGEST_KEY else f".{crc32(os.fsencode(plant)):x}"


def check_plant_id(plant: str) -> None:
    """Refuses what cannot be a plant's id."""
    if not plant or plant.startswith(".") or "/" in plant or os.sep in plant:
        raise WorkspaceError(f'"{plant}" cannot name a plant. Choose a folder\'s name that does not begin with a dot.')
    if plant_key(plant).startswith(".") or len(os.fsencode(plant)) > _LONGEST_ID:
        raise WorkspaceError(f'"{plant}" is too long for the names of a plant\'s files. Give its folder a shorter one.')


@dataclass(frozen=True)
class Workspace:
    root: Path
    writer: str = field(default="", compare=False)
    """Tells drafts apart where several processes of one run may write the same file."""

    @classmethod
    def at(cls, directory: Path | str | None = None) -> "Workspace":
        """Returns the workspace in this folder, else in SUNLEDGER_WORKSPACE, else in the current one."""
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

    @property
    def state(self) -> Path:
        """What operation remembers: runs, alerts and Dagster's history. No table depends on it."""
        return self.root / "state"

    def plant_folder(self, plant: str) -> Path:
        """Returns the folder of a plant's description and inbox."""
        return self.root / "plants" / plant

    def plants(self) -> list[str]:
        """Returns the plants' ids, in order."""
        folders = (self.root / "plants").glob("*/")
        return sorted(folder.name for folder in folders if folder.is_dir() and not folder.name.startswith("."))

    def partition(self, table: str, plant: str) -> Path:
        """Returns the folder of a plant's files of a table."""
        key = plant_key(plant)
        # DuckDB reads the bare word as no value at all.
        return self.root / f"store/{table}/plant={f'%{ord(key[0]):X}{key[1:]}' if key.lower() == 'null' else key}"

    def plants_in(self, table: str) -> list[str]:
        """Returns the plants that have a `partition` of a table, in order."""
        names = {folder.name: unquote(folder.name[6:]) for folder in (self.store / table).glob("plant=[!.]*")}
        return sorted(plant for name, plant in names.items() if self.partition(table, plant).name == name)

    def work(self, plant: str) -> Path:
        """Returns the folder of what is derived for a plant and only saves time."""
        return self.partition("work", plant)

    def check_format(self) -> None:
        """Refuses a store of a newer format."""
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
        lock = self._lock()
        try:
            lock.acquire(blocking=False)
        except Timeout:
            on_wait()
            lock.acquire()
        try:
            self.check_format()  # The run that we waited for may have been of a newer version.
            shutil.rmtree(self.scratch, ignore_errors=True)
            self.write(self.store / "format.json", json.dumps({"version": FORMAT_VERSION}).encode(), durable=True)
            yield
        finally:
            shutil.rmtree(self.scratch, ignore_errors=True)
            lock.release()

    def has_writer(self) -> bool:
        """Returns whether a run holds the store."""
        try:
            with self._lock().acquire(blocking=False):
                return False
        except Timeout:
            return True

    def _lock(self) -> BaseFileLock:
        return FileLock(self.store / "writer.lock", thread_local=False)

    @contextmanager
    def drafting(self, target: Path) -> Iterator[Path]:
        """Yields a hidden path beside `target` to write to, which is deleted unless it is put in place."""
        if not target.parent.is_dir():
            target.parent.mkdir(parents=True, exist_ok=True)
        # One fixed name per target and writer: what a killed writer leaves is overwritten by the next.
        draft = target.with_name(
            f".{target.name}{f'.{crc32(os.fsencode(self.writer)):x}' if self.writer else ''}.draft"
        )
        try:
            draft.unlink(missing_ok=True)
            yield draft
        except OSError as error:
            # A write that fails, as on a full disk, does not say which file it was for.
            if error.errno and not error.filename:
                raise OSError(error.errno, os.strerror(error.errno), str(target)) from error
            raise
        finally:
            draft.unlink(missing_ok=True)

    @contextmanager
    def replacing(self, target: Path, synced: bool = False) -> Iterator[Path]:
        """Yields a path to write to, which becomes `target` by one rename. Readers never see half a file."""
        with self.drafting(target) as draft:
            yield draft
            if synced:
                sync_file(draft)
            patiently(lambda: draft.replace(target))

    def write(self, target: Path, data: bytes, durable: bool = False) -> None:
        """Leaves a file alone that already holds these bytes. A durable write outlasts a power cut."""
        if target.is_file() and target.stat().st_size == len(data) and target.read_bytes() == data:
            return
        new_folders = list(takewhile(lambda folder: not folder.exists(), target.parents))
        with self.replacing(target, synced=durable) as draft:
            draft.write_bytes(data)
        if durable:
            for entry in (target, *new_folders):
                sync_folder(entry.parent)


def is_held_open(error: OSError) -> bool:
    """Returns whether Windows refused because another program, such as a virus scanner, has the file open."""
    return getattr(error, "winerror", None) in _HELD_OPEN


def patiently(change: Callable[[], object]) -> None:
    """Makes a change to a file, and tries again for some seconds while another program holds it open."""
    for pause in PAUSES_SECONDS:
        try:
            change()
            return
        except OSError as error:
            if not is_held_open(error):
                raise
        time.sleep(pause)
    change()


def sync_file(path: Path) -> None:
    """Puts a file's bytes on the disk, so that no power cut leaves its name on less."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def sync_folder(folder: Path) -> None:
    """Puts a folder's names on the disk."""
    # Windows and some network file systems cannot sync a folder.
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
