"""The raw archive: every file by its SHA-256, and for each plant the log of what arrived under which path."""

import hashlib
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Lock
from urllib.parse import unquote

from sunledger.errors import SunledgerError
from sunledger.store.records import dump, parse
from sunledger.store.workspace import Workspace


class DamagedArchiveError(SunledgerError):
    pass


@dataclass(frozen=True)
class Arrival:
    path: str
    """Relative to the plant's folder."""
    sha256: str
    size: int
    extends: bool = False
    """It begins with every byte of the file that it replaced, as a logger's growing file does."""


@dataclass(frozen=True)
class Log:
    """Oldest first. A path appears again whenever its content changes."""

    exports: tuple[Arrival, ...] = ()
    descriptions: tuple[Arrival, ...] = ()
    withdrawn: tuple[str, ...] = ()
    """The hashes of the exports that count for nothing, under whichever path."""

    @property
    def standing(self) -> tuple[Arrival, ...]:
        """The exports as if the withdrawn ones had never come."""
        withdrawn, rewritten, standing = set(self.withdrawn), set(), []
        for arrival in self.exports:
            if arrival.sha256 not in withdrawn:
                standing.append(replace(arrival, extends=False) if arrival.path in rewritten else arrival)
                rewritten.discard(arrival.path)
            elif not arrival.extends:
                rewritten.add(arrival.path)
        return tuple(standing)


def latest(arrivals: tuple[Arrival, ...]) -> dict[str, Arrival]:
    """Returns each path's newest arrival."""
    return {arrival.path: arrival for arrival in arrivals}


class Archive:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._locks: dict[str, Lock] = defaultdict(Lock)

    def plants(self) -> list[str]:
        """Returns the plants that have a log."""
        folders = (self._workspace.store / "raw").glob("plant=*")
        return sorted(unquote(folder.name.removeprefix("plant=")) for folder in folders)

    def path(self, sha256: str) -> Path:
        """Returns where the file with this hash is kept."""
        return self._workspace.store / "raw" / sha256[:2] / sha256

    def holds(self, arrival: Arrival) -> bool:
        """Returns whether the arrival's file is there, with its size."""
        path = self.path(arrival.sha256)
        return path.is_file() and path.stat().st_size == arrival.size

    def keep(self, path: str, data: bytes, before: Arrival | None) -> Arrival:
        """Stores the bytes and returns their arrival. `before` is what the path held last."""
        sha256 = hashlib.sha256(data).hexdigest()
        self._store(sha256, data)
        if before is not None and before.sha256 == sha256:
            return before
        extends = before is not None and hashlib.sha256(memoryview(data)[: before.size]).hexdigest() == before.sha256
        return Arrival(path, sha256, len(data), extends)

    def read(self, sha256: str, inbox_copy: Path) -> bytes:
        """Returns the archived bytes, checked by their hash. A damaged copy is mended from the inbox if possible."""
        for path in (self.path(sha256), inbox_copy):
            if path.is_file() and hashlib.sha256(data := path.read_bytes()).hexdigest() == sha256:
                if path == inbox_copy:
                    self._store(sha256, data)
                return data
        shown = self.path(sha256).relative_to(self._workspace.root)
        raise DamagedArchiveError(
            f"{shown}, the archived copy of {inbox_copy.relative_to(self._workspace.root)}, is missing or damaged. "
            "Restore it from a backup, or put the file back into the inbox."
        )

    def log(self, plant: str) -> Log:
        """Returns the plant's log, from either copy."""
        present = [path for path in self._log_paths(plant) if path.exists()]
        for path in present:
            with suppress(ValueError):
                return parse(path.read_bytes(), Log)
        if present:
            shown = present[0].relative_to(self._workspace.root)
            raise DamagedArchiveError(f"{shown} is damaged, and so is its copy. Restore it from a backup.")
        return Log()

    def save_log(self, plant: str, log: Log) -> None:
        """Writes the log. Its files are on the disk already, so no power cut leaves it pointing at nothing."""
        data = dump(log, Log)
        for path in self._log_paths(plant):
            self._workspace.write(path, data, durable=True)

    def _store(self, sha256: str, data: bytes) -> None:
        # Two threads may bring the same bytes, and would share one draft.
        with self._locks[sha256[:2]]:
            self._workspace.write(self.path(sha256), data, durable=True)

    def _log_paths(self, plant: str) -> tuple[Path, Path]:
        """It is kept twice, since nothing else says which plant and path an archived file belongs to."""
        folder = self._workspace.partition("raw", plant)
        return folder / "arrivals.json", folder / "arrivals.copy.json"
