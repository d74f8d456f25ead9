"""How a healthy inverter's output over its peers' changes with the light and the season."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sunledger.analytics.numerics.ranks import median
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.arrays import Floats, Ints

_LOADS = np.array([0.02, 0.04, 0.08, 0.15, 0.3, 0.5])  # kW per kWp of the group. Beyond the last, some clip.
_BRIGHTEST = 0.65
_FEWEST_SAMPLES = 30  # At one load.
_HEALTHY = 0.08  # A day further from the usual ratio has a fault, and is not learnt.
_FEWEST_DAYS, _FEWEST_MONTHS = 5, 10  # Of a month; and of the year, or a season cannot be told from a trend.
_MOST_SWING = 0.05  # Temperature coefficients differ by 0.2 % a kelvin at most, over ±20 K.


@dataclass(frozen=True)
class PeerRatio:
    """A factor on an inverter's size. Technologies differ in weak light and in heat, and inverters in their own use."""

    by_load: tuple[float, ...] = (1.0,) * len(_LOADS)
    by_season: tuple[float, float] = (0.0, 0.0)  # The amplitudes of the year's cosine and sine.

    def at(self, load: Floats, year_angle: Floats) -> Floats:
        """Returns the factor at the group's kW per kWp, on the days of `year_angle_of`."""
        season = 1 + self.by_season[0] * np.cos(year_angle) + self.by_season[1] * np.sin(year_angle)
        return np.asarray(np.interp(np.nan_to_num(load), _LOADS, self.by_load) * season)


def year_angle_of(dates: NDArray[np.datetime64]) -> Floats:
    """Returns the time of year in radians, from 1 January."""
    return np.asarray(2 * np.pi * (dates.astype("datetime64[D]").astype(np.int64) / 365.2425 % 1))


def fit_peer_ratio(day: Ints, year_angle: Floats, per_kwp: Floats, load: Floats) -> PeerRatio:
    """Returns the medians by load, and a yearly wave, of one inverter's kW per kWp over its group's (`load`)."""
    use = (per_kwp > 0) & (load > _LOADS[0] / 2) & (load < _BRIGHTEST)
    day, year_angle, per_kwp, load = day[use], year_angle[use], per_kwp[use], load[use]
    daily = ratio(np.bincount(day, per_kwp).astype(float), np.bincount(day, load).astype(float))
    healthy = np.abs(daily - 1) < _HEALTHY
    knot, shares = np.abs(np.log(load[:, None] / _LOADS)).argmin(axis=1), per_kwp / load
    # A dull day is weak by its light, which is what is to be learnt.
    counts = healthy[day] | (np.bincount(day, load > _LOADS[-3]) == 0)[day]
    groups = [shares[counts & (knot == index)] for index in range(len(_LOADS))]
    found = PeerRatio(tuple(median(group) if len(group) >= _FEWEST_SAMPLES else 1.0 for group in groups))

    left = ratio(*(np.bincount(day, side).astype(float) for side in (per_kwp, load * found.at(load, year_angle))))
    month = np.full(len(daily), -1)
    month[day] = year_angle * 6 / np.pi
    months = {index: left[healthy & (month == index)] for index in range(12)}
    levels = {index: median(days) for index, days in months.items() if len(days) >= _FEWEST_DAYS}
    if len(levels) < _FEWEST_MONTHS:
        return found
    angles = (np.array(list(levels)) + 0.5) * np.pi / 6
    terms = np.column_stack([np.ones(len(angles)), np.cos(angles), np.sin(angles)])
    level, *wave = np.linalg.lstsq(terms, np.array(list(levels.values())))[0]
    cos, sin = (np.array(wave) * _MOST_SWING / max(np.hypot(*wave), _MOST_SWING)).tolist()
    return PeerRatio(tuple(float(level * value) for value in found.by_load), (cos, sin))
