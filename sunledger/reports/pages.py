"""Writes a plant's page, and the fleet's."""

from collections.abc import Mapping
from pathlib import Path
from urllib.parse import quote

from sunledger.reports.overview import STATES, Overview, load_overview, overview_path
from sunledger.reports.rendering import render, write_plotly
from sunledger.store.records import dump
from sunledger.store.workspace import Workspace


def page_path(workspace: Workspace, plant: str) -> Path:
    """Returns the file of a plant's page, which is never the fleet's index.html."""
    return workspace.reports / (f"{plant}.plant.html" if plant.lower() == "index" else f"{plant}.html")


def write_page(workspace: Workspace, plant: str, silent_days: float) -> list[Path]:
    """Writes a plant's page and its overview, and returns both files."""
    # Imported late: a run with nothing new writes only the fleet's page, and should not wait for the analytics.
    from sunledger.reports.plant_page.page import build_page

    page, overview = build_page(workspace, plant, silent_days)
    workspace.write(page_path(workspace, plant), page)
    workspace.write(overview_path(workspace, plant), dump(overview, Overview))
    return [page_path(workspace, plant), overview_path(workspace, plant)]


def write_index(workspace: Workspace, failures: Mapping[str, str] | None = None) -> None:
    """Writes the fleet's page. `failures` are the plants whose last run was stopped, and why."""
    plants = [
        {
            "id": plant,
            "link": f"./{quote(page_path(workspace, plant).name)}",
            "failure": (failures or {}).get(plant),
            "overview": load_overview(workspace, plant),
        }
        for plant in workspace.plants()
    ]
    write_plotly(workspace)
    workspace.write(workspace.reports / "index.html", render("index.html", fleet={"plants": plants, "states": STATES}))
