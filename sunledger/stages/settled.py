"""Knows a plant with nothing new by the sizes and times of its files alone, so that a run can pass it over.

All that a run reads or writes for the plant counts, Sunledger's own code too. Any doubt means a whole run.
"""

import os
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from sunledger.engine.code import package_fingerprint
from sunledger.engine.folders import PROFILES, files_in
from sunledger.engine.freshness import Freshness, Stamp, stamp_of
from sunledger.engine.outcome import Outcome, Rejection
from sunledger.operation.last_run import state_path
from sunledger.stages.run import PlantRun
from sunledger.store.archive import Archive
from sunledger.store.parts import names_in, newest
from sunledger.store.records import dump, fingerprint, load_or
from sunledger.store.tables import TABLES

_TICK_NS = {False: 2e7, True: 2e9}
"""How long a second write may go unseen, by whether the file system keeps whole seconds."""


@dataclass(frozen=True)
class _Settled:
    inputs: str = ""
    outputs: str = ""
    elsewhere: tuple[str, ...] = ()
    """The files that it depends on outside its own folders, such as its page."""
    warnings: tuple[str, ...] = ()
    rejections: tuple[Rejection, ...] = ()


class ChangeDetector:
    """Made before the work, so that a file which changes during the run is new to the next."""

    def __init__(self, run: PlantRun, plants: Sequence[str], settings: Path) -> None:
        self._run, workspace = run, run.workspace
        self._started_ns = time.time_ns()
        self._tables: list[str] = []
        profiles = _stamps(workspace.root / PROFILES, files_in(workspace.root / PROFILES))
        shared = ascii(workspace.root), package_fingerprint(), profiles, _stamps(settings.parent, [settings.name])
        self._inputs: dict[str, str] = {}
        for plant in plants:
            stamps = _stamps(workspace.plant_folder(plant), files_in(workspace.plant_folder(plant)))
            if not any(self._may_change_unseen(stamp) for _, stamp in stamps):
                self._inputs[plant] = fingerprint(shared, stamps)

    def pass_over(self, plants: Sequence[str]) -> list[str]:
        """Repeats what the last run said of the settled plants, and returns them."""
        run, settled = self._run, []
        self._list_tables()
        for plant in [] if run.options.forced else plants:
            last = load_or(state_path(run.workspace, "settled", plant), _Settled, _Settled())
            if last.inputs == self._inputs.get(plant) and last.outputs == self._outputs(plant, last.elsewhere):
                run.outcomes[plant] = Outcome(warnings=list(last.warnings), rejections=list(last.rejections))
                settled.append(plant)
        return settled

    def remember(self, plants: Sequence[str]) -> None:
        """Notes how the plants' files look after a run."""
        workspace, archive = self._run.workspace, Archive(self._run.workspace)
        self._list_tables()
        for plant in plants:
            path, outcome = state_path(workspace, "settled", plant), self._run.outcomes[plant]
            with suppress(OSError):  # It only saves time.
                if not self._can_settle(plant):
                    path.unlink(missing_ok=True)
                    continue
                log, outputs = archive.log(plant), Freshness(workspace, plant).outputs()
                kept = {archive.path(versions[-1].sha256) for versions in log.growths}
                elsewhere = (
                    *sorted(file.relative_to(workspace.root).as_posix() for file in kept),
                    *(name for name in sorted(outputs) if not name.startswith("store/")),
                )
                said = tuple(outcome.warnings), tuple(outcome.rejections)
                settled = _Settled(self._inputs[plant], self._outputs(plant, elsewhere), elsewhere, *said)
                workspace.write(path, dump(settled, _Settled))

    def _can_settle(self, plant: str) -> bool:
        run, outcome = self._run, self._run.outcomes[plant]
        if plant not in self._inputs or outcome.failure or outcome.has_unopened_file or run.options.rest_seconds:
            return False
        setup = run.setups[plant]
        # A datasheet outside the folder, or under a hidden name, was not looked at.
        seen = {*files_in(setup.folder), *(name for name in setup.files if name.startswith(f"../../{PROFILES}/"))}
        return seen >= setup.files.keys() and not any(source.remote for source in setup.plant.sources)

    def _may_change_unseen(self, stamp: Stamp) -> bool:
        return any(0 <= self._started_ns - changed < _TICK_NS[changed % 10**9 == 0] for changed in stamp[1:])

    def _list_tables(self) -> None:
        self._tables = sorted(entry.name for entry in os.scandir(self._run.workspace.store) if entry.is_dir())

    def _outputs(self, plant: str, elsewhere: Iterable[str]) -> str:
        workspace, names = self._run.workspace, list(elsewhere)
        partition, store = workspace.work(plant).name, str(workspace.store)
        for table in self._tables:
            folder = f"{store}/{table}/{partition}"
            with suppress(FileNotFoundError):
                listed = newest(names_in(folder)).values() if table in TABLES else sorted(os.listdir(folder))  # noqa: PTH208
                names += [f"store/{table}/{partition}/{name}" for name in listed if not name.endswith(".lock")]
        return fingerprint(_stamps(workspace.root, names))


def _stamps(folder: Path, names: Iterable[str]) -> list[tuple[str, Stamp]]:
    stamps = []
    for name in names:
        try:
            stamps.append((ascii(name), stamp_of(f"{folder}/{name}")))
        except OSError:
            stamps.append((ascii(name), (-1, 0, 0)))
    return stamps
