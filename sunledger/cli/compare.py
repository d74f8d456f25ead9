"""`sunledger compare`"""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING

import typer

from sunledger.cli.options import Format, FormatOption, WorkspaceOption, chosen_plants
from sunledger.cli.studies import AzimuthOption, TiltOption, WeatherOption, bring_up_to_date, check_plane
from sunledger.cli.terminal import show, show_listing, show_sentence
from sunledger.errors import SunledgerError
from sunledger.store.workspace import Workspace

if TYPE_CHECKING:
    from sunledger.analytics.topologies.comparison import TopologyComparison

_MONTHS_SHOWN = 12


def compare(
    plant: str,
    weather: WeatherOption = None,
    tilt: TiltOption = None,
    azimuth: AzimuthOption = None,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Set a plant against single-central and master-slave inverters, with gain and payback."""
    from sunledger.stages.setup import read_setup
    from sunledger.studies.design_comparison import compare_on_weather

    check_plane(weather, tilt, azimuth)
    chosen = Workspace.at(workspace)
    (plant,) = chosen_plants(chosen, [plant])
    setup, status = read_setup(chosen, plant)[0], 0
    if weather is not None:
        comparison, basis = compare_on_weather(chosen, setup, weather, tilt, azimuth)
    else:
        comparison, status = _measured(chosen, plant)
        basis = f"{comparison.days:,} day{'s' * (comparison.days != 1)} of its own data"
    if format == Format.JSON:
        about = {"plant": plant, "basis": basis, "currency": setup.plant.currency}
        show(json.dumps(about | asdict(comparison), indent=2))
    else:
        _show(comparison, f"{setup.plant.name or plant}, on {basis}", setup.plant.currency)
    raise typer.Exit(status)


def _measured(workspace: Workspace, plant: str) -> "tuple[TopologyComparison, int]":
    from sunledger.analytics.topologies.history_comparison import NO_DC
    from sunledger.reports.comparison import load_comparison

    rejected = bring_up_to_date(workspace, plant)
    if (comparison := load_comparison(workspace, plant)) is None:
        raise SunledgerError(f"{plant}: {NO_DC} With no measurements, give --weather and --tilt.")
    return comparison, int(rejected)


def _show(comparison: "TopologyComparison", title: str, currency: str | None) -> None:
    from sunledger.reports.comparison import money_listing, results_listing, sweep_sentence
    from sunledger.reports.parts import Listing, kwh

    show(f"{title}: {kwh(comparison.topologies[0].dc_kwh)} kWh of DC for each topology.")
    corona = [
        [month.month, *(f"{value:.1f}" for value in (month.clear_days, month.cloudy_days, month.g_ratio))]
        for month in comparison.months[-_MONTHS_SHOWN:]
    ]
    months = Listing(["Month", "As clear days", "and cloudy days", "G ratio"], corona, (1, 2, 3)) if corona else None
    for listing in filter(None, (results_listing(comparison), money_listing(comparison, currency), months)):
        show("")
        show_listing(listing)
    g_ratio = comparison.g_ratio
    guide = g_ratio and f"A clear noon is {g_ratio:.1f} times a cloudy one: Corona's guide to the number of units."
    show("")
    sentences = comparison.conclusion, sweep_sentence(comparison), guide, comparison.evidence, *comparison.caveats
    for sentence in filter(None, sentences):
        show_sentence(str(sentence))
