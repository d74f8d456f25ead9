"""The price of a kWh in each interval, and sums of money. A price is NaN where no tariff applies."""

import numpy as np
import pandas as pd

from sunledger.analytics.grid import Grid
from sunledger.analytics.unknowns import ratio, zero_if_unknown
from sunledger.arrays import Floats
from sunledger.plant.description import Plant
from sunledger.plant.tariffs import MINUTES_A_DAY, WEEKDAYS


def cell_prices(plant: Plant, grid: Grid) -> Floats:
    """A cell in which the price changes gets its mean over time."""
    flat = np.nan if plant.tariff is None else plant.tariff
    if not plant.tariffs:
        return np.full(len(grid), flat)
    table, weekday = np.full((len(grid.days), MINUTES_A_DAY), flat), pd.DatetimeIndex(grid.days).day_of_week
    for tariff in (one for one in plant.tariffs if int(grid.month[-2:]) in one.months):
        days = grid.days_within(tariff.since, tariff.until) & weekday.isin(map(WEEKDAYS.index, tariff.weekdays))
        table[np.ix_(np.flatnonzero(days), np.array(tariff.minutes))] = tariff.price
    starts = np.arange(grid.start, grid.end, 60)
    clock = pd.to_datetime(starts, unit="s", utc=True).tz_convert(plant.timezone)
    by_minute = table[clock.day - 1, clock.hour * 60 + clock.minute]
    minute, cell, seconds = grid.overlaps(starts, starts + 60)
    # Rounded, so that cells at one price are exactly equal.
    return np.round(np.bincount(cell, by_minute[minute] * seconds, len(grid)) / grid.seconds, 12)


def varies_within_a_day(plant: Plant) -> bool:
    return any(len(tariff.minutes) < MINUTES_A_DAY for tariff in plant.tariffs)


def worth(kwh: Floats, prices: Floats) -> Floats:
    """No energy is worth nothing, also where no price applies."""
    return np.where(kwh == 0, 0.0, kwh * prices)


def mean_price(prices: Floats, kwh: Floats) -> float:
    """Weighted by the energy; NaN without any."""
    return float(worth(kwh, prices).sum() / kwh.sum()) if kwh.sum() > 0 else np.nan


def day_prices(grid: Grid, prices: Floats, kw: Floats, otherwise: Floats) -> Floats:
    """Each day's mean price, weighted by `kw`, or by `otherwise` on a day without any."""
    first, second = (
        ratio(grid.per_day(worth(kwh, prices)), grid.per_day(kwh))
        for kwh in (np.maximum(zero_if_unknown(weight), 0) * grid.hours for weight in (kw, otherwise))
    )
    return np.where(grid.any_per_day(kw > 0), first, second)
