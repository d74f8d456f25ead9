"""One run from the command line. Plants with nothing new are passed over, as the sensor passes them over."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from importlib import import_module
from threading import Thread
from typing import TYPE_CHECKING

from sunledger.engine.workers import Workers
from sunledger.pipelines.home import settings_path
from sunledger.stages.alerts import attended_run, conclude
from sunledger.stages.run import Observer, Options, Run
from sunledger.stages.settled import Lookout
from sunledger.store.workspace import Workspace

if TYPE_CHECKING:
    from dagster import DagsterInstance

Hire = Callable[[int], AbstractContextManager[Workers | None]]
"""Gives the workers for so many plants."""


def run_plants(
    workspace: Workspace,
    plants: Sequence[str],
    observer: Observer | None = None,
    instance: "DagsterInstance | None" = None,
    options: Options | None = None,
    hire: Hire | None = None,
) -> Run:
    """Returns the finished run, with what it stopped, rejected and warned of."""
    with attended_run(workspace, observer, options or Options()) as run:
        lookout = Lookout(run, plants, settings_path(workspace))
        settled = lookout.pass_over(plants)
        if due := [plant for plant in plants if plant not in set(settled)]:
            with hire(len(due)) if hire else nullcontext() as run.workers:
                _archive_while_importing(run, due)
                from sunledger.pipelines.materialisation import materialise

                materialise(run, due, instance)
            lookout.remember(due)
        else:
            _refresh_what_plants_share(run, settled)
        conclude(run, settled)
    return run


def _archive_while_importing(run: Run, plants: Sequence[str]) -> None:
    """Archiving mostly waits for the disk, and Dagster and the analytics take two seconds to import."""
    from sunledger.stages.raw_files.inbox import archive_inbox

    ready = run.set_up(plants)  # This may import, which two threads must not do at once.

    def import_the_rest() -> None:
        with suppress(Exception):  # It is raised again where the module is needed.
            import_module("sunledger.pipelines.materialisation")

    importer = Thread(target=import_the_rest, daemon=True)
    importer.start()
    run.taken_early[archive_inbox] = run.for_each(ready, archive_inbox)
    importer.join()


def _refresh_what_plants_share(run: Run, plants: Sequence[str]) -> None:
    from sunledger.sql.database import refresh_database
    from sunledger.stages.reports import write_fleet_page

    run.for_all(plants, lambda: run.warnings.extend(refresh_database(run.workspace, free_it=True)))
    run.for_all(plants, lambda: write_fleet_page(run))
