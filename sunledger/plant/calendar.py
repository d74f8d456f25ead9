"""Local days and months as instants. A month is named like "2024-05"."""

from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from sunledger.arrays import Ints


def first_day(month: str) -> date:
    return date.fromisoformat(f"{month}-01")


def last_day(month: str) -> date:
    return (first_day(month) + timedelta(days=31)).replace(day=1) - timedelta(days=1)


def local_time(instant: int, zone: str) -> datetime:
    return datetime.fromtimestamp(int(instant), ZoneInfo(zone))


def month_of(instant: int, zone: str) -> str:
    return f"{local_time(instant, zone):%Y-%m}"


def months_between(first: str, last: str) -> list[str]:
    """Returns the months from the first to the last, both included."""
    return [str(month) for month in np.arange(np.datetime64(first), np.datetime64(last) + 1)]


def midnight(day: date, zone: str) -> int:
    """Returns the first instant of a local day, also where the clock skips or repeats midnight."""
    return int(datetime.combine(day, time(), ZoneInfo(zone)).timestamp())


@lru_cache(maxsize=4096)
def day_edges(month: str, zone: str) -> Ints:
    """Returns the start of each of the month's days, and the end of the last."""
    first = first_day(month)
    edges = np.array([midnight(first + timedelta(days=day), zone) for day in range(last_day(month).day + 1)])
    edges.flags.writeable = False
    return edges
