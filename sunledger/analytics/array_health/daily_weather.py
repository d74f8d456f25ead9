"""What a day's weather tells about the array: cold for snow, rain for soiling, a clear sky for the sensor."""

import numpy as np
import pandas as pd

from sunledger.analytics.intervals.plant_month import InverterMonth, PlantMonth
from sunledger.analytics.models.sun import Sun
from sunledger.analytics.models.transposition import poa_from_ghi
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.timeseries.time_index import TimeIndex
from sunledger.arrays import Floats, Ints

_HIGH_SUN_DEG, _OF_NOON = 12.0, 0.6  # The hours around noon have the sun above both.
_NIGHT_DEG = -6.0  # The end of civil twilight.
_SMOOTH = 0.04  # Of measured over clear-sky irradiance within a day: passing clouds vary it far more.
_OVERCAST, _MOSTLY_KNOWN, _FEWEST_SAMPLES = 0.7, 0.8, 3  # A closed cloud cover is smooth too, and so are a few samples.


def daily_temperature(month: PlantMonth, inverter: InverterMonth, intervals: Ints) -> Floats:
    """Returns each day's mean temperature of the air in °C, else that of the modules."""
    air = _daily_mean(month.times, intervals, month.weather.mean(inverter.spec, "temp_air_c")[intervals])
    return np.where(np.isnan(air), _daily_mean(month.times, intervals, inverter.plane.temp_module[intervals]), air)


def daily_rain(month: PlantMonth) -> Floats:
    """Returns each day's rain in mm at the wettest gauge; NaN where none reports."""
    times, rain = month.times, np.full(len(month.times.days), np.nan)
    for series in (series for series in month.sensors.values() if "rain_mm" in series.values):
        read = (series.values["rain_mm"] >= 0) & (series.started_at >= times.start) & (series.seconds <= 25 * 3600)
        day = times.day[times.interval_at(series.started_at[read])]
        total = np.bincount(day, series.values["rain_mm"][read], len(rain))
        rain = np.fmax(rain, np.where(np.bincount(day, minlength=len(rain)) > 0, total, np.nan))
    return rain


def clear_sky_ratio(month: PlantMonth, inverter: InverterMonth, intervals: Ints) -> Floats:
    """Returns measured over clear-sky irradiance around noon, for each day on which that is clear; else NaN.

    Clear sky is Haurwitz's GHI = 1098 · cos z · exp(−0.059 / cos z), transposed. Its bias is the same on the same
    date of each year, which is all that a search for drift needs.
    """
    times, spec = month.times, inverter.spec
    if month.sun is None or np.isnan(inverter.plane.poa[intervals]).all():
        return np.full(len(times.days), np.nan)
    elevation = month.sun.elevation
    noon = np.maximum.reduceat(elevation, times.day_intervals[:-1])[times.day[intervals]]
    high_sun = elevation[intervals] > np.maximum(_OF_NOON * noon, _HIGH_SUN_DEG)
    intervals = intervals[high_sun & ~inverter.plane.shaped[intervals]]
    from pvlib.clearsky import haurwitz

    clear = haurwitz(pd.Series(90 - elevation[intervals]))["ghi"].to_numpy()
    if spec.mount and len(intervals):
        sun = Sun(elevation[intervals], month.sun.azimuth[intervals])
        clear = poa_from_ghi(spec.mount, sun, clear, times.middles[intervals])
    shares = ratio(inverter.plane.poa[intervals], clear)
    mean, square, known = (_daily_mean(times, intervals, part) for part in (shares, shares**2, 1.0 - np.isnan(shares)))
    smooth = (square - mean**2 < (_SMOOTH * mean) ** 2) & (mean > _OVERCAST) & (known > _MOSTLY_KNOWN)
    return np.where(smooth & (np.bincount(times.day[intervals], minlength=len(mean)) >= _FEWEST_SAMPLES), mean, np.nan)


def offset_share(month: PlantMonth, inverter: InverterMonth, intervals: Ints) -> Floats:
    """Returns the share of each day's irradiation that the sensor would read in the dark too; 0 where unknown."""
    times, poa = month.times, inverter.plane.poa
    if month.sun is None:
        return np.zeros(len(times.days))
    dark, lit = intervals[month.sun.elevation[intervals] < _NIGHT_DEG], intervals[month.sun.elevation[intervals] > 0]
    return np.clip(zero_if_unknown(ratio(_daily_mean(times, dark, poa[dark]), _daily_mean(times, lit, poa[lit]))), 0, 1)


def _daily_mean(times: TimeIndex, intervals: Ints, values: Floats) -> Floats:
    day, parts = times.day[intervals], (zero_if_unknown(values), ~np.isnan(values))
    return ratio(*(np.bincount(day, part, len(times.days)).astype(float) for part in parts))
