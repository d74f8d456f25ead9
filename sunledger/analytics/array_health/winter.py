"""When snow can fall and how long it can lie: by the thermometer, or else by the calendar."""

from dataclasses import dataclass

import numpy as np

from sunledger.analytics.numerics.unknowns import ROUNDING
from sunledger.arrays import Bools, Dates, Floats

_COLD_C = 2.0  # A day's mean. Snow settles at a little above freezing.
_THAW_KELVIN_DAYS = 25.0  # Above `_COLD_C`. No snow stays on a module through more.
_FREEZING_LATITUDE = 38.0  # Nearer to the equator, few places below the mountains see snow lie.
_LONGEST_DAYS, _DAYS_PER_DEGREE = 14.0, 2.0  # How long it may lie at that latitude, and how much longer beyond it.
_TELLING_WINTER_DAYS, _FEWEST_COLD_DAYS = 60, 3  # With a thermometer, to say whether winters freeze.


@dataclass(frozen=True)
class Winter:
    """A value for each day."""

    temp_c: Floats
    cold: Bools  # Snow may have fallen on this day or the one before.
    thaw: Floats  # The share that the day melts of the longest-lying snow.

    def survives(self, days: slice) -> Bools:
        """Returns, for each of these days, whether snow from the first can still lie."""
        return np.cumsum(self.thaw[days]) <= 1 + ROUNDING


def winter_of(days: Dates, temp_c: Floats, latitude: float | None) -> Winter:
    """Returns the winter that the days' mean temperatures show.

    Where they are NaN, it lasts from November to April, or from May to October in the south, if winters freeze.
    The temperatures of other winter days say whether they do, and without those the latitude.
    """
    month = days.astype("datetime64[M]").astype(int) % 12 + 1
    season = ((month >= 5) & (month <= 10)) == ((latitude or 0) < 0)
    beyond = abs(latitude or 0) - _FREEZING_LATITUDE
    measured = temp_c[season & ~np.isnan(temp_c)]
    seen_cold = np.count_nonzero(measured <= _COLD_C) >= _FEWEST_COLD_DAYS
    season &= seen_cold or (beyond >= 0 and len(measured) < _TELLING_WINTER_DAYS)
    by_calendar = np.where(season, 1 / (_LONGEST_DAYS + _DAYS_PER_DEGREE * max(beyond, 0)), np.inf)
    thaw = np.where(np.isnan(temp_c), by_calendar, np.maximum(temp_c - _COLD_C, 0) / _THAW_KELVIN_DAYS)
    cold = (temp_c <= _COLD_C) | np.append(False, temp_c[:-1] <= _COLD_C) | (np.isnan(temp_c) & season)
    return Winter(temp_c, cold, thaw)
