"""`sunledger status`"""

import json
import time
from typing import TYPE_CHECKING

import typer

from sunledger.cli.options import Format, FormatOption, PlantsArgument, WorkspaceOption, chosen_plants, stored_workspace
from sunledger.cli.terminal import show, show_table

if TYPE_CHECKING:
    from sunledger.operation.status import PlantStatus

_MOST_PROBLEMS_SHOWN = 10
_MOST_PLANTS_WITH_HISTORY = 10


def status(
    plants: PlantsArgument = None,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Show each plant's last data, last run, problems and costliest incidents.

    The exit status is 1 if any needs a person.
    """
    from sunledger.operation.last_run import last_run_died
    from sunledger.operation.status import plant_status

    chosen = stored_workspace(workspace)
    now, died = int(time.time()), last_run_died(chosen)
    found = [plant_status(chosen, plant, now, died) for plant in chosen_plants(chosen, plants or [])]
    if format == Format.JSON:
        typer.echo(json.dumps([report.as_json() for report in found], indent=2))
    else:
        header = ["Plant", "Last data", "Last run", "Incidents", "Rejected files", "State"]
        show_table(header, map(_cells, found), [False, False, False, True, True, False])
        for report in (report for report in found if report.problems):
            show("\n" + "\n".join(f"{report.plant}: {problem}" for problem in report.problems[:_MOST_PROBLEMS_SHOWN]))
            if (more := len(report.problems) - _MOST_PROBLEMS_SHOWN) > 0:
                show(f"{report.plant}: {more} more, which --format json lists.")
        if len(found) <= _MOST_PLANTS_WITH_HISTORY:
            _show_costliest(found)
    raise typer.Exit(int(any(report.problems for report in found)))


def _show_costliest(found: list["PlantStatus"]) -> None:
    lines = [
        f"{report.plant}: {incident.title} {report.snapshot.cost(incident)}"
        for report in found
        for incident in report.costliest_incidents
    ]
    if lines:
        show("\n".join(["\nThe costliest other incidents of the data's last year:", *lines]))


def _cells(report: "PlantStatus") -> list[str]:
    # Times are the plant's, but one that never ran has no zone yet.
    zone = " UTC" * (report.snapshot.timezone == "UTC")
    times = (
        report.snapshot.local(at) + zone if at else "none"
        for at in (report.snapshot.last_data, report.last_run.finished_at)
    )
    state = "failed" if report.last_run.failure else "needs attention" if report.problems else "ok"
    return [report.plant, *times, str(len(report.standing_incidents)), str(len(report.last_run.rejections)), state]
