"""What a day's weather tells about the array: cold for snow, rain for soiling, a clear sky for the sensor."""

import numpy as np

from sunledger.analytics.grid import Grid
from sunledger.analytics.month import PlantMonth, Unit
from sunledger.analytics.sun import Sun, transpose
from sunledger.analytics.unknowns import ratio, zero_if_unknown
from sunledger.arrays import Floats, Ints

_HIGH_SUN = 12.0
_NIGHT = -6.0
_SMOOTH = 0.04
"""Of measured over clear-sky irradiance within a day: passing clouds vary it far more."""


def daily_temperature(month: PlantMonth, unit: Unit, cells: Ints) -> Floats:
    """The mean of the air in °C, else that of the modules."""
    air = _daily_mean(month.grid, cells, month.weather.mean(unit.spec, "temp_air_c")[cells])
    return np.where(np.isnan(air), _daily_mean(month.grid, cells, unit.sky.temp_module[cells]), air)


def daily_rain(month: PlantMonth) -> Floats:
    """In mm, at the wettest gauge. NaN where none reports."""
    grid, rain = month.grid, np.full(len(month.grid.days), np.nan)
    for series in (series for series in month.sensors.values() if "rain_mm" in series.values):
        read = (series.values["rain_mm"] >= 0) & (series.started_at >= grid.start) & (series.seconds <= 25 * 3600)
        day = grid.day[grid.cell_at(series.started_at[read])]
        total = np.bincount(day, series.values["rain_mm"][read], len(rain))
        rain = np.fmax(rain, np.where(np.bincount(day, minlength=len(rain)) > 0, total, np.nan))
    return rain


def clear_sky_ratio(month: PlantMonth, unit: Unit, cells: Ints) -> Floats:
    """Measured over clear-sky irradiance in the hours around noon, on days on which these are clear; else NaN.

    Clear sky is Haurwitz's GHI = 1098 · cos z · exp(−0.059 / cos z), transposed. Its bias is the same on the same
    date of each year, which is all that a search for drift needs.
    """
    grid, spec = month.grid, unit.spec
    if month.sun is None or np.isnan(unit.sky.poa[cells]).all():
        return np.full(len(grid.days), np.nan)
    elevation = month.sun.elevation
    noon = np.maximum.reduceat(elevation, grid.day_cells[:-1])[grid.day[cells]]
    cells = cells[(elevation[cells] > np.maximum(0.6 * noon, _HIGH_SUN)) & ~unit.sky.shaped[cells]]
    cosine = np.sin(np.radians(elevation[cells]))
    clear = 1098 * cosine * np.exp(-0.059 / cosine)
    if spec.tilt and spec.azimuth is not None and len(cells):
        sun = Sun(elevation[cells], month.sun.azimuth[cells])
        clear = transpose(clear, grid.middles[cells], sun, spec.tilt, spec.azimuth)
    shares = ratio(unit.sky.poa[cells], clear)
    mean, square, known = (_daily_mean(grid, cells, values) for values in (shares, shares**2, 1.0 - np.isnan(shares)))
    smooth = (square - mean**2 < (_SMOOTH * mean) ** 2) & (mean > 0.7) & (known > 0.8)
    return np.where(smooth & (np.bincount(grid.day[cells], minlength=len(mean)) >= 3), mean, np.nan)


def offset_share(month: PlantMonth, unit: Unit, cells: Ints) -> Floats:
    """The part of each day's irradiation that the sensor would read in the dark too; 0 where the night is unknown."""
    grid, poa = month.grid, unit.sky.poa
    if month.sun is None:
        return np.zeros(len(grid.days))
    dark, lit = cells[month.sun.elevation[cells] < _NIGHT], cells[month.sun.elevation[cells] > 0]
    return np.clip(zero_if_unknown(ratio(_daily_mean(grid, dark, poa[dark]), _daily_mean(grid, lit, poa[lit]))), 0, 1)


def _daily_mean(grid: Grid, cells: Ints, values: Floats) -> Floats:
    total, count = (
        np.bincount(grid.day[cells], weights, len(grid.days)).astype(float)
        for weights in (zero_if_unknown(values), ~np.isnan(values))
    )
    return ratio(total, count)
