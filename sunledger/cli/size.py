"""`sunledger size`"""

import json
import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sunledger.cli.compare import Format
from sunledger.cli.options import WorkspaceOption, chosen_plants
from sunledger.cli.terminal import say, show, show_table
from sunledger.errors import SunledgerError
from sunledger.store.workspace import Workspace

if TYPE_CHECKING:
    from sunledger.reports.parts import Section


def size(
    plant: str,
    weather: Annotated[Path | None, typer.Option(help="An EPW or TMY3 file, to use in place of measurements.")] = None,
    tilt: Annotated[float | None, typer.Option(min=0, max=90, help="With --weather: the array's tilt.")] = None,
    azimuth: Annotated[float | None, typer.Option(min=0, max=360, help="With --weather: clockwise from north.")] = None,
    format: Annotated[Format, typer.Option(help="How to print the result.")] = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Match arrays to inverters: string limits, fuses, row pitch and the DC/AC ratio."""
    from sunledger.assets.steps.setup import read_setup
    from sunledger.assets.steps.sizing import size_on_measurements, size_on_weather
    from sunledger.reports.sizing import design_section, write_sizing_page

    chosen = Workspace.at(workspace)
    (plant,) = chosen_plants(chosen, [plant])
    setup, rejected = read_setup(chosen, plant)[0], False
    if weather is not None:
        designs, basis = size_on_weather(chosen, setup, weather, tilt, azimuth)
    elif tilt is not None or azimuth is not None:
        raise SunledgerError("--tilt and --azimuth go with --weather. Measured plants take them from plant.toml.")
    else:
        rejected = _bring_up_to_date(chosen, plant)
        # The run has changed what is fresh, which a setup reads once.
        designs, basis = size_on_measurements(chosen, read_setup(chosen, plant)[0])
    name, currency = setup.plant.name or plant, setup.plant.currency
    sections = [design_section(design, currency) for design in designs]
    if format == Format.JSON:
        found = {"plant": plant, "basis": basis, "currency": currency, "designs": [asdict(one) for one in designs]}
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


def _bring_up_to_date(workspace: Workspace, plant: str) -> bool:
    """Whether any of its files is rejected."""
    from sunledger.cli.progress import TerminalObserver
    from sunledger.pipelines.execution import run_plants

    with TerminalObserver() as observer:
        finished = run_plants(workspace, [plant], observer)
    if plant in finished.failures:
        raise SunledgerError(finished.failures[plant])
    if rejected := len(finished.rejections.get(plant, [])):
        say(f"{rejected} of this plant's files are rejected and left out. `sunledger run` says why.", "red")
    return rejected > 0


def _show(section: "Section") -> None:
    show(f"\n{section.title}\n{'=' * len(section.title)}")
    for listing in section.listings:
        show_table(listing.header, listing.rows, [index in listing.numeric for index in range(len(listing.header))])
        show("")
    for sentence in (*section.text, *section.bullets):
        show(textwrap.fill(sentence, 110, subsequent_indent="  "))
