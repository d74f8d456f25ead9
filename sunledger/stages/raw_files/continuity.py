"""Stops a plant whose past would be lost in silence: its archive is gone, or lies under its former name."""

import hashlib
from pathlib import Path

import pyarrow as pa

from sunledger.engine.folders import files_in
from sunledger.errors import WorkspaceError
from sunledger.store.archive import Archive, DamagedArchiveError
from sunledger.store.arrivals import Log, latest
from sunledger.store.parts import is_sound, stored_parts
from sunledger.store.reader import read_rows
from sunledger.store.tables.plants import FILES, PLANTS
from sunledger.store.workspace import DESCRIPTION_FILE, Workspace


def check_continuity(workspace: Workspace, plant: str, log: Log) -> None:
    """Raises unless the log, with the plant's folder, has all that the plant's tables were made from."""
    if not log.descriptions and (former := former_name(workspace, plant)):
        raise WorkspaceError(
            f"plants/{plant} has the files of {former}, whose folder is gone. If it was renamed, "
            f"`sunledger rename {former} {plant}` carries its history over. If it is another plant, "
            f"type `sunledger remove {former}` first."
        )
    if lost := _lost_exports(workspace, plant, log):
        more = f" and {len(lost) - 1} more" if len(lost) > 1 else ""
        raise DamagedArchiveError(
            f"{plant}: store/raw has lost {lost[0]}{more}, from which the tables were made. They stay as they are. "
            f"Restore store/raw from a backup. To give that history up, type `sunledger remove {plant}`, and move "
            "the folder back from removed/."
        )


def plants_without_folder(workspace: Workspace) -> list[str]:
    """Returns the plants that have tables and no folder."""
    return sorted(set(workspace.plants_in(PLANTS.name)).difference(workspace.plants()))


def former_name(workspace: Workspace, plant: str) -> str | None:
    """Returns the plant with no folder whose description, or one of whose exports, lies in this plant's."""
    folder, archive, matches = workspace.plant_folder(plant), Archive(workspace), {}
    for other in plants_without_folder(workspace):
        log = archive.log(other)
        known = latest(log.exports) | {file.path: file for file in log.descriptions if file.path == DESCRIPTION_FILE}
        matches[other] = sum(
            known[path].size > 0 and _sha256(folder / path) == known[path].sha256
            for path in known.keys() & files_in(folder)
        )
    return max(matches, key=matches.__getitem__) if any(matches.values()) else None


def _lost_exports(workspace: Workspace, plant: str, log: Log) -> list[str]:
    """A withdrawal is lost with the log, even if its file is still in the inbox."""
    try:
        rows = read_rows(workspace, FILES, plant, ("path", "sha256", "status")).records()
    except (OSError, ValueError, pa.ArrowException):
        return []  # The run rebuilds a damaged table.
    logged, folder = {arrival.sha256 for arrival in log.exports}, workspace.plant_folder(plant)
    unknown = [row for row in rows if row["sha256"] not in logged]
    if not unknown or not all(map(is_sound, stored_parts(workspace, FILES, plant).values())):
        return []
    return [
        row["path"] for row in unknown if row["status"] == "withdrawn" or _sha256(folder / row["path"]) != row["sha256"]
    ]


def _sha256(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
