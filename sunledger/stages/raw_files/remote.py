"""Archives what is new on the sources' servers. It goes straight into the archive: no copy is kept in the inbox."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path

from sunledger.engine.folders import is_export_name
from sunledger.operation.fetching import Receiver, UnreachableError, fetch
from sunledger.plant.patterns import sources_of
from sunledger.stages.run import Run
from sunledger.stages.setup import Setup
from sunledger.store.archive import Arrival, latest
from sunledger.store.records import dump, load_or

_Fetched = dict[str, dict[str, str]]
"""By address and path: the version that the server had."""


def _fetched_path(run: Run, setup: Setup) -> Path:
    return run.workspace.work(setup.id) / "remote.json"


def paths_on_servers(run: Run, setup: Setup) -> set[str]:
    """As they were last seen."""
    return {path for paths in load_or(_fetched_path(run, setup), _Fetched, {}).values() for path in paths}


def archive_remote(run: Run, setup: Setup) -> dict[str, int]:
    """A server that fails costs only its own source."""
    addresses = dict.fromkeys(source.remote for source in setup.plant.sources if source.remote)
    if not run.options.connected or not (addresses or _fetched_path(run, setup).exists()):
        return {}
    known = load_or(_fetched_path(run, setup), _Fetched, {})
    fetcher = _Fetcher(run, setup, {address: known.get(address, {}) for address in addresses})
    try:
        run.unreachable[setup.id] = [problem for address in addresses if (problem := fetcher.visit(address))]
    finally:
        # The log first: a file is noted as fetched only once it is safe.
        run.archive.save_log(setup.id, replace(fetcher.log, exports=(*fetcher.log.exports, *fetcher.new)))
        run.workspace.write(_fetched_path(run, setup), dump(fetcher.fetched, _Fetched))
    run.new_files[setup.id] = run.new_files.get(setup.id, 0) + len(fetcher.new)
    return {"fetched_files": len(fetcher.new)}


class _Fetcher:
    def __init__(self, run: Run, setup: Setup, fetched: _Fetched) -> None:
        self._run, self._setup, self.fetched = run, setup, fetched
        self.log = run.archive.log(setup.id)
        self._latest = latest(self.log.exports)
        self.new: list[Arrival] = []
        self._owners = {path: address for address, paths in fetched.items() for path in paths}

    def visit(self, address: str) -> str | None:
        """Returns what went wrong."""
        versions, held, clashes = self.fetched[address], set[str](), set[str]()

        def has(path: str, version: str) -> bool:
            if self._owners.get(path, address) != address:
                clashes.add(path)
                return True
            return (
                versions.get(path) == version and path in self._latest and self._run.archive.holds(self._latest[path])
            )

        def take(path: str, version: str, data: bytes) -> None:
            arrival = self._run.archive.keep(path, data, self._latest.get(path))
            if arrival is not self._latest.get(path):
                self.new.append(arrival)
            self._latest[path], versions[path], self._owners[path] = arrival, version, address
            self._run.observer.progress(f"{self._setup.id}: fetching", len(self.new), len(self.new))

        for index, source in enumerate(self._setup.plant.sources):
            if source.remote == address:
                try:
                    held |= fetch(source, Receiver(partial(self._wants, index), has, take), self._run.servers_down)
                except UnreachableError as error:
                    return f"{address} (source {index + 1} in {self._setup.shown('plant.toml')}): {error}"
        self.fetched[address] = {path: version for path, version in versions.items() if path in held}
        if clashes:
            return f"{address}: {min(clashes)} also comes from another server. Give each source's files its own folder."
        return None

    def _wants(self, source: int, path: str) -> bool:
        """A file in the plant's folder takes the place of the server's."""
        matches = is_export_name(path.rpartition("/")[2]) and source in sources_of(self._setup.plant, path)
        return matches and not os.path.lexists(self._setup.folder / path)
