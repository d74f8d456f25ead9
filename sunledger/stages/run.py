"""Opens a run over a workspace's plants. It imports no analytics, which a run with nothing new does not need."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from sunledger.engine.context import Observer, Options
from sunledger.engine.runner import Run
from sunledger.sql.database import refresh_database
from sunledger.store.manifest import manifest_head, publish
from sunledger.store.workspace import Workspace

if TYPE_CHECKING:
    from sunledger.stages.setup import Setup

PlantRun = Run["Setup"]
STAGES_MODULE = "sunledger.stages.order"


@contextmanager
def open_run(
    workspace: Workspace, observer: Observer | None = None, options: Options | None = None
) -> Iterator[PlantRun]:
    """Holds the store for one run."""
    observer = observer or Observer()
    with workspace.writing(observer.waiting):
        run = Run(workspace, _load_setup, observer, options or Options())
        # On a full disk the plants are stopped one by one, which raises their alerts.
        with suppress(OSError):
            if not manifest_head(workspace) and workspace.database.exists():
                # Views of store format 1 would count the new files beside the old.
                run.shared_warnings += refresh_database(workspace)
            publish(workspace)
        yield run


def _load_setup(workspace: Workspace, plant: str) -> "Setup":
    from sunledger.stages.setup import load_setup

    return load_setup(workspace, plant)
