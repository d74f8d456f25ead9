"""`sunledger run`"""

from collections.abc import Sequence
from contextlib import nullcontext
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from sunledger.cli.options import PlantsArgument, WorkspaceOption, chosen_plants
from sunledger.cli.terminal import say, show, show_table
from sunledger.errors import SunledgerError
from sunledger.store.workspace import Workspace

if TYPE_CHECKING:
    from sunledger.engine.context import Options
    from sunledger.pipelines.execution import WorkerFactory
    from sunledger.stages.run import PlantRun

_MOST_REJECTIONS_SHOWN = 10
_MOST_PLANTS_EXPLAINED = 10
_DAY_OR_MONTH = ["%Y-%m-%d", "%Y-%m"]


def run(
    plants: PlantsArgument = None,
    force: Annotated[bool, typer.Option("--force", help="Recompute also what looks up to date.")] = False,
    first: Annotated[
        datetime | None,
        typer.Option("--from", formats=_DAY_OR_MONTH, metavar="DATE", help="Force from this day's month on."),
    ] = None,
    last: Annotated[
        datetime | None,
        typer.Option("--to", formats=_DAY_OR_MONTH, metavar="DATE", help="Force up to the end of this day's month."),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Spread the plants over this Dask cluster, which shares the workspace."),
    ] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Ingest what is new, recompute what is stale, and refresh the views and reports."""
    chosen = Workspace.at(workspace)
    names = chosen_plants(chosen, plants or [])
    if (first or last) and not force:
        raise SunledgerError("--from and --to say what --force recomputes. Add --force, or leave them out.")
    if first and last and f"{last:%Y-%m}" < f"{first:%Y-%m}":
        raise SunledgerError(f"--to ({last:%Y-%m-%d}) is before --from ({first:%Y-%m-%d}). Swap them.")

    from sunledger.engine.context import ALL_MONTHS, Options

    months = f"{first:%Y-%m}" if first else ALL_MONTHS[0], f"{last:%Y-%m}" if last else ALL_MONTHS[1]
    options = Options(connected=True, forced=months if force else None)
    if scheduler is None:
        raise typer.Exit(run_and_summarise(chosen, names, options))

    from sunledger.engine.cluster import cluster_at

    with cluster_at(scheduler, chosen) as cluster:
        status = run_and_summarise(chosen, names, options, lambda _plants: nullcontext(cluster))
    raise typer.Exit(status)


def run_and_summarise(
    workspace: Workspace,
    plants: Sequence[str],
    options: "Options | None" = None,
    workers: "WorkerFactory | None" = None,
) -> int:
    """Runs the plants, prints how it went, and returns the exit status."""
    from sunledger.cli.progress import TerminalObserver
    from sunledger.engine.workers import local_workers
    from sunledger.pipelines.execution import run_plants
    from sunledger.reports.overview import HEADINGS, load_overview
    from sunledger.reports.pages import page_path
    from sunledger.stages.run import STAGES_MODULE

    workers = workers or partial(local_workers, STAGES_MODULE)
    with TerminalObserver() as observer:
        finished = run_plants(workspace, plants, observer, options=options, workers=workers)
    if done := [plant for plant in plants if not finished.outcomes[plant].failure]:
        overviews = {plant: load_overview(workspace, plant) for plant in done}
        rows = [
            [plant, str(finished.outcomes[plant].new_files), *overview.cells()]
            for plant, overview in overviews.items()
            if overview
        ]
        show_table(["Plant", "New files", *HEADINGS], rows, [False, True, False, *[True] * (len(HEADINGS) - 1)])
        for plant, overview in overviews.items():
            if overview and overview.why_no_pr and len(done) <= _MOST_PLANTS_EXPLAINED:
                say(f"{plant}: {overview.why_no_pr}")
        gravest = [
            f"{plant}: {overview.whole.gravest_incident}."
            for plant, overview in overviews.items()
            if overview and overview.whole.gravest_incident
        ]
        if gravest and len(done) <= _MOST_PLANTS_EXPLAINED:
            show("\n".join(["\nThe gravest incident:", *gravest]))
        show(f"\nReport: {page_path(workspace, done[0]) if len(plants) == 1 else workspace.reports / 'index.html'}")
    return _say_what_went_wrong(finished)


def _say_what_went_wrong(finished: "PlantRun") -> int:
    for warning in finished.warnings:
        say(f"Warning: {warning}", "yellow")
    outcomes = finished.outcomes.values()
    for plant, outcome in finished.outcomes.items():
        for rejection in outcome.rejections[:_MOST_REJECTIONS_SHOWN]:
            say(f"Rejected: {rejection}", "red")
        if (more := len(outcome.rejections) - _MOST_REJECTIONS_SHOWN) > 0:
            say(f"Rejected: {more} more files of {plant}. The view `files` lists them all.", "red")
    for unfetched in (failure for outcome in outcomes for failure in outcome.fetch_failures or ()):
        say(f"Not fetched: {unfetched}", "red")
    for failure in finished.failures.values():
        say(f"Stopped: {failure}", "red")
    return int(any(outcome.failure or outcome.fetch_failures or outcome.rejections for outcome in outcomes))
