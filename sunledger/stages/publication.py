"""What people open: the database file, a plant's page, and the fleet's."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from sunledger.engine.context import StageContext
from sunledger.engine.stage import when_stale
from sunledger.operation.last_run import load_last_run
from sunledger.reports.pages import write_index, write_page
from sunledger.sql.database import refresh_database
from sunledger.stages.raw_files.continuity import plants_without_folder
from sunledger.stages.run import PlantRun
from sunledger.store.manifest import publish

if TYPE_CHECKING:  # A run with nothing new comes here too, and loads no analytics.
    from sunledger.stages.setup import Setup


def refresh_views(run: PlantRun, plants: Sequence[str]) -> None:
    """Shows the plants' new tables in the views. A plant that was stopped keeps its last whole state there."""
    shown = [plant for plant in plants if plant in run.setups and not run.outcomes[plant].failure]
    if not plants:
        # A view that is chosen alone in Dagster's UI shows what the stages chosen before it have left.
        shown = [plant for plant in run.workspace.plants() if not load_last_run(run.workspace, plant).failure]
    publish(run.workspace, shown)
    run.shared_warnings += refresh_database(run.workspace, free_it=True)
    run.shared_warnings += [
        f"{plant} has no folder in plants/, and its tables still count. If it was renamed, type "
        f"`sunledger rename {plant} NEW`; if it is gone, `sunledger remove {plant}`."
        for plant in plants_without_folder(run.workspace)
    ]


@when_stale
def write_report(context: StageContext, setup: "Setup") -> list[Path]:
    """Writes the plant's page."""
    return write_page(context.workspace, setup.id, setup.plant.alerts.silent_days)


def write_fleet_page(run: PlantRun, plants: Sequence[str]) -> None:
    """Writes the fleet's page. A plant that is not of this run stays stopped if its own last run was."""
    others = set(run.workspace.plants()).difference(plants)
    earlier = {plant: failure for plant in others if (failure := load_last_run(run.workspace, plant).failure)}
    write_index(run.workspace, earlier | run.failures)
