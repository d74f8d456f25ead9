"""Archives what is new on the sources' servers. It goes straight into the archive: no copy is kept in the inbox."""

import os
from dataclasses import replace
from functools import partial

from sunledger.engine.context import StageContext
from sunledger.engine.folders import is_export_name
from sunledger.engine.outcome import FetchFailure
from sunledger.operation.fetching import Destination, UnreachableError, fetch
from sunledger.plant.patterns import sources_of
from sunledger.stages.setup import Setup
from sunledger.store.arrivals import Arrival, latest
from sunledger.store.records import dump, load_or

_Fetched = dict[str, dict[str, str]]
"""By address and path: the version that the server had."""
_FETCHED_FILE = "remote.json"


def paths_on_servers(context: StageContext) -> set[str]:
    """Returns the paths that the plant's servers held when they were last asked."""
    return {path for paths in load_or(context.folder / _FETCHED_FILE, _Fetched, {}).values() for path in paths}


def archive_remote(context: StageContext, setup: Setup) -> dict[str, int]:
    """Archives what is new on the plant's servers. One that fails costs only its own source."""
    addresses = dict.fromkeys(source.remote for source in setup.plant.sources if source.remote)
    outcome, fetched_path = context.outcome, context.folder / _FETCHED_FILE
    outcome.fetch_failures = None if addresses else []
    if not context.options.connected or not (addresses or fetched_path.exists()):
        return {}
    known = load_or(fetched_path, _Fetched, {})
    inboxes = _RemoteInboxes(context, setup, {address: known.get(address, {}) for address in addresses})
    try:
        outcome.fetch_failures = [failure for address in addresses if (failure := inboxes.visit(address))]
    finally:
        # The log first: a file is noted as fetched only once it is safe.
        context.archive.save_log(setup.id, replace(inboxes.log, exports=(*inboxes.log.exports, *inboxes.new)))
        context.workspace.write(fetched_path, dump(inboxes.fetched, _Fetched))
    outcome.new_files += len(inboxes.new)
    return {"fetched_files": len(inboxes.new)}


class _RemoteInboxes:
    def __init__(self, context: StageContext, setup: Setup, fetched: _Fetched) -> None:
        self._context, self._setup, self.fetched = context, setup, fetched
        self.log = context.archive.log(setup.id)
        self._latest = latest(self.log.exports)
        self.new: list[Arrival] = []
        self._owners = {path: address for address, paths in fetched.items() for path in paths}

    def visit(self, address: str) -> FetchFailure | None:
        """Fetches from one address, and returns what went wrong."""
        versions, held, clashes = self.fetched[address], set[str](), set[str]()

        def has(path: str, version: str) -> bool:
            if self._owners.get(path, address) != address:
                clashes.add(path)
                return True
            return (
                versions.get(path) == version
                and path in self._latest
                and self._context.archive.holds(self._latest[path])
            )

        def take(path: str, version: str, data: bytes) -> None:
            arrival = self._context.archive.keep(path, data, self._latest.get(path))
            if arrival is not self._latest.get(path):
                self.new.append(arrival)
            self._latest[path], versions[path], self._owners[path] = arrival, version, address
            self._context.observer.progress(f"{self._setup.id}: fetching", len(self.new), len(self.new))

        def mention(path: str, reason: str) -> None:
            if (warning := f"{path} of {address} is not fetched: {reason}") not in self._context.outcome.warnings:
                self._context.outcome.warnings.append(warning)

        for index, source in enumerate(self._setup.plant.sources):
            if source.remote == address:
                try:
                    held |= fetch(
                        source, Destination(partial(self._wants, index), has, take, mention), self._context.servers_down
                    )
                except UnreachableError as error:
                    place = f"source {index + 1} in {self._setup.shown('plant.toml')}"
                    return FetchFailure(address, str(error), place)
        self.fetched[address] = {path: version for path, version in versions.items() if path in held}
        if clashes:
            reason = f"{min(clashes)} also comes from another server. Give each source's files its own folder."
            return FetchFailure(address, reason)
        return None

    def _wants(self, source: int, path: str) -> bool:
        """A file in the plant's folder takes the place of the server's."""
        matches = is_export_name(path.rpartition("/")[2]) and source in sources_of(self._setup.plant, path)
        return matches and not os.path.lexists(self._setup.folder / path)
