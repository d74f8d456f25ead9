"""Where the sun stands, when it is day, and what a tilted plane receives."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sunledger.analytics.grid import Grid
from sunledger.analytics.runs import ratio, runs_of
from sunledger.arrays import Bools, Columns, Floats, Ints

DAYLIGHT_ELEVATION = 5.0
"""Degrees. Below it an overcast sky gives under 20 W/m², and many inverters write no rows."""

_SLOT_SECONDS = 900


@dataclass(frozen=True)
class Sun:
    """Degrees, at the middle of each cell; azimuth runs clockwise from north."""

    elevation: Floats
    azimuth: Floats


def track_instants(instants: Ints) -> Ints:
    """The sun's direction is smooth, so every fifth minute is enough."""
    sparse = instants[:: max(1, len(instants) // 8000)]
    return sparse if sparse[-1] == instants[-1] else np.append(sparse, instants[-1])


def sun_track(instants: Ints, latitude: float, longitude: float) -> Columns:
    from pvlib.solarposition import ephemeris  # Importing pvlib takes a second, which a plant with no position skips.

    sparse = track_instants(instants)
    position = ephemeris(pd.DatetimeIndex(sparse.astype("datetime64[s]"), tz="UTC"), latitude, longitude)
    elevation, azimuth = (position[name].to_numpy() for name in ("apparent_elevation", "azimuth"))
    return {"at": sparse, "elevation": elevation, "azimuth": azimuth}


def sun_along(track: Columns, instants: Ints) -> Sun:
    if len(track["at"]) == len(instants):
        return Sun(track["elevation"], track["azimuth"])
    turning = np.unwrap(track["azimuth"], period=360)
    return Sun(np.interp(instants, track["at"], track["elevation"]), np.interp(instants, track["at"], turning) % 360)


def usual_daylight(grid: Grid, lit: Bools, observed: Bools) -> Bools:
    """Daylight for a plant with no position: the times of day that are lit on half of the days that show them.

    Noon always counts, and with nothing lit the day runs from 6 to 18.
    """
    slot = (grid.middles - grid.day_edges[grid.day]) // _SLOT_SECONDS
    hour = slot * _SLOT_SECONDS / 3600
    if not lit.any():
        return np.asarray((hour >= 6) & (hour < 18))
    working = grid.cells_of(grid.any_per_day(lit))
    usually_lit = 2 * np.bincount(slot, lit) >= np.maximum(np.bincount(slot, observed & working), 1)
    return np.asarray(usually_lit[slot] | ((hour >= 10) & (hour < 14)))


def clear_day_shape(grid: Grid, daylight: Bools, sun: Sun | None) -> Floats:
    """The course of a clear day, scaled so that each day weighs as much as its hours of daylight."""
    if sun is not None:
        shape = np.maximum(np.sin(np.radians(sun.elevation)), 0) * daylight
    else:
        runs = runs_of(daylight)
        lengths = runs.stops - runs.starts
        shape = np.zeros(len(grid))
        along = (np.flatnonzero(daylight) - np.repeat(runs.starts, lengths) + 0.5) / np.repeat(lengths, lengths)
        shape[daylight] = np.sin(np.pi * along)
    scale = ratio(grid.per_day(daylight * grid.hours), grid.per_day(shape * grid.hours))
    return np.asarray(shape * np.nan_to_num(scale)[grid.day])


def transpose(ghi: Floats, instants: Ints, sun: Sun, tilt: float, azimuth: float) -> Floats:
    """Plane-of-array irradiance from GHI, both in W/m²: DISC for the beam, Hay-Davies, albedo 0.2.

    DISC knows the air mass. Erbs does not, and misses much of the beam under a low winter sun.
    """
    from pvlib import irradiance

    if tilt == 0:
        return ghi
    days = instants.astype("datetime64[s]").astype("datetime64[D]")
    day_of_year = (days - days.astype("datetime64[Y]")).astype(int) + 1
    zenith, known = 90 - sun.elevation, np.nan_to_num(ghi)
    dni = irradiance.disc(known, zenith, day_of_year)["dni"]
    plane = irradiance.get_total_irradiance(
        tilt,
        azimuth,
        zenith,
        sun.azimuth,
        dni,
        known,
        np.maximum(known - dni * np.cos(np.radians(zenith)), 0),
        dni_extra=irradiance.get_extra_radiation(day_of_year),
        albedo=0.2,
        model="haydavies",
    )
    return np.where(np.isnan(ghi), np.nan, plane["poa_global"])
