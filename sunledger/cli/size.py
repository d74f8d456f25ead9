"""`sunledger size`"""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING

import typer

from sunledger.cli.options import Format, FormatOption, WorkspaceOption, chosen_plants
from sunledger.cli.studies import AzimuthOption, TiltOption, WeatherOption, bring_up_to_date, check_plane
from sunledger.cli.terminal import say, show, show_listing, show_sentence
from sunledger.store.workspace import Workspace

if TYPE_CHECKING:
    from sunledger.reports.parts import Section


def size(
    plant: str,
    weather: WeatherOption = None,
    tilt: TiltOption = None,
    azimuth: AzimuthOption = None,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Match arrays to inverters: string limits, fuses, row pitch and the DC/AC ratio."""
    from sunledger.reports.sizing import design_section, write_sizing_page
    from sunledger.stages.setup import read_setup
    from sunledger.studies.sizing import size_on_measurements, size_on_weather

    check_plane(weather, tilt, azimuth)
    chosen = Workspace.at(workspace)
    (plant,) = chosen_plants(chosen, [plant])
    setup, rejected = read_setup(chosen, plant)[0], False
    if weather is not None:
        designs, basis = size_on_weather(chosen, setup, weather, tilt, azimuth)
    else:
        rejected = bring_up_to_date(chosen, plant)
        designs, basis = size_on_measurements(chosen, setup)
    name, currency = setup.plant.name or plant, setup.plant.currency
    sections = [design_section(design, currency) for design in designs]
    if format == Format.JSON:
        found = {"plant": plant, "basis": basis, "currency": currency, "designs": list(map(asdict, designs))}
        show(json.dumps(found, indent=2))
    else:
        show(f"{name}, on {basis}.")
        for section in sections:
            _show(section)
    unsuited = [
        f"{section.title}: {breach.message}"
        for design, section in zip(designs, sections, strict=True)
        for breach in design.breaches
        if breach.limit == "string_length"
    ]
    for message in unsuited:
        say(message, "red")
    say(f"Chart: {write_sizing_page(chosen, plant, name, basis, sections)}")
    raise typer.Exit(int(rejected or bool(unsuited)))


def _show(section: "Section") -> None:
    show(f"\n{section.title}\n{'=' * len(section.title)}")
    for listing in section.listings:
        show_listing(listing)
        show("")
    for sentence in (*section.text, *section.bullets):
        show_sentence(sentence)
