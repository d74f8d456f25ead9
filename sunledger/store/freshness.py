"""What is stale. Each piece of work is known by the fingerprint of its inputs and by the files that it left."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from threading import Lock

from sunledger.store.records import dump, load_or
from sunledger.store.workspace import Workspace


@dataclass(frozen=True)
class _Done:
    fingerprint: str
    sizes: dict[str, int]


class Freshness:
    def __init__(self, workspace: Workspace, plant: str) -> None:
        self._workspace, self._path, self._lock = workspace, workspace.work(plant) / "freshness.json", Lock()
        self._done = load_or(self._path, dict[str, _Done], {})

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

    def record(self, stage: str, name: str, fingerprint: str, outputs: Iterable[Path]) -> None:
        sizes = {path.relative_to(self._workspace.root).as_posix(): path.stat().st_size for path in outputs}
        with self._lock:
            self._done[f"{stage}/{name}"] = _Done(fingerprint, sizes)
            self._save()

    def _is_fresh(self, key: str, fingerprint: str) -> bool:
        done = self._done.get(key)
        if done is None or done.fingerprint != fingerprint:
            return False
        try:
            return all((self._workspace.root / path).stat().st_size == size for path, size in done.sizes.items())
        except FileNotFoundError:
            return False

    def _save(self) -> None:
        self._workspace.write(self._path, dump(dict(sorted(self._done.items())), dict[str, _Done]))
