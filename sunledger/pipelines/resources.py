"""The workspace, for runs that Dagster itself launches."""

from collections.abc import Iterator

import dagster as dg

from sunledger.demo import DEMO_FOLDER
from sunledger.engine.context import Options
from sunledger.engine.workers import local_workers
from sunledger.pipelines.jobs import covered
from sunledger.pipelines.watch import REST_SECONDS
from sunledger.stages.alerts import attended_run
from sunledger.stages.run import STAGES_MODULE, PlantRun
from sunledger.store.workspace import Workspace


def served_workspace() -> Workspace:
    """Returns SUNLEDGER_WORKSPACE or the current directory; failing plants there, the demo in it."""
    workspace = Workspace.at()
    demo = Workspace.at(workspace.root / DEMO_FOLDER)
    return demo if not workspace.plants() and demo.plants() else workspace


@dg.resource(description="Holds the workspace's store for the length of a run.")
def run_resource(context: dg.InitResourceContext) -> Iterator[PlantRun]:
    """Opens the run, with workers if it covers many plants."""
    with attended_run(served_workspace(), None, Options(connected=True, rest_seconds=REST_SECONDS)) as run:
        tags = context.run.tags if context.run else {}
        with local_workers(
            STAGES_MODULE, len(covered(context.instance, tags)) if context.instance else 0
        ) as run.workers:
            yield run
