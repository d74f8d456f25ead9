"""The plant pages and their index."""

from functools import cache
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

import jinja2

from sunledger.reports import parts
from sunledger.reports.data import PlantData
from sunledger.reports.overview import HEADINGS, Overview, load_overview, overview_of, overview_path
from sunledger.reports.sections import SECTIONS
from sunledger.store.records import dump
from sunledger.store.workspace import Workspace

PLOTLY = "plotly.min.js"
"""One copy beside the pages, since it is twenty times the size of one."""


@cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sunledger.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(kwh=parts.kwh, percent=parts.percent, fraction=parts.fraction)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def page_path(workspace: Workspace, plant: str) -> Path:
    return workspace.reports / (f"{plant}.plant.html" if plant.lower() == "index" else f"{plant}.html")


def write_page(workspace: Workspace, plant: str) -> list[Path]:
    data = PlantData(workspace, plant)
    overview, sections = overview_of(data), [section for build in SECTIONS if (section := build(data))]
    page = (
        templates()
        .get_template("plant.html")
        .render(plant=data.plant, overview=overview, sections=sections, plotly=PLOTLY)
    )
    workspace.write(page_path(workspace, plant), page.encode())
    workspace.write(overview_path(workspace, plant), dump(overview, Overview))
    return [page_path(workspace, plant), overview_path(workspace, plant)]


def write_plotly(workspace: Workspace) -> None:
    workspace.write(workspace.reports / PLOTLY, (files("plotly") / "package_data" / PLOTLY).read_bytes())


def write_index(workspace: Workspace) -> None:
    plants = [
        (quote(page_path(workspace, plant).name), overview)
        for plant in workspace.plants()
        if (overview := load_overview(workspace, plant))
    ]
    plants.sort(key=lambda entry: -entry[1].open_events)
    write_plotly(workspace)
    page = templates().get_template("index.html").render(plants=plants, headings=HEADINGS)
    workspace.write(workspace.reports / "index.html", page.encode())
