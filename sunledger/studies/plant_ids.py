"""Renaming and removing a plant. If either is killed, the same command finishes it."""

import shutil
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path

from pydantic_core import to_json

from sunledger.errors import WorkspaceError
from sunledger.operation.last_run import load_last_run, state_path
from sunledger.plant.model import nearest
from sunledger.reports.pages import page_path, write_index
from sunledger.stages.raw_files.continuity import former_name, plants_without_folder
from sunledger.store.archive import Archive
from sunledger.store.arrivals import Log
from sunledger.store.manifest import unpublish
from sunledger.store.tables import TABLES
from sunledger.store.workspace import Workspace, check_plant_id, patiently


def rename_plant(workspace: Workspace, old: str, new: str) -> None:
    """Gives `new` the folder, log and state of `old`. The next run makes its tables from the archive."""
    archive, old_folder, new_folder = Archive(workspace), workspace.plant_folder(old), workspace.plant_folder(new)
    present = workspace.plants()
    _check_known(workspace, old, {*archive.plants(), *present})
    check_plant_id(new)
    logs = [folder for plant in (old, new) if (folder := workspace.partition("raw", plant)).exists()]
    if old == new or (len(logs) == 2 and logs[0].samefile(logs[1])):
        raise WorkspaceError(f'"{old}" and "{new}" are one name to this file system. Choose another.')
    if old in present and (new in present or new in archive.plants()):
        raise WorkspaceError(f'There is a plant "{new}" already, in plants/ or in the archive. Choose another name.')
    if old not in present and new not in present:
        raise WorkspaceError(f"Neither plants/{old} nor plants/{new} exists. Give the folder's present name as NEW.")
    earlier, later = archive.log(old), archive.log(new)
    hashes = [{arrival.sha256 for arrival in log.exports if arrival.size} for log in (earlier, later)]
    if later.exports and hashes[0].isdisjoint(hashes[1]):
        raise WorkspaceError(f'"{new}" has a history of its own, which shares no file with that of "{old}".')
    if old in present:
        old_folder.rename(new_folder)
    # Before the new name has a log, and so can run: the plant never counts twice.
    _drop_tables(workspace, old)
    archive.save_log(new, _joined(earlier, later))
    for kind in ("alerts", "runs"):
        with suppress(FileNotFoundError):
            # An alert for a rejected file is known by its path.
            was, now = (to_json(f"plants/{plant}/")[1:-1] for plant in (old, new))
            text = state_path(workspace, kind, old).read_bytes().replace(was, now)
            workspace.write(state_path(workspace, kind, new), text, durable=True)
    _drop_state(workspace, old)
    with suppress(FileNotFoundError):
        # By one rename, or a kill could leave a folder with no log.
        workspace.scratch.mkdir(exist_ok=True)
        workspace.partition("raw", old).rename(workspace.scratch / "former log")


def remove_plant(workspace: Workspace, plant: str) -> Path | None:
    """Deletes what was derived for a plant, and returns where its folder went, if it had one."""
    present, moved = workspace.plants(), None
    _check_known(workspace, plant, {*Archive(workspace).plants(), *present, *plants_without_folder(workspace)})
    if plant in present:
        names = (workspace.root / "removed" / f"{plant}{f'-{number}' * (number > 1)}" for number in count(1))
        moved = next(path for path in names if not path.exists())
        moved.parent.mkdir(exist_ok=True)
        workspace.plant_folder(plant).rename(moved)
    _drop_tables(workspace, plant)
    _drop_state(workspace, plant)
    failures = {other: failure for other in workspace.plants() if (failure := load_last_run(workspace, other).failure)}
    write_index(workspace, failures)
    return moved


def drop_removed_plants(workspace: Workspace) -> list[str]:
    """Deletes the tables of the plants that have no folder any more, unless they seem renamed, and returns them."""
    unknown = set(workspace.plants()).difference(Archive(workspace).plants())
    dropped = sorted(set(plants_without_folder(workspace)) - {former_name(workspace, plant) for plant in unknown})
    for plant in dropped:
        _drop_tables(workspace, plant)
    return dropped


def _check_known(workspace: Workspace, plant: str, known: set[str]) -> None:
    if plant not in known:
        raise WorkspaceError(f'There is no plant "{plant}" in {workspace.root}. {nearest(plant, sorted(known))}')


def _joined(earlier: Log, later: Log) -> Log:
    """The new name has a log of its own if it has run, or if this is the second try."""
    if later.exports[: len(earlier.exports)] == earlier.exports and set(later.withdrawn) >= set(earlier.withdrawn):
        return later if later.descriptions else earlier
    withdrawn = tuple(sorted({*earlier.withdrawn, *later.withdrawn}))
    return Log(earlier.exports + later.exports, earlier.descriptions + later.descriptions, withdrawn)


def _drop_tables(workspace: Workspace, plant: str) -> None:
    unpublish(workspace, plant)
    # `plants` goes last: while it is there, each run says that the plant has no folder.
    for name in sorted(("work", *TABLES), key=lambda name: name == "plants"):
        with suppress(FileNotFoundError):
            patiently(partial(shutil.rmtree, workspace.partition(name, plant)))
    page_path(workspace, plant).unlink(missing_ok=True)


def _drop_state(workspace: Workspace, plant: str) -> None:
    for kind in ("alerts", "runs", "settled"):
        state_path(workspace, kind, plant).unlink(missing_ok=True)
