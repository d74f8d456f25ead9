"""Writes a plant's page when anything on it has changed, and the fleet's."""

from typing import TYPE_CHECKING

from sunledger.operation.runs import load_last_run
from sunledger.reports.pages import page_path, write_index, write_page
from sunledger.reports.rendering import PAGE_VERSION
from sunledger.stages.run import Run
from sunledger.store.records import fingerprint
from sunledger.store.tables.plants import FILES

if TYPE_CHECKING:  # A run with nothing new writes the fleet's page too, and loads no analytics.
    from sunledger.stages.setup import Setup

STAGE = "report"


def write_report(run: Run, setup: "Setup") -> dict[str, str]:
    listed = [path.read_bytes().hex() for path in run.workspace.partition(FILES.name, setup.id).glob("*.parquet")]
    silent_days = setup.plant.alerts.silent_days
    wanted = fingerprint(PAGE_VERSION, setup.freshness.besides(STAGE), listed, silent_days)
    setup.freshness.refresh(STAGE, wanted, lambda: write_page(run.workspace, setup.id, silent_days))
    return {"page": str(page_path(run.workspace, setup.id))}


def write_fleet_page(run: Run) -> None:
    """A plant that this run did not look at stays stopped if its own last run was."""
    others = (plant for plant in run.workspace.plants() if plant not in run.setups)
    earlier = {plant: failure for plant in others if (failure := load_last_run(run.workspace, plant).failure)}
    write_index(run.workspace, earlier | run.failures)
