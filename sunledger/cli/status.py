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
    """Show each plant's last data, last run, problems and costliest events.

    The exit status is 1 if any needs a person.
    """
    from sunledger.operation.last_run import last_run_died
    from sunledger.operation.status import plant_status

    chosen = stored_workspace(workspace)
    now, died = int(time.time()), last_run_died(chosen)
    found = [plant_status(chosen, plant, now, died) for plant in chosen_plants(chosen, plants or [])]
    if format == Format.JSON:
        typer.echo(json.dumps([one.as_json() for one in found], indent=2))
    else:
        header = ["Plant", "Last data", "Last run", "Open events", "Rejected files", "State"]
        show_table(header, map(_cells, found), [False, False, False, True, True, False])
        for one in (one for one in found if one.problems):
            show("\n" + "\n".join(f"{one.plant}: {problem}" for problem in one.problems[:_MOST_PROBLEMS_SHOWN]))
            if (more := len(one.problems) - _MOST_PROBLEMS_SHOWN) > 0:
                show(f"{one.plant}: {more} more, which --format json lists.")
        if len(found) <= _MOST_PLANTS_WITH_HISTORY:
            _show_costliest(found)
    raise typer.Exit(int(any(one.problems for one in found)))


def _show_costliest(found: list["PlantStatus"]) -> None:
    lines = [f"{one.plant}: {event.name} {one.snapshot.cost(event)}" for one in found for event in one.costliest_events]
    if lines:
        show("\n".join(["\nThe costliest events of the data's last year:", *lines]))


def _cells(one: "PlantStatus") -> list[str]:
    # Times are the plant's, but one that never ran has no zone yet.
    zone = " UTC" * (one.snapshot.timezone == "UTC")
    times = (
        one.snapshot.local(at) + zone if at else "none" for at in (one.snapshot.last_data, one.last_run.finished_at)
    )
    state = "failed" if one.last_run.failure else "needs attention" if one.problems else "ok"
    return [one.plant, *times, str(len(one.open_events)), str(len(one.last_run.rejections)), state]
