"""Where a stage leaves the events that it finds, until the incidents take them up."""

from pathlib import Path

from sunledger.analytics.findings import Event
from sunledger.engine.context import StageContext
from sunledger.store.bundles import load_record, save_bundle


def _path(context: StageContext, stage: str) -> Path:
    return context.folder / f"{stage}.events"


def save_events(context: StageContext, events: list[Event]) -> Path:
    """Saves the running stage's events, and returns their file."""
    path = _path(context, context.stage.name)
    save_bundle(context.workspace, path, events, list[Event], {})
    return path


def load_events(context: StageContext, *stages: str) -> list[Event]:
    """Returns the events that these stages have saved."""
    paths = [_path(context, stage) for stage in stages]
    return [event for path in paths if path.exists() for event in load_record(path, list[Event])]
