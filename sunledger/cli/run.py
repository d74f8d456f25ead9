"""`sunledger run`"""

from collections.abc import Sequence
from typing import Annotated

import typer

from sunledger.cli.options import WorkspaceOption, chosen_plants
from sunledger.cli.terminal import say, show, show_table
from sunledger.store.workspace import Workspace

_MOST_REJECTIONS_SHOWN = 10


def run(
    plants: Annotated[list[str] | None, typer.Argument(metavar="[PLANT]...", help="Default: all.")] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Ingest what is new, recompute what is stale, and refresh the views and reports."""
    chosen = Workspace.at(workspace)
    raise typer.Exit(run_and_summarise(chosen, chosen_plants(chosen, plants or [])))


def run_and_summarise(workspace: Workspace, plants: Sequence[str]) -> int:
    """Returns the exit status."""
    from sunledger.cli.progress import TerminalObserver
    from sunledger.pipelines.execution import run_plants
    from sunledger.reports.overview import HEADINGS, load_overview
    from sunledger.reports.pages import page_path

    with TerminalObserver() as observer:
        finished = run_plants(workspace, plants, observer)
    if done := [plant for plant in plants if plant not in finished.failures]:
        overviews = {plant: load_overview(workspace, plant) for plant in done}
        rows = [[plant, str(finished.new_files[plant]), *one.cells()] for plant, one in overviews.items() if one]
        show_table(["Plant", "New files", *HEADINGS], rows, [False, True, False, *[True] * (len(HEADINGS) - 1)])
        for plant, overview in overviews.items():
            if overview and overview.why_no_pr and len(done) <= 10:
                say(f"{plant}: {overview.why_no_pr}")
        show(f"\nReport: {page_path(workspace, done[0]) if len(plants) == 1 else workspace.reports / 'index.html'}")
    for warning in finished.warnings:
        say(f"Warning: {warning}", "yellow")
    for plant, rejections in finished.rejections.items():
        for rejection in rejections[:_MOST_REJECTIONS_SHOWN]:
            say(f"Rejected: {rejection}", "red")
        if (more := len(rejections) - _MOST_REJECTIONS_SHOWN) > 0:
            say(f"Rejected: {more} more files of {plant}. The view `files` lists them all.", "red")
    for failure in finished.failures.values():
        say(f"Stopped: {failure}", "red")
    return int(bool(finished.failures) or any(finished.rejections.values()))
