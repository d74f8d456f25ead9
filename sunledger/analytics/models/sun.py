"""Where the sun stands, when it is day, and what a tilted plane receives."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sunledger.analytics.numerics.runs import runs_of
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.analytics.timeseries.time_index import TimeIndex
from sunledger.arrays import Bools, Columns, Floats, Ints

DAYLIGHT_ELEVATION = 5.0
"""Degrees. Below it an overcast sky gives under 20 W/m², and many inverters write no rows."""

_SLOT_SECONDS = 900
_HOUR = 3600
_DAY = 86_400


@dataclass(frozen=True)
class Sun:
    """Degrees, at the middle of each interval; azimuth runs clockwise from north."""

    elevation: Floats
    azimuth: Floats
    hourly: Columns | None = None
    """Its track at `hour_middles`, for the clear-sky days."""


def hour_middles(instants: Ints) -> Ints:
    """Of each UTC date that intervals with these middles can touch."""
    return np.arange((instants[0] - _HOUR) // _DAY * _DAY + _HOUR // 2, (instants[-1] // _DAY + 1) * _DAY, _HOUR)


def track_instants(instants: Ints) -> Ints:
    """The sun's direction is smooth, so every fifth minute is enough.

    The hours' middles follow, because a second call of pvlib would cost more than they do.
    """
    sparse = np.append(instants[: -1 : max(1, len(instants) // 8000)], instants[-1])
    return np.concatenate([sparse, hour_middles(instants)])


def sun_at(instants: Ints, latitude: float, longitude: float) -> Columns:
    from pvlib.solarposition import ephemeris  # Importing pvlib takes a second, which a plant with no position skips.

    frame = ephemeris(pd.DatetimeIndex(instants.astype("datetime64[s]"), tz="UTC"), latitude, longitude)
    position = dict(zip(frame.columns.tolist(), frame.to_numpy().T, strict=True))
    return {"at": instants, "elevation": position["apparent_elevation"], "azimuth": position["azimuth"]}


def sun_track(instants: Ints, latitude: float, longitude: float) -> Columns:
    return sun_at(track_instants(instants), latitude, longitude)


def sun_along(track: Columns, instants: Ints) -> Sun:
    hours = len(hour_middles(instants))
    at, elevation, azimuth = (track[name][:-hours] for name in ("at", "elevation", "azimuth"))
    if len(at) < len(instants):
        turning = np.unwrap(azimuth, period=360)
        elevation, azimuth = np.interp(instants, at, elevation), np.interp(instants, at, turning) % 360
    return Sun(elevation, azimuth, {name: values[-hours:] for name, values in track.items()})


def usual_daylight(times: TimeIndex, lit: Bools, observed: Bools) -> Bools:
    """Daylight for a plant with no position: the times of day that are lit on half of the days that show them.

    Noon always counts, and with nothing lit the day runs from 6 to 18.
    """
    slot = (times.middles - times.day_edges[times.day]) // _SLOT_SECONDS
    hour = slot * _SLOT_SECONDS / 3600
    if not lit.any():
        return np.asarray((hour >= 6) & (hour < 18))
    working = times.intervals_of(times.any_per_day(lit))
    usually_lit = 2 * np.bincount(slot, lit) >= np.maximum(np.bincount(slot, observed & working), 1)
    return np.asarray(usually_lit[slot] | ((hour >= 10) & (hour < 14)))


def clear_day_shape(times: TimeIndex, daylight: Bools, sun: Sun | None) -> Floats:
    """The course of a clear day, scaled so that each day weighs as much as its hours of daylight."""
    if sun is not None:
        shape = np.maximum(np.sin(np.radians(sun.elevation)), 0) * daylight
    else:
        runs = runs_of(daylight)
        lengths = runs.stops - runs.starts
        shape = np.zeros(len(times))
        along = (np.flatnonzero(daylight) - np.repeat(runs.starts, lengths) + 0.5) / np.repeat(lengths, lengths)
        shape[daylight] = np.sin(np.pi * along)
    scale = ratio(times.per_day(daylight * times.hours), times.per_day(shape * times.hours))
    return np.asarray(shape * np.nan_to_num(scale)[times.day])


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
