"""`sunledger remove`"""

from typing import Annotated

import typer

from sunledger.cli.options import WorkspaceOption, plant_id, stored_workspace
from sunledger.cli.terminal import say


def remove(plant: Annotated[str, typer.Argument(help="The plant's id.")], workspace: WorkspaceOption = None) -> None:
    """Take a plant out of the tables and reports. Its archive stays, and its folder moves to removed/."""
    from sunledger.cli.progress import TerminalObserver
    from sunledger.studies.plant_ids import remove_plant

    chosen, plant = stored_workspace(workspace), plant_id(plant)
    with chosen.writing(TerminalObserver().waiting):
        moved = remove_plant(chosen, plant)
    folder = f" Its folder is now {moved.relative_to(chosen.root).as_posix()}." if moved else ""
    say(f"{plant} is removed.{folder} Its archive stays: `sunledger rebuild {plant}` brings it back.")
