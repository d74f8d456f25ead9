"""Compares a plant's topologies on a typical year. It stores nothing."""

from pathlib import Path

from sunledger.analytics.topologies.candidates import OwnCurve, given_curve
from sunledger.analytics.topologies.comparison import TopologyComparison
from sunledger.analytics.topologies.design import compare_design
from sunledger.errors import DescriptionError
from sunledger.stages.calibration import stored_calibration
from sunledger.stages.setup import Setup
from sunledger.store.workspace import DESCRIPTION_FILE, Workspace
from sunledger.studies.design_year import plane_for, typical_year


def compare_on_weather(
    workspace: Workspace, setup: Setup, weather_file: Path, tilt: float | None, azimuth: float | None
) -> tuple[TopologyComparison, str]:
    """Returns the comparison, and what it rests on. The plane defaults to the first inverter's."""
    plant, label = setup.plant, setup.shown(DESCRIPTION_FILE)
    specs = plant.latest_inverters
    if not all(spec.dc_kwp for spec in specs):
        raise DescriptionError(f"{label}: a design year needs dc_kwp for every inverter. Add it to [[inverters]].")
    year = typical_year(weather_file)
    plane = plane_for(setup, specs[0], year, tilt, azimuth)
    curve = OwnCurve(given) if (given := given_curve(specs)) else stored_calibration(workspace, setup).own_curve
    comparison = compare_design(plant, specs, setup.curves, curve, year.weather, plane, plant.tariff)
    return comparison, f"a typical year at {year.site.name}, tilt {plane.tilt:g}°, azimuth {plane.azimuth:g}°"
