"""The raw archive: every file by its SHA-256, and for each plant the log of what arrived under which path.

A file is kept as one zstd frame. A version that a later one begins with has no file of its own, and is cut from that.
Format 1 kept every version, uncompressed. It is read as it lies, and `compaction` converts it file by file.
"""

import hashlib
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from threading import Lock

import pyarrow as pa

from sunledger.errors import SunledgerError
from sunledger.store.arrivals import Arrival, Log, arrival_of, log_text, parse_format_1, parse_log
from sunledger.store.workspace import Workspace

_ZSTD_LEVEL = 1
"""The quickest that codes digits by their frequency."""
_LOGS = ("arrivals.log", "arrivals.copy.log")
"""It is kept twice, since nothing else says which plant and path an archived file belongs to."""
_LOGS_OF_FORMAT_1 = ("arrivals.json", "arrivals.copy.json")


class DamagedArchiveError(SunledgerError):
    pass


class Archive:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._locks: dict[str, Lock] = defaultdict(Lock)
        self._holders: dict[str, list[tuple[str, int]]] = {}
        """For a version that grew: the hash of each file that begins with it, and its own size."""

    def plants(self) -> list[str]:
        """Returns the plants that have a log."""
        return self._workspace.plants_in("raw")

    def path(self, sha256: str) -> Path:
        """Returns where the file with this hash is kept."""
        return self._workspace.root / f"store/raw/{sha256[:2]}/{sha256}.zst"

    def uncompressed_path(self, sha256: str) -> Path:
        """Returns where format 1 kept it."""
        return self._workspace.root / f"store/raw/{sha256[:2]}/{sha256}"

    def has_file(self, sha256: str) -> bool:
        """Returns whether there is a file under this hash, sound or not."""
        return self.path(sha256).is_file() or self.uncompressed_path(sha256).is_file()

    def holds(self, arrival: Arrival) -> bool:
        """Returns whether the file of a path's newest arrival is there."""
        return self.has_file(arrival.sha256)

    def keep(self, path: str, data: bytes, before: Arrival | None) -> Arrival:
        """Stores the bytes and returns their arrival. `before` is what the path held last."""
        arrival = arrival_of(path, data, before)
        self.store(arrival.sha256, data)
        return arrival

    def store(self, sha256: str, data: bytes) -> None:
        """Puts the bytes on the disk, unless they are there and sound."""
        # Two threads may bring the same bytes, and would share one draft.
        with self._locks[sha256[:2]]:
            if _unpacked(self.path(sha256)) != data:
                packed = pa.Codec("zstd", _ZSTD_LEVEL).compress(data, asbytes=True)
                self._workspace.write(self.path(sha256), packed, durable=True)

    def find(self, sha256: str) -> bytes | None:
        """Returns the archived bytes, checked by their hash, or None if they are missing or damaged."""
        if (data := self._checked(sha256, sha256)) is not None:
            return data
        if sha256 not in self._holders:
            self._holders = self._list_holders()
        cuts = (self._checked(sha256, holder, size) for holder, size in self._holders.get(sha256, ()))
        return next((data for data in cuts if data is not None), None)

    def read(self, sha256: str, inbox_copy: Path) -> bytes:
        """Returns the archived bytes. A damaged copy is mended from the inbox if possible."""
        if (data := self.find(sha256)) is not None:
            return data
        if inbox_copy.is_file() and hashlib.sha256(spare := inbox_copy.read_bytes()).hexdigest() == sha256:
            self.store(sha256, spare)
            return spare
        holder = self._holders[sha256][0][0] if sha256 in self._holders else sha256
        raise DamagedArchiveError(
            f"{self._shown(self.path(holder))}, the archived copy of {self._shown(inbox_copy)}, is missing or damaged. "
            "Restore it from a backup, or put the file back into the inbox."
        )

    def log(self, plant: str) -> Log:
        """Returns the plant's log, from the first copy that is sound."""
        folder = self._workspace.partition("raw", plant)
        if present := [path for name in _LOGS if (path := folder / name).exists()]:
            log = next(filter(None, (parse_log(path.read_bytes()) for path in present)), None)
        elif present := [path for name in _LOGS_OF_FORMAT_1 if (path := folder / name).exists()]:
            log = self._agreed({log for path in present if (log := parse_format_1(path.read_bytes()))})
        else:
            return Log()
        if log is None:
            raise DamagedArchiveError(
                f"{self._shown(present[0])} is damaged, and its copy cannot stand in for it. Restore it from a backup."
            )
        return log

    def save_log(self, plant: str, log: Log) -> None:
        """Writes both copies, which mends a damaged one. The files that it names are on the disk already."""
        folder, text = self._workspace.partition("raw", plant), log_text(log)
        for name in _LOGS:
            self._workspace.write(folder / name, text, durable=True)
        for name in _LOGS_OF_FORMAT_1:
            (folder / name).unlink(missing_ok=True)

    def _agreed(self, copies: set[Log]) -> Log | None:
        """With no checksums, copies that differ are held against the files. One may also be a write behind."""
        if len(copies) > 1:
            copies = {log for log in copies if all(map(self._has_size, (*log.exports, *log.descriptions)))}
        return next((log for log in copies if all(_continues(log, other) for other in copies)), None)

    def _has_size(self, arrival: Arrival) -> bool:
        return (data := self._checked(arrival.sha256, arrival.sha256)) is not None and len(data) == arrival.size

    def _checked(self, sha256: str, holder: str, size: int | None = None) -> bytes | None:
        for path in (self.path(holder), self.uncompressed_path(holder)):
            data = _unpacked(path, size)
            if data is not None and hashlib.sha256(data).hexdigest() == sha256:
                return data
        return None

    def _list_holders(self) -> dict[str, list[tuple[str, int]]]:
        holders = defaultdict(list)
        for plant in self.plants():
            with suppress(DamagedArchiveError):
                for *earlier, last in self.log(plant).growths:
                    for version in earlier:
                        holders[version.sha256].append((last.sha256, version.size))
        return dict(holders)

    def _shown(self, path: Path) -> str:
        return path.relative_to(self._workspace.root).as_posix()


def _continues(log: Log, other: Log) -> bool:
    return (
        log.exports[: len(other.exports)] == other.exports
        and log.descriptions[: len(other.descriptions)] == other.descriptions
        and set(log.withdrawn) >= set(other.withdrawn)
    )


def _unpacked(path: Path, size: int | None = None) -> bytes | None:
    """The file's content, or so much of it. None if it is missing or no longer zstd."""
    try:
        stored = path.read_bytes()
    except FileNotFoundError:
        return None
    if path.suffix != ".zst":
        return stored[:size]
    try:
        data: bytes = pa.CompressedInputStream(pa.BufferReader(stored), "zstd").read(size)
    except OSError:
        return None
    return data
