"""`sunledger compare`"""

import json
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sunledger.cli.options import WorkspaceOption, chosen_plants
from sunledger.cli.terminal import say, show, show_table
from sunledger.errors import SunledgerError
from sunledger.store.workspace import Workspace

if TYPE_CHECKING:
    from sunledger.analytics.topologies.comparison import Comparison


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"


def compare(
    plant: str,
    weather: Annotated[Path | None, typer.Option(help="An EPW or TMY3 file, to use in place of measurements.")] = None,
    tilt: Annotated[float | None, typer.Option(min=0, max=90, help="With --weather: the array's tilt.")] = None,
    azimuth: Annotated[float | None, typer.Option(min=0, max=360, help="With --weather: clockwise from north.")] = None,
    format: Annotated[Format, typer.Option(help="How to print the result.")] = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Set a plant against single-central and master-slave inverters, with gain and payback."""
    from sunledger.assets.steps.design import compare_on_weather
    from sunledger.assets.steps.setup import read_setup

    chosen = Workspace.at(workspace)
    (plant,) = chosen_plants(chosen, [plant])
    setup, status = read_setup(chosen, plant)[0], 0
    if weather is not None:
        comparison, basis = compare_on_weather(chosen, setup, weather, tilt, azimuth)
    elif tilt is not None or azimuth is not None:
        raise SunledgerError("--tilt and --azimuth go with --weather. Measured plants take them from plant.toml.")
    else:
        comparison, status = _measured(chosen, plant)
        basis = f"{comparison.days:,} days of its own data"
    if format == Format.JSON:
        show(
            json.dumps(
                {"plant": plant, "basis": basis, "currency": setup.plant.currency} | asdict(comparison), indent=2
            )
        )
    else:
        _show(comparison, f"{setup.plant.name or plant}, on {basis}", setup.plant.currency)
    raise typer.Exit(status)


def _measured(workspace: Workspace, plant: str) -> "tuple[Comparison, int]":
    """Brings the plant up to date first, so that the answer follows plant.toml as it is now."""
    from sunledger.analytics.topologies.history import NO_DC
    from sunledger.cli.progress import TerminalObserver
    from sunledger.pipelines.execution import run_plants
    from sunledger.reports.comparison import load_comparison

    with TerminalObserver() as observer:
        finished = run_plants(workspace, [plant], observer)
    if plant in finished.failures:
        raise SunledgerError(finished.failures[plant])
    if rejected := len(finished.rejections.get(plant, [])):
        say(f"{rejected} of this plant's files are rejected and left out. `sunledger run` says why.", "red")
    if (comparison := load_comparison(workspace, plant)) is None:
        raise SunledgerError(f"{plant}: {NO_DC} With no measurements, give --weather and --tilt.")
    return comparison, int(rejected > 0)


def _show(comparison: "Comparison", title: str, currency: str | None) -> None:
    import textwrap

    from sunledger.reports.comparison import money_listing, results_listing, sweep_sentence
    from sunledger.reports.parts import Listing, kwh

    show(f"{title}: {kwh(comparison.topologies[0].dc_kwh)} kWh of DC for each topology.")
    corona = [
        [one.month, *(f"{value:.1f}" for value in (one.clear_days, one.cloudy_days, one.g_ratio))]
        for one in comparison.months[-12:]
    ]
    months = Listing(["Month", "As clear days", "and cloudy days", "G ratio"], corona, (1, 2, 3)) if corona else None
    for listing in filter(None, (results_listing(comparison), money_listing(comparison, currency), months)):
        show("")
        show_table(listing.header, listing.rows, [index in listing.numeric for index in range(len(listing.header))])
    guide = (
        comparison.g_ratio
        and f"A clear noon is {comparison.g_ratio:.1f} times a cloudy one: Corona's guide to the number of units."
    )
    show("")
    for sentence in filter(
        None, (comparison.conclusion, sweep_sentence(comparison), guide, comparison.evidence, *comparison.caveats)
    ):
        show(textwrap.fill(str(sentence), 110, subsequent_indent="  "))
