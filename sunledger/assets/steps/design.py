"""Compares a plant's topologies on a typical year. It stores nothing."""

from pathlib import Path

from sunledger.analytics.inverters.sky import Plane
from sunledger.analytics.topologies.candidates import OwnCurve, given_curve
from sunledger.analytics.topologies.comparison import Comparison
from sunledger.analytics.topologies.design import compare_design
from sunledger.assets.steps.calibration import stored_own_curve
from sunledger.assets.steps.setup import Setup
from sunledger.connectors.typical_year import read_typical_year
from sunledger.errors import DescriptionError, RejectedFileError, SunledgerError
from sunledger.plant.signals import WHOLE_PLANT
from sunledger.store.workspace import DESCRIPTION_FILE, Workspace


def compare_on_weather(
    workspace: Workspace, setup: Setup, weather_file: Path, tilt: float | None, azimuth: float | None
) -> tuple[Comparison, str]:
    """Also says what it rests on. The plane defaults to the first inverter's, facing the equator."""
    plant, label = setup.plant, setup.shown(DESCRIPTION_FILE)
    newest = [periods[-1] for periods in plant.listed_inverters.values()] or plant.inverter_periods(WHOLE_PLANT)
    specs = [spec for spec in newest if spec.until == max(other.until for other in newest)]
    if not all(spec.dc_kwp for spec in specs):
        raise DescriptionError(f"{label}: a design year needs dc_kwp for every inverter. Add it to [[inverters]].")
    tilt = specs[0].tilt if tilt is None else tilt
    if tilt is None:
        raise SunledgerError(f"A design year needs the array's tilt. Give --tilt, or tilt in {label}.")
    try:
        year = read_typical_year(weather_file.read_bytes())
    except RejectedFileError as error:
        raise SunledgerError(f"{weather_file}: {error}") from None
    site = year.site
    facing = next(one for one in (azimuth, specs[0].azimuth, 180.0 if site.latitude >= 0 else 0.0) if one is not None)
    own = OwnCurve(given) if (given := given_curve(specs)) else stored_own_curve(workspace, setup)
    plane = Plane(site.latitude, site.longitude, tilt, facing)
    comparison = compare_design(plant, specs, setup.curves, own, year.weather, plane, plant.tariff)
    return comparison, f"a typical year at {site.name}, tilt {tilt:g}°, azimuth {facing:g}°"
