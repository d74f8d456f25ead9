"""Opens a run over a workspace's plants. It imports no analytics, which a run with nothing new does not need."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from sunledger.engine.context import Observer, Options
from sunledger.engine.runner import Run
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
        yield Run(workspace, _load_setup, observer, options or Options())


def _load_setup(workspace: Workspace, plant: str) -> "Setup":
    from sunledger.stages.setup import load_setup

    return load_setup(workspace, plant)
