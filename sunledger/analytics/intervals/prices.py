"""The price of a kWh in each interval, and sums of money. A price is NaN where no tariff applies."""

import numpy as np
import pandas as pd

from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.timeseries.time_index import TimeIndex
from sunledger.arrays import Floats
from sunledger.plant.description import Plant
from sunledger.plant.tariffs import MINUTES_A_DAY, WEEKDAYS


def interval_prices(plant: Plant, times: TimeIndex) -> Floats:
    """Returns the price of a kWh in each interval; the mean over time where it changes within one."""
    flat = np.nan if plant.tariff is None else plant.tariff
    if not plant.tariffs:
        return np.full(len(times), flat)
    table, weekday = np.full((len(times.days), MINUTES_A_DAY), flat), pd.DatetimeIndex(times.days).day_of_week
    for tariff in (listed for listed in plant.tariffs if int(times.month[-2:]) in listed.months):
        days = times.days_within(tariff.since, tariff.until) & weekday.isin(map(WEEKDAYS.index, tariff.weekdays))
        table[np.ix_(np.flatnonzero(days), np.array(tariff.minutes))] = tariff.price
    starts = np.arange(times.start, times.end, 60)
    clock = pd.to_datetime(starts, unit="s", utc=True).tz_convert(plant.timezone)
    by_minute = table[clock.day - 1, clock.hour * 60 + clock.minute]
    minute, interval, seconds = times.overlaps(starts, starts + 60)
    # Rounded, so that intervals at one price are exactly equal.
    return np.round(np.bincount(interval, by_minute[minute] * seconds, len(times)) / times.seconds, 12)


def varies_within_a_day(plant: Plant) -> bool:
    """Returns whether any tariff applies to only part of the day."""
    return any(len(tariff.minutes) < MINUTES_A_DAY for tariff in plant.tariffs)


def worth(kwh: Floats, prices: Floats) -> Floats:
    """Returns energy times price. No energy is worth 0, also where no price applies."""
    return np.where(kwh == 0, 0.0, kwh * prices)


def mean_price(prices: Floats, kwh: Floats) -> float:
    """Returns the mean price, weighted by the energy; NaN without any."""
    return float(worth(kwh, prices).sum() / kwh.sum()) if kwh.sum() > 0 else np.nan


def day_prices(times: TimeIndex, prices: Floats, kw: Floats, otherwise: Floats) -> Floats:
    """Returns each day's mean price, weighted by `kw`, or by `otherwise` on a day without any."""
    first, second = (
        ratio(times.per_day(worth(kwh, prices)), times.per_day(kwh))
        for kwh in (np.maximum(zero_if_unknown(weight), 0) * times.hours for weight in (kw, otherwise))
    )
    return np.where(times.any_per_day(kw > 0), first, second)
