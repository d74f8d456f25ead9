"""`sunledger inspect`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sunledger.cli.options import WorkspaceOption, checked_zone
from sunledger.cli.terminal import say, show, show_table
from sunledger.errors import RejectedFileError, WorkspaceError
from sunledger.store.workspace import Workspace

if TYPE_CHECKING:
    from sunledger.plant.description import Plant
    from sunledger.plant.readings import FileReadings


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An export, in a plant's folder or anywhere else.")],
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="For a file outside a plant's folder. Default: UTC.")
    ] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Show how a file is read: format, period, step, devices, signals, totals and doubts. It changes nothing."""
    from sunledger.onboarding.inspection import inspect_file

    if not file.is_file():
        raise WorkspaceError(f"{file} is not a file. Name one export; `sunledger add` takes whole folders.")
    inspection = inspect_file(file, Workspace.at(workspace), checked_zone(timezone) if timezone else None)
    for label, found in inspection.readings.items():
        try:
            _show(label, found, inspection.plant)
        except RejectedFileError as error:
            inspection.rejections.append(str(error))
    if inspection.proposed:
        show(f"Proposed for plant.toml:\n{inspection.proposed}")
    for doubt in inspection.doubts:
        show(f"Doubt: {doubt}")
    for rejection in inspection.rejections:
        say(f"Rejected: {file}: {rejection}", "red")
    raise typer.Exit(int(bool(inspection.rejections) or not inspection.readings))


def _show(label: str, found: "FileReadings", plant: "Plant") -> None:
    from sunledger.onboarding.summary import HEADINGS, facts, signal_rows
    from sunledger.stages.readings.waveforms import measure_records

    found = measure_records(found, plant)[0]
    for name, fact in (("Read by", label), *facts(found, plant.timezone)):
        show(f"{name:<9}{fact}")
    if rows := list(signal_rows(found)):
        show("")
        show_table(HEADINGS, rows, [False, False, True, True, True, True])
    show("")
    for note in found.notes:
        show(f"Note: {note}")
