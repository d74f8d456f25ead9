"""One run from the command line. Plants with nothing new are passed over, as the sensor passes them over."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

from sunledger.engine.context import Observer, Options
from sunledger.engine.workers import Workers
from sunledger.pipelines.home import settings_path
from sunledger.stages.alerts import attended_run, conclude
from sunledger.stages.publication import refresh_views, write_fleet_page
from sunledger.stages.run import PlantRun
from sunledger.stages.settled import ChangeDetector
from sunledger.store.workspace import Workspace

if TYPE_CHECKING:
    from dagster import DagsterInstance

WorkerFactory = Callable[[int], AbstractContextManager[Workers | None]]
"""Gives the workers for so many plants."""


def run_plants(
    workspace: Workspace,
    plants: Sequence[str],
    observer: Observer | None = None,
    instance: "DagsterInstance | None" = None,
    options: Options | None = None,
    workers: WorkerFactory | None = None,
) -> PlantRun:
    """Returns the finished run, with what it stopped, rejected and warned of."""
    with attended_run(workspace, observer, options or Options()) as run:
        detector = ChangeDetector(run, plants, settings_path(workspace))
        settled = detector.pass_over(plants)
        if due := sorted(set(plants).difference(settled)):
            with workers(len(due)) if workers else nullcontext() as run.workers:
                from sunledger.pipelines.materialisation import materialise

                materialise(run, due, instance)
            detector.remember(due)
        else:
            with run.stopping(settled):
                refresh_views(run, settled)
            with run.stopping(settled):
                write_fleet_page(run, settled)
        conclude(run, settled)
    return run
