"""Which plants are due for a run. It only looks at names, sizes and times, so it can look often."""

from contextlib import suppress
from dataclasses import dataclass, field

from sunledger.engine.code import package_fingerprint
from sunledger.engine.folders import files_in
from sunledger.engine.freshness import stamp_of
from sunledger.operation.last_run import last_run_died, load_last_run
from sunledger.operation.notifier import load_sent_log
from sunledger.stages.raw_files.inbox import has_rested
from sunledger.store.records import fingerprint
from sunledger.store.workspace import Workspace

REST_SECONDS = 15
AGAIN_SECONDS = 600
"""How often servers are asked, and a failed run or an undelivered alert is tried again."""


@dataclass
class Watch:
    launched: dict[str, tuple[str, float]] = field(default_factory=dict)
    """By plant: how its folder looked when its last run was asked for, and when that was."""
    changed_at: dict[str, float] = field(default_factory=dict)
    """By plant: since when it has waited for its files to rest."""
    lockless: list[str] = field(default_factory=list)
    """The runs that claimed to be under way, at the last look, while nobody held the store."""

    revived_at: float | None = None
    """When a run was last asked for because one had died."""

    def take_due(self, workspace: Workspace, now: float, rest_seconds: float = REST_SECONDS) -> list[str]:
        """Returns the plants to be run now, and notes them as launched."""
        plants, due = workspace.plants(), []
        # At once, but not over and over: what killed one run may kill the next.
        if (self.revived_at is None or now - self.revived_at >= AGAIN_SECONDS) and last_run_died(workspace):
            self.launched, self.revived_at = {}, now
        self.launched = {plant: self.launched[plant] for plant in plants if plant in self.launched}
        self.changed_at = {plant: self.changed_at[plant] for plant in plants if plant in self.changed_at}
        for plant in plants:
            looks, is_resting = _look(workspace, plant, rest_seconds)
            before, launched_at = self.launched.get(plant, ("", now))
            # A batch is taken whole if it can be, but a file that never rests does not hold up the others.
            is_ready = looks != before and (is_resting or now - self.changed_at.setdefault(plant, now) > rest_seconds)
            if is_ready or (now - launched_at >= AGAIN_SECONDS and _wants_another_look(workspace, plant, launched_at)):
                self.launched[plant] = looks, now
                due.append(plant)
            if is_ready or looks == before:
                self.changed_at.pop(plant, None)
        return due


def _look(workspace: Workspace, plant: str, rest_seconds: float) -> tuple[str, bool]:
    """A fingerprint of the files that have come to rest, and whether all have."""
    folder, stamps = workspace.plant_folder(plant), []
    for path in files_in(folder):
        with suppress(OSError):
            stamps.append((ascii(path), stamp_of(folder / path)))
    resting = [(path, stamp) for path, stamp in stamps if has_rested(stamp, rest_seconds)]
    return fingerprint(package_fingerprint(), resting), len(resting) == len(stamps)


def _wants_another_look(workspace: Workspace, plant: str, launched_at: float) -> bool:
    last = load_last_run(workspace, plant)
    is_unfinished = (last.finished_at or 0) < int(launched_at)
    return bool(last.has_remote or last.failure or is_unfinished or load_sent_log(workspace, plant).outbox)
