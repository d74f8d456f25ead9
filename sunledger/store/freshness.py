"""What is stale. Each piece of work is known by the fingerprint of its inputs and by the files that it left."""

import os
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from threading import Lock

from sunledger.store.records import dump, load_or
from sunledger.store.workspace import Workspace

Stamp = tuple[int, int, int]

_SECONDS_BETWEEN_SAVES = 2.0


def stamp_of(path: Path | str) -> Stamp:
    """Size and times. Any write changes them, and so does a copy."""
    stat = os.stat(path)  # noqa: PTH116 - a Path costs more than the call
    return stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns


def _checksum(path: Path) -> int:
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(2**20):
            checksum = zlib.crc32(block, checksum)
    return checksum


@dataclass(frozen=True)
class _Done:
    fingerprint: str
    outputs: dict[str, tuple[Stamp, int]]
    """Each file's stamp and checksum, by its path in the workspace."""


class Freshness:
    def __init__(self, workspace: Workspace, plant: str) -> None:
        self._workspace, self._path, self._lock = workspace, workspace.work(plant) / "freshness.json", Lock()
        self._plant, self._saves_from = plant, 0.0

    def __reduce__(self) -> tuple[type["Freshness"], tuple[Workspace, str]]:
        return Freshness, (self._workspace, self._plant)

    @cached_property
    def _done(self) -> dict[str, _Done]:
        return load_or(self._path, dict[str, _Done], {})

    def outputs(self) -> list[str]:
        """The files of all finished pieces, by their path in the workspace."""
        return sorted({name for done in self._done.values() for name in done.outputs})

    def fingerprints(self, stage: str) -> dict[str, str]:
        """Of the stage's finished pieces, by name."""
        prefix = f"{stage}/"
        return {
            key.removeprefix(prefix): done.fingerprint
            for key, done in sorted(self._done.items())
            if key.startswith(prefix)
        }

    def besides(self, stage: str) -> dict[str, str]:
        """The fingerprints of all other stages' pieces."""
        return {key: done.fingerprint for key, done in sorted(self._done.items()) if not key.startswith(f"{stage}/")}

    def claim_stale(self, stage: str, wanted: Mapping[str, str]) -> list[str]:
        """The pieces that must be made. They are forgotten first, so a run that dies half-way leaves them stale."""
        stale = [name for name, fingerprint in wanted.items() if not self._is_fresh(f"{stage}/{name}", fingerprint)]
        for name in [*stale, *(self.fingerprints(stage).keys() - wanted.keys())]:
            self._done.pop(f"{stage}/{name}", None)
        self._save()
        return stale

    def refresh(self, stage: str, fingerprint: str, make: Callable[[], Iterable[Path]]) -> int:
        """For a stage of one piece. `make` returns its files. Gives 1 if it was made, and 0 if it was fresh."""
        if stale := self.claim_stale(stage, {"all": fingerprint}):
            self.record(stage, "all", fingerprint, make())
        return len(stale)

    def claim(self, stage: str, name: str, fingerprint: str) -> bool:
        """As `claim_stale`, for one piece and from any thread."""
        with self._lock:
            if self._is_fresh(f"{stage}/{name}", fingerprint):
                return False
            if self._done.pop(f"{stage}/{name}", None):
                self._save()
            return True

    def record(self, stage: str, name: str, fingerprint: str, outputs: Iterable[Path]) -> None:
        root = self._workspace.root
        left = {path.relative_to(root).as_posix(): (stamp_of(path), _checksum(path)) for path in outputs}
        with self._lock:
            self._done[f"{stage}/{name}"] = _Done(fingerprint, left)
            if time.monotonic() >= self._saves_from:
                self._save()
                self._saves_from = self._saves_from and time.monotonic() + _SECONDS_BETWEEN_SAVES

    @contextmanager
    def saving_seldom(self) -> Iterator[None]:
        """For many quick pieces. What a killed run has not saved is only done again."""
        self._saves_from = time.monotonic() + _SECONDS_BETWEEN_SAVES
        try:
            yield
        finally:
            self._saves_from = 0.0
        self._save()

    def forget(self, chosen: Callable[[str], bool]) -> None:
        """Makes the pieces of all stages stale whose name is chosen."""
        self._done = {key: done for key, done in self._done.items() if not chosen(key.partition("/")[2])}
        self._save()

    def _is_fresh(self, key: str, fingerprint: str) -> bool:
        done = self._done.get(key)
        if done is None or done.fingerprint != fingerprint:
            return False
        try:
            return all(self._is_intact(done, name) for name in done.outputs)
        except FileNotFoundError:
            return False

    def _is_intact(self, done: _Done, name: str) -> bool:
        """A file is read only if its stamp has changed, and then once: the new stamp is remembered."""
        path, (recorded, checksum) = self._workspace.root / name, done.outputs[name]
        if (stamp := stamp_of(path)) != recorded:
            if stamp[0] != recorded[0] or _checksum(path) != checksum:
                return False
            done.outputs[name] = stamp, checksum
        return True

    def _save(self) -> None:
        self._workspace.write(self._path, dump(dict(sorted(self._done.items())), dict[str, _Done]))
