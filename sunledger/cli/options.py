"""What the commands have in common."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sunledger.errors import WorkspaceError
from sunledger.store.workspace import WORKSPACE_VARIABLE, Workspace

WorkspaceOption = Annotated[
    Path | None,
    typer.Option(
        "--workspace",
        metavar="DIR",
        help=f"The folder that holds plants/. Default: {WORKSPACE_VARIABLE}, else the current directory.",
    ),
]
PlantsArgument = Annotated[list[str] | None, typer.Argument(metavar="[PLANT]...", help="Default: all.")]


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"


FormatOption = Annotated[Format, typer.Option(help="How to print the result.")]


def plant_id(typed: str) -> str:
    """Returns the id, also of a folder's path as a shell completes it."""
    return typed.rstrip("/").removeprefix("plants/")


def chosen_plants(workspace: Workspace, names: Sequence[str]) -> list[str]:
    """Returns the plants that are named, or all."""
    from sunledger.plant.model import nearest

    plants = workspace.plants()
    if not plants:
        raise WorkspaceError(
            f"{workspace.root} has no plants. Describe one in plants/NAME/plant.toml, name another folder "
            "with --workspace, or try `sunledger demo`."
        )
    wanted = set(map(plant_id, names))
    for name in sorted(wanted - set(plants)):
        raise WorkspaceError(f'There is no plant "{name}" in {workspace.root / "plants"}. {nearest(name, plants)}')
    return sorted(wanted) or plants


def checked_zone(name: str) -> str:
    """Returns the name if it is a time zone's."""
    from sunledger.plant.model import known_zone

    try:
        return known_zone(name.strip())
    except ValueError as error:
        raise WorkspaceError(str(error)) from None


def stored_workspace(directory: Path | None) -> Workspace:
    """Returns a workspace that has been run, with its database brought up to date, as after a move."""
    from sunledger.cli.terminal import say
    from sunledger.sql.database import refresh_database

    workspace = Workspace.at(directory)
    workspace.check_format()
    if not workspace.store.is_dir():
        raise WorkspaceError(
            f"{workspace.root} has no results yet. Type `sunledger run` there, or name another folder with --workspace."
        )
    try:
        warnings = refresh_database(workspace)
    except OSError as error:
        warnings = [f"{workspace.database.name} could not be brought up to date: {error.strerror}."]
    for warning in warnings:
        say(warning, "yellow")
    return workspace
