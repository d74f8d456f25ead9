"""Withdrawing an export, and readying a workspace to be rebuilt from its archive."""

import re
from dataclasses import replace

from sunledger.errors import WorkspaceError
from sunledger.plant.model import nearest
from sunledger.store.archive import Archive
from sunledger.store.arrivals import Arrival, Log, latest
from sunledger.store.workspace import DESCRIPTION_FILE, Workspace


def withdraw(archive: Archive, plant: str, name: str, undo: bool = False) -> list[Arrival]:
    """Withdraws an export by its path or the start of its SHA-256, and returns every arrival of those bytes."""
    log = archive.log(plant)
    hashes = _hashes(log, plant, name, undo)
    withdrawn = set(log.withdrawn) - hashes if undo else set(log.withdrawn) | hashes
    archive.save_log(plant, replace(log, withdrawn=tuple(sorted(withdrawn))))
    return [arrival for arrival in log.exports if arrival.sha256 in hashes]


def _hashes(log: Log, plant: str, name: str, undo: bool) -> set[str]:
    """A path means its newest version, with the shorter ones from which that grew. To undo, it means all."""
    for path in (name, f"inbox/{name}"):
        if versions := [arrival for arrival in log.exports if arrival.path == path]:
            first = 0 if undo else max(index for index, version in enumerate(versions) if not version.extends)
            # Every file grows from an empty one, which is therefore no version of it.
            return {version.sha256 for version in versions[first:] if version.size or undo or version is versions[-1]}
    found = {arrival.sha256 for arrival in log.exports if arrival.sha256.startswith(name.lower())}
    if re.fullmatch("[0-9a-fA-F]{8,64}", name) and len(found) == 1:
        return found
    raise WorkspaceError(
        f'The archive of {plant} holds no export "{name}". {nearest(name, latest(log.exports))} '
        "Give a path or sha256 from the view `files`."
    )


def restore_description(workspace: Workspace, plant: str) -> list[str]:
    """Puts back the description's missing files if plant.toml is lost, and returns their paths."""
    folder, archive, restored = workspace.plant_folder(plant), Archive(workspace), []
    if not (folder / DESCRIPTION_FILE).exists():
        newest = latest(archive.log(plant).descriptions)
        # plant.toml comes last, so that an interrupted restoration is taken up again.
        for path in sorted(newest, key=lambda path: path == DESCRIPTION_FILE):
            if not (folder / path).exists():
                workspace.write(folder / path, archive.read(newest[path].sha256, folder / path))
                restored.append(f"plants/{plant}/{path}")
    return restored
