"""Lays out the example plants, and reads their lesson from the results."""

import shutil
from importlib.resources import as_file, files

from sunledger.errors import WorkspaceError
from sunledger.simulator import showcase, simulate, write_plant
from sunledger.sql.catalog import connect
from sunledger.store.workspace import DESCRIPTION_FILE, Workspace

PLANTS = ("jericho", "simulated")


def lay_out(workspace: Workspace) -> None:
    """Writes the example plants. One that is already there is left as it is."""
    if others := sorted(set(workspace.plants()) - set(PLANTS)):
        raise WorkspaceError(
            f"{workspace.root} holds plants of your own ({', '.join(others[:3])}). "
            "Give the demo a folder of its own with --workspace."
        )
    jericho, simulated = map(workspace.plant_folder, PLANTS)
    if not jericho.exists():
        with as_file(files("sunledger.demo") / "jericho" / "plant.toml") as description:
            shutil.copytree(description.parent, jericho, copy_function=shutil.copyfile)
    if not simulated.exists():
        write_plant(simulate(showcase()), simulated, files="monthly")
        with (simulated / DESCRIPTION_FILE).open("a", encoding="utf-8") as keys:
            keys.write("\n[alerts]\nsilent_days = 0    # the data is history, and no more is expected\n")


def lesson(workspace: Workspace) -> str | None:
    """Returns why Jericho's PR for October 2013 is not the one that its own report gives."""
    query = files("sunledger.demo").joinpath("october.sql").read_text(encoding="utf-8")
    with connect(workspace) as connection:
        rows = connection.execute(query).fetchall()
    if not rows:
        return None
    from_totals, pr, first, last, days = rows[0]
    return (
        f"Jericho, October 2013: the plant's own totals give a PR of {from_totals:.2f}, which no plant can reach. "
        f"Its weather station was dead, wholly or in part, from {first.day} to {last.day} October while the inverters "
        f"kept producing. Without those {days} days, PR is {pr:.2f}."
    )
