"""Clear, mixed and cloudy days, and Corona's month made of the two extremes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sunledger.analytics.models.sun import Sun, sun_at
from sunledger.analytics.models.transposition import poa_irradiance
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.arrays import Bools, Columns, Dates, Floats, Ints
from sunledger.plant.mounts import FixedMount

CLEAR_FROM, CLOUDY_BELOW = 0.85, 0.4  # Of a clear day's energy.
MOST_TRAVEL = 1.3  # Of a day on which no clouds pass.

_HOUR = 3600
_DAY = 86_400
_LEAST_COVERAGE = 0.7  # Of a clear day's energy: the hours with data must hold as much to speak for the day.
_ENVELOPE_DAYS = 31  # Long enough to hold a clear day, short enough to follow the season.
_LEAST_DAYS = 7  # Among fewer, none need be clear.
_ENVELOPE_QUANTILE, _BEST_DAYS_QUANTILE = 0.9, 0.95  # Not the maximum, which one spike would set.


@dataclass(frozen=True)
class Plane:
    """Where a sensor or an array is and how it faces, in degrees. GHI has a tilt of 0."""

    latitude: float
    longitude: float
    tilt: float = 0.0
    azimuth: float = 180.0


@dataclass(frozen=True)
class SkyDays:
    """Each day's clearness, in order. `clearness` and `total` are NaN for a day that cannot be classed."""

    day: Ints
    clearness: Floats  # The day's energy over a clear day's, in the hours that have data.
    total: Floats  # The day's energy, in the signal's unit times hours, with gaps filled at the day's clearness.
    noon: Floats  # The signal's mean in the hour in which a clear day peaks.

    @property
    def clear(self) -> Bools:
        """The clear days."""
        return self.clearness >= CLEAR_FROM

    @property
    def cloudy(self) -> Bools:
        """The cloudy days."""
        return self.clearness < CLOUDY_BELOW

    def table(self, days: Dates) -> Columns:
        """Returns the figures as a table, under these dates."""
        return {"day": days, "clearness": self.clearness, "total": self.total, "noon": self.noon}

    @property
    def sky(self) -> NDArray[np.object_]:
        """For each day "clear", "mixed", "cloudy" or None."""
        words = np.array([None, "clear", "cloudy", "mixed"], dtype=object)
        return words.take(np.select([np.isnan(self.clearness), self.clear, self.cloudy], [0, 1, 2], 3))


@dataclass(frozen=True)
class CoronaMonth:
    """A month as so many average clear and cloudy days, which together have its energy and its classed days."""

    clear_days: float
    cloudy_days: float
    g_ratio: float  # The clear days' noon over the cloudy days': roughly how many units are worth staging.


def classify_days(
    values: Floats,
    started_at: Ints,
    seconds: Ints | int,
    day: Ints,
    plane: Plane | None = None,
    *,
    is_irradiance: bool = True,
    sun: Columns | None = None,
) -> SkyDays:
    """Returns each day's energy over a clear day's, which classes it: clear from 85 %, cloudy under 40 %.

    `values` is irradiance in W/m², or DC power in any unit, and `day` numbers the local days consecutively. With a
    `plane`, the clear day is the simplified Solis model (Ineichen 2008); for DC power it is scaled to the best days
    given. With none, it is the upper envelope of each hour over the 31 days around, which flatters a month without
    sun. A day is not classed if its data misses 30 % of a clear day's energy or is coarser than hourly, or if the
    clear day must be learnt from fewer than seven days. From DC power, an outage or snow passes for cloud.
    `sun` is its hourly track over these days, where that is at hand.
    """
    days, first, row = np.unique(day, return_index=True, return_inverse=True)
    if not len(days):
        return SkyDays(days, np.empty(0), np.empty(0), np.empty(0))
    hourly = _hourly_means(values, started_at, np.broadcast_to(seconds, values.shape), row, len(days))
    clear = _envelope(hourly, days) if plane is None else _clear_sky(started_at[first], plane, sun)
    clear_total = np.nansum(clear, axis=1)
    clear_seen = np.nansum(clear * ~np.isnan(hourly), axis=1)
    covered = clear_seen > _LEAST_COVERAGE * clear_total
    clearness = np.nansum(hourly * ~np.isnan(clear), axis=1) / np.where(covered, clear_seen, np.nan)
    total = clearness * clear_total
    if plane is not None and not is_irradiance:
        clearness = clearness / _best_days(clearness)
    noon = hourly[np.arange(len(days)), np.nan_to_num(clear).argmax(axis=1)]
    return SkyDays(days, clearness, np.where(np.isnan(clearness), np.nan, total), noon)


def corona_month(days: SkyDays, within: Bools | None = None) -> CoronaMonth | None:
    """Solves H = N_clear·H_clear + N_cloudy·H_cloudy for the days `within` one month (Corona 2014, equation 1.1).

    Mixed days are thereby shared between the two kinds. Over longer than a month the seasons distort the result.
    Returns None without both a clear and a cloudy day.
    """
    classed = ~np.isnan(days.clearness) if within is None else ~np.isnan(days.clearness) & within
    has_noon = classed & (days.noon > 0)
    clear, cloudy = days.clear & has_noon, days.cloudy & has_noon
    if not clear.any() or not cloudy.any():
        return None
    clear_total, cloudy_total = days.total[clear].mean(), days.total[cloudy].mean()
    if clear_total <= cloudy_total:
        return None
    share = float(np.clip((days.total[classed].mean() - cloudy_total) / (clear_total - cloudy_total), 0, 1))
    count = int(classed.sum())
    return CoronaMonth(count * share, count * (1 - share), float(days.noon[clear].mean() / days.noon[cloudy].mean()))


def travel(power: Floats, firsts: Ints) -> Floats:
    """Returns how far each day's power moves up and down, over the way to its peak and back: 1 for a single arch.

    `firsts` are the positions at which days begin. An unknown value counts as no power.
    """
    course = np.fmax(power, 0)
    rises = np.maximum(np.diff(course, prepend=0), 0)
    rises[firsts] = course[firsts]
    return ratio(np.add.reduceat(rises, firsts), np.maximum.reduceat(course, firsts))


def _hourly_means(values: Floats, started_at: Ints, seconds: Ints, row: Ints, days: int) -> Floats:
    """Shape (days, 24), by the hour in UTC, which summer time does not move against the sun."""
    usable = np.isfinite(values) & (seconds <= _HOUR)
    slot = (row * 24 + (started_at + seconds // 2) // _HOUR % 24)[usable]
    sums = np.bincount(slot, np.maximum(values[usable], 0.0), days * 24)
    counts = np.bincount(slot, minlength=days * 24)
    return (sums / np.where(counts > 0, counts, np.nan)).reshape(days, 24)


def _envelope(hourly: Floats, days: Ints) -> Floats:
    calendar = pd.DataFrame(hourly, index=days).reindex(range(days[0], days[-1] + 1))
    around = calendar.rolling(_ENVELOPE_DAYS, center=True, min_periods=_LEAST_DAYS)
    return around.quantile(_ENVELOPE_QUANTILE).loc[days].to_numpy()


def _clear_sky(instants: Ints, plane: Plane, sun: Columns | None) -> Floats:
    """Shape (days, 24). The UTC date of an instant stands for its local day: the sun's path barely differs."""
    from pvlib import clearsky

    middles = ((instants // _DAY * _DAY)[:, None] + np.arange(24) * _HOUR + _HOUR // 2).ravel()
    sun = sun or sun_at(np.unique(middles), plane.latitude, plane.longitude)
    rows = np.searchsorted(sun["at"], middles)
    is_up = sun["elevation"][rows] > 0
    elevation, azimuth = sun["elevation"][rows[is_up]], sun["azimuth"][rows[is_up]]
    solis = clearsky.simplified_solis(np.maximum(elevation, 0.1))
    poa = np.zeros(len(middles))
    mount, risen = FixedMount(plane.tilt, plane.azimuth), Sun(elevation, azimuth)
    ghi, dni, dhi = solis["ghi"], solis["dni"], solis["dhi"]
    poa[is_up] = poa_irradiance(mount, risen, ghi, dni, dhi, np.ones(1, int), model="isotropic")
    return poa.reshape(-1, 24)


def _best_days(clearness: Floats) -> float:
    positive = clearness[clearness > 0]
    return float(np.quantile(positive, _BEST_DAYS_QUANTILE)) if len(positive) >= _LEAST_DAYS else np.nan
