"""When it is day, and the course of a clear one, where no irradiance says."""

import numpy as np

from sunledger.analytics.models.sun import Sun
from sunledger.analytics.numerics.runs import runs_of
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.analytics.timeseries.time_index import TimeIndex
from sunledger.arrays import Bools, Floats

DAYLIGHT_ELEVATION = 5.0  # Degrees. Below it an overcast sky gives under 20 W/m², and many inverters write no rows.
_SLOT_SECONDS = 900  # Times of day are compared by the quarter-hour.


def usual_daylight(times: TimeIndex, lit: Bools, observed: Bools) -> Bools:
    """Returns daylight for a plant with no position: the times of day that are lit on half of the days that show them.

    The hours from 10 to 14 always count, and with nothing lit the day runs from 6 to 18.
    """
    slot = (times.middles - times.day_edges[times.day]) // _SLOT_SECONDS
    hour = slot * _SLOT_SECONDS / 3600
    if not lit.any():
        return np.asarray((hour >= 6) & (hour < 18))
    working = times.intervals_of(times.any_per_day(lit))
    usually_lit = 2 * np.bincount(slot, lit) >= np.maximum(np.bincount(slot, observed & working), 1)
    return np.asarray(usually_lit[slot] | ((hour >= 10) & (hour < 14)))


def clear_day_shape(times: TimeIndex, daylight: Bools, sun: Sun | None) -> Floats:
    """Returns the course of a clear day, scaled so that each day weighs as much as its hours of daylight."""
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
