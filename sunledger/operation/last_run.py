"""How each plant's last run went."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator

from sunledger.engine.outcome import FetchFailure, Rejection
from sunledger.plant.operation import Alerts
from sunledger.store.records import dump, load_or
from sunledger.store.workspace import Workspace, plant_key


def _or_text(subject: str) -> BeforeValidator:
    """Also accepts "subject: reason", as the first release stored these records. The next run replaces them."""
    return BeforeValidator(
        lambda stored: (
            dict(zip((subject, "reason"), stored.split(": ", 1), strict=True)) if isinstance(stored, str) else stored
        )
    )


@dataclass(frozen=True)
class LastRun:
    finished_at: int | None = None
    failure: str | None = None
    rejections: tuple[Annotated[Rejection, _or_text("path")], ...] = ()
    unreachable: tuple[Annotated[FetchFailure, _or_text("address")], ...] = ()
    has_remote: bool = False
    limits: Alerts = field(default_factory=Alerts)
    """As the last usable description gave them."""


def state_path(workspace: Workspace, kind: str, plant: str) -> Path:
    """Returns a plant's state file of one kind."""
    return workspace.state / kind / f"{plant_key(plant)}.json"


def load_last_run(workspace: Workspace, plant: str) -> LastRun:
    """Returns the plant's last run, or an empty one."""
    return load_or(state_path(workspace, "runs", plant), LastRun, LastRun())


def save_last_run(workspace: Workspace, plant: str, last: LastRun) -> None:
    """Notes the plant's last run."""
    workspace.write(state_path(workspace, "runs", plant), dump(last, LastRun))


def running_marker(workspace: Workspace) -> Path:
    """Returns the file that exists for the length of a run. With no writer, a run that died has left it."""
    return workspace.state / "running"


def last_run_died(workspace: Workspace) -> bool:
    """Returns whether the workspace's last run ended without finishing."""
    marker = running_marker(workspace)
    try:
        # Looked for twice, since a run may end in between.
        return marker.exists() and not workspace.has_writer() and marker.exists()
    except OSError:
        return False  # Whoever may only read the workspace cannot try the lock.
