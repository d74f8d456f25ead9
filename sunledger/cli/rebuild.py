"""`sunledger rebuild`"""

import typer

from sunledger.cli.options import PlantsArgument, WorkspaceOption, chosen_plants
from sunledger.cli.run import run_and_summarise
from sunledger.cli.terminal import say
from sunledger.errors import WorkspaceError
from sunledger.store.workspace import Workspace


def rebuild(plants: PlantsArgument = None, workspace: WorkspaceOption = None) -> None:
    """Recompute all tables from the archive, and put back a plant.toml that is lost."""
    from sunledger.cli.progress import TerminalObserver
    from sunledger.engine.context import ALL_MONTHS, Options
    from sunledger.store.archive import Archive
    from sunledger.studies.plant_ids import drop_removed_plants
    from sunledger.studies.repair import restore_description

    chosen = Workspace.at(workspace)
    if not (chosen.store / "raw").is_dir():
        raise WorkspaceError(
            f"{chosen.root} has no archive in store/raw. Restore it from a backup, or name another folder with "
            "--workspace."
        )
    with chosen.writing(TerminalObserver().waiting):
        archived = Archive(chosen).plants()
        for plant in sorted(set(plants or chosen.plants() or archived).intersection(archived)):
            for path in restore_description(chosen, plant):
                say(f"Restored {path} from the archive.")
        names = chosen_plants(chosen, plants or [])
        for plant in [] if plants else drop_removed_plants(chosen):
            say(f"{plant} has no folder in plants/, so its tables are dropped. Rebuilding it by name brings it back.")
    raise typer.Exit(run_and_summarise(chosen, names, Options(forced=ALL_MONTHS)))
