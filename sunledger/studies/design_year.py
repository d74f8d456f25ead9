"""The weather file and the plane of a study on a typical year."""

from pathlib import Path

from sunledger.analytics.models.day_classes import Plane
from sunledger.connectors.typical_year import TypicalYear, read_typical_year
from sunledger.errors import RejectedFileError, SunledgerError
from sunledger.plant.description import Inverter
from sunledger.stages.setup import Setup
from sunledger.store.workspace import DESCRIPTION_FILE


def typical_year(weather_file: Path) -> TypicalYear:
    """Returns the year of an EPW or TMY3 file."""
    try:
        return read_typical_year(weather_file.read_bytes())
    except RejectedFileError as error:
        raise SunledgerError(f"{weather_file}: {error}") from None


def plane_for(setup: Setup, spec: Inverter, year: TypicalYear, tilt: float | None, azimuth: float | None) -> Plane:
    """Returns the plane, by default the inverter's. With no azimuth at all, it faces the equator."""
    if (slope := spec.tilt if tilt is None else tilt) is None:
        label = setup.shown(DESCRIPTION_FILE)
        raise SunledgerError(f"A design year needs the array's tilt. Give --tilt, or tilt in {label}.")
    site = year.site
    facing = next(angle for angle in (azimuth, spec.azimuth, 180.0 if site.latitude >= 0 else 0.0) if angle is not None)
    return Plane(site.latitude, site.longitude, slope, facing)
