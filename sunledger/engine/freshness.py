"""What is stale. Each piece of work is known by the fingerprint of its inputs and by the files that it left."""

import os
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from threading import Lock

from sunledger.store.parts import checksum, without_version
from sunledger.store.records import dump, fingerprint, load_or
from sunledger.store.workspace import Workspace

Stamp = tuple[int, int, int]

_SECONDS_BETWEEN_SAVES = 2.0  # What a killed run has not saved is only done again.


def stamp_of(path: Path | str) -> Stamp:
    """Returns a file's size and times. Any write changes them, and so does a copy."""
    stat = os.stat(path)  # noqa: PTH116 - a Path costs more than the call
    return stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns


def is_month(piece: str) -> bool:
    """Returns whether a piece of work is named for a month, like 2024-05."""
    return piece[:4].isdigit()


@dataclass(frozen=True)
class _Piece:
    fingerprint: str
    outputs: dict[str, tuple[Stamp, int]]  # Each file's stamp and checksum, by its path in the workspace.


_Finished = dict[str, dict[str, _Piece]]  # By stage and name.


class Freshness:
    def __init__(self, workspace: Workspace, plant: str) -> None:
        self._workspace, self._folder, self._lock = workspace, workspace.work(plant), Lock()
        self._finished, self._saved_at = load_or(self._folder / "freshness.json", _Finished, {}), time.monotonic()

    def outputs(self) -> set[str]:
        """Returns the files of all finished pieces, by their path in the workspace."""
        return {name for pieces in self._finished.values() for piece in pieces.values() for name in piece.outputs}

    def months(self, stage: str) -> list[str]:
        """Returns the months that a stage has finished, in order."""
        return sorted(filter(is_month, self._finished.get(stage, {})))

    def results(self, stage: str) -> dict[str, str]:
        """Returns a fingerprint of the bytes that each finished piece left. If they stay, what follows stays fresh."""
        return {
            name: fingerprint(
                [(without_version(path), stamp[0], crc) for path, (stamp, crc) in sorted(piece.outputs.items())]
            )
            for name, piece in sorted(self._finished.get(stage, {}).items())
        }

    def claim(self, stage: str, wanted: Mapping[str, str]) -> list[str]:
        """Returns the pieces that must be made. They are forgotten first, so a run that dies leaves them stale."""
        pieces = self._finished.get(stage, {})
        stale = [name for name in wanted if name not in pieces or not self._is_fresh(pieces[name], wanted[name])]
        self.forget(stale.__contains__, stage)
        return stale

    def record(self, stage: str, name: str, made_from: str, outputs: Iterable[Path]) -> None:
        """Notes a piece as finished, from any thread."""
        root = self._workspace.root
        left = {path.relative_to(root).as_posix(): (stamp_of(path), checksum(path)) for path in outputs}
        with self._lock:
            self._finished.setdefault(stage, {})[name] = _Piece(made_from, left)
            if time.monotonic() - self._saved_at >= _SECONDS_BETWEEN_SAVES:
                self.save()

    def forget(self, chosen: Callable[[str], bool], stage: str | None = None) -> None:
        """Makes the pieces stale whose name is chosen, of one stage or of all."""
        with self._lock:
            stages = [pieces for name, pieces in self._finished.items() if stage in (None, name)]
            if [pieces.pop(name) for pieces in stages for name in list(filter(chosen, pieces))]:
                self.save()

    def delete_unlisted_work(self) -> None:
        """Deletes the work files of no finished piece, as of an older release. JSON is checked when it is read."""
        listed = {name.rpartition("/")[2] for name in self.outputs()}
        for path in self._folder.iterdir():
            if path.name not in listed and path.suffix not in (".json", ".lock") and path.is_file():
                path.unlink()

    def save(self) -> None:
        """Writes down what is finished."""
        self._workspace.write(self._folder / "freshness.json", dump(self._finished, _Finished))
        self._saved_at = time.monotonic()

    def _is_fresh(self, piece: _Piece, wanted: str) -> bool:
        try:
            return piece.fingerprint == wanted and all(self._is_intact(piece, name) for name in piece.outputs)
        except FileNotFoundError:
            return False

    def _is_intact(self, piece: _Piece, name: str) -> bool:
        """A file is read only if its stamp has changed, and then once: the new stamp is remembered."""
        path, (recorded, crc) = self._workspace.root / name, piece.outputs[name]
        if (stamp := stamp_of(path)) != recorded:
            if stamp[0] != recorded[0] or checksum(path) != crc:
                return False
            piece.outputs[name] = stamp, crc
        return True
