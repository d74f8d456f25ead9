"""`sunledger withdraw`"""

import os
from pathlib import Path
from typing import Annotated

import typer

from sunledger.cli.options import WorkspaceOption, chosen_plants, stored_workspace
from sunledger.cli.run import run_and_summarise
from sunledger.cli.terminal import say


def withdraw(
    plant: Annotated[str, typer.Argument(help="The plant's id.")],
    file: Annotated[str, typer.Argument(help="Its path, or 8 or more digits of its sha256, as in the view `files`.")],
    undo: Annotated[bool, typer.Option("--undo", help="Let a withdrawn file count again.")] = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Take a wrong export's readings out of the tables. It stays in the archive."""
    from sunledger.cli.progress import TerminalObserver
    from sunledger.store.archive import Archive
    from sunledger.studies import repair

    chosen = stored_workspace(workspace)
    (plant,) = chosen_plants(chosen, [plant])
    folder, typed = chosen.plant_folder(plant), Path(os.path.abspath(file))  # noqa: PTH100 - an inbox may be a link
    name = typed.relative_to(folder).as_posix() if typed.is_relative_to(folder) else file
    with chosen.writing(TerminalObserver().waiting):
        arrivals = repair.withdraw(Archive(chosen), plant, name.removeprefix(f"plants/{plant}/"), undo)
    for path, sha256 in {arrival.path: arrival.sha256 for arrival in arrivals}.items():
        say(f"{'Counts again' if undo else 'Withdrawn'}: plants/{plant}/{path} ({sha256[:12]})")
    raise typer.Exit(run_and_summarise(chosen, [plant]))
