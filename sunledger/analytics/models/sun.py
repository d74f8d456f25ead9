"""Where the sun stands. Instants are seconds since 1970, and angles are degrees."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sunledger.arrays import Columns, Floats, Ints

_HOUR, _DAY = 3600, 86_400
_TRACK_POINTS = 8000  # For a month: the sun's direction is smooth enough to interpolate between every fifth minute.


@dataclass(frozen=True)
class Sun:
    """Its apparent position at the middle of each interval; azimuth runs clockwise from north."""

    elevation: Floats
    azimuth: Floats
    hourly: Columns | None = None  # Its track at the middles of the hours, for the clear-sky days.


def _hour_middles(instants: Ints) -> Ints:
    """Of each UTC date that intervals with these middles can touch."""
    return np.arange((instants[0] - _HOUR) // _DAY * _DAY + _HOUR // 2, (instants[-1] // _DAY + 1) * _DAY, _HOUR)


def track_instants(instants: Ints) -> Ints:
    """Returns the instants at which `sun_along` needs the sun: a thinned set of these, then the hours' middles."""
    sparse = np.append(instants[: -1 : max(1, len(instants) // _TRACK_POINTS)], instants[-1])
    return np.concatenate([sparse, _hour_middles(instants)])


def sun_at(instants: Ints, latitude: float, longitude: float) -> Columns:
    """Returns the sun's apparent `elevation` and its `azimuth` `at` the instants, by pvlib's ephemeris."""
    from pvlib.solarposition import ephemeris  # Importing pvlib takes a second, which a plant with no position skips.

    frame = ephemeris(pd.DatetimeIndex(instants.astype("datetime64[s]"), tz="UTC"), latitude, longitude)
    return {"at": instants, "elevation": frame["apparent_elevation"].to_numpy(), "azimuth": frame["azimuth"].to_numpy()}


def sun_along(track: Columns, instants: Ints) -> Sun:
    """Returns the sun at the instants, from its `track` at their `track_instants`."""
    hours = len(_hour_middles(instants))
    at, elevation, azimuth = (track[name][:-hours] for name in ("at", "elevation", "azimuth"))
    if len(at) < len(instants):
        turning = np.unwrap(azimuth, period=360)
        elevation, azimuth = np.interp(instants, at, elevation), np.interp(instants, at, turning) % 360
    return Sun(elevation, azimuth, {name: values[-hours:] for name, values in track.items()})
