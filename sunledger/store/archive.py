"""The raw archive: every file by its SHA-256, and for each plant the log of what arrived under which path."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from threading import Lock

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


def latest(arrivals: tuple[Arrival, ...]) -> dict[str, Arrival]:
    return {arrival.path: arrival for arrival in arrivals}


class Archive:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._lock = workspace, Lock()

    def path(self, sha256: str) -> Path:
        return self._workspace.store / "raw" / sha256[:2] / sha256

    def holds(self, arrival: Arrival) -> bool:
        path = self.path(arrival.sha256)
        return path.is_file() and path.stat().st_size == arrival.size

    def keep(self, path: str, data: bytes, before: Arrival | None) -> Arrival:
        """`before` is what the path held last."""
        sha256 = hashlib.sha256(data).hexdigest()
        with self._lock:
            self._workspace.write(self.path(sha256), data)
        if before is not None and before.sha256 == sha256:
            return before
        extends = before is not None and hashlib.sha256(memoryview(data)[: before.size]).hexdigest() == before.sha256
        return Arrival(path, sha256, len(data), extends)

    def read(self, sha256: str, inbox_copy: Path) -> bytes:
        """The archived bytes, checked against their hash. A damaged copy is mended from the inbox if it can be."""
        for path in (self.path(sha256), inbox_copy):
            if path.is_file() and hashlib.sha256(data := path.read_bytes()).hexdigest() == sha256:
                if path == inbox_copy:
                    with self._lock:
                        self._workspace.write(self.path(sha256), data)
                return data
        shown = self.path(sha256).relative_to(self._workspace.root)
        raise DamagedArchiveError(
            f"{shown}, the archived copy of {inbox_copy.relative_to(self._workspace.root)}, is missing or damaged. "
            "Restore it from a backup, or put the file back into the inbox."
        )

    def log(self, plant: str) -> Log:
        path = self._log_path(plant)
        try:
            return parse(path.read_bytes(), Log) if path.exists() else Log()
        except ValueError:
            shown = path.relative_to(self._workspace.root)
            raise DamagedArchiveError(f"{shown} is damaged. Restore it from a backup.") from None

    def save_log(self, plant: str, log: Log) -> None:
        self._workspace.write(self._log_path(plant), dump(log, Log))

    def _log_path(self, plant: str) -> Path:
        return self._workspace.partition("raw", plant) / "arrivals.json"
