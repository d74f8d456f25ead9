"""`sunledger audit`"""

import re
from datetime import date
from typing import Annotated

import typer

from sunledger.cli.options import WorkspaceOption, chosen_plants
from sunledger.cli.terminal import say, show, show_table
from sunledger.errors import SunledgerError
from sunledger.store.workspace import Workspace


def audit(
    plant: Annotated[str, typer.Argument(metavar="PLANT")],
    first: Annotated[str, typer.Option("--from", metavar="DAY", help="The first day, like 2024-03-15, or a month.")],
    last: Annotated[str, typer.Option("--to", metavar="DAY", help="The last day, which is included, or a month.")],
    workspace: WorkspaceOption = None,
) -> None:
    """Write an energy statement for a period, as a printable page and a workbook."""
    first_day, last_day = _day("--from", first), _day("--to", last)
    if last_day < first_day:
        raise SunledgerError(f"--to ({last_day}) is before --from ({first_day}). Swap or correct them.")
    chosen = Workspace.at(workspace)
    (plant,) = chosen_plants(chosen, [plant])

    from sunledger.cli.progress import TerminalObserver
    from sunledger.pipelines.execution import run_plants
    from sunledger.stages.run import open_run
    from sunledger.studies.statement import issue_statement

    with TerminalObserver() as observer:
        outcome = run_plants(chosen, [plant], observer).outcomes[plant]
        if outcome.failure:
            say(f"Stopped: {outcome.failure}", "red")
            raise typer.Exit(1)
        with open_run(chosen, observer) as run:
            issued = issue_statement(run, plant, first_day, last_day)
    for warning in issued.front.warnings:
        say(f"Warning: {warning}", "yellow")
    show_table(issued.front.header, [list(map(str, row)) for row in issued.front.rows], [False, True, False])
    show(f"\nStatement: {issued.page}\nWorkbook:  {issued.workbook}")
    for rejection in outcome.rejections:
        say(f"Rejected: {rejection}", "red")
    raise typer.Exit(int(bool(outcome.rejections)))


def _day(option: str, text: str) -> date:
    from sunledger.plant.calendar import first_day, last_day
    from sunledger.reports.statement.model import EARLIEST, LATEST

    of_month = first_day if option == "--from" else last_day
    try:
        day = of_month(text) if re.fullmatch(r"\d{4}-\d\d", text) else date.fromisoformat(text)
    except (ValueError, OverflowError):
        raise SunledgerError(f'{option}: "{text}" is no day like 2024-03-15, or month like 2024-03.') from None
    if not EARLIEST <= day <= LATEST:
        raise SunledgerError(f"{option}: {day} is not between {EARLIEST.year} and {LATEST.year}.")
    return day
