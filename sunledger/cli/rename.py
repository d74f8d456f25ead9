"""`sunledger rename`"""

from typing import Annotated

import typer

from sunledger.cli.options import WorkspaceOption, plant_id, stored_workspace
from sunledger.cli.run import run_and_summarise
from sunledger.cli.terminal import say


def rename(
    old: Annotated[str, typer.Argument(help="The plant's id until now.")],
    new: Annotated[str, typer.Argument(help="Its new id. The folder may have that name already.")],
    workspace: WorkspaceOption = None,
) -> None:
    """Give a plant another id, with its history, withdrawals and sent alerts."""
    from sunledger.cli.progress import TerminalObserver
    from sunledger.studies.plant_ids import rename_plant

    chosen, old, new = stored_workspace(workspace), plant_id(old), plant_id(new)
    with chosen.writing(TerminalObserver().waiting):
        rename_plant(chosen, old, new)
    say(f"{old} is now {new}.")
    raise typer.Exit(run_and_summarise(chosen, [new]))
