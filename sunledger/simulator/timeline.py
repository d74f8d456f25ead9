"""The intervals of a simulation, and where days and faults fall among them."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Self
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sunledger.arrays import Floats, Ints
from sunledger.simulator.faults import LocalTime, Span
from sunledger.simulator.scenario import Scenario


@dataclass(frozen=True)
class Timeline:
    """Intervals that are evenly spaced in true time, whatever the local clock does."""

    started_at: Ints
    day: Ints
    """Each interval's local day, counted from the scenario's first."""
    minutes: int
    timezone: str

    @classmethod
    def of(cls, scenario: Scenario, first_day: int, days: int) -> Self:
        dates = pd.date_range(scenario.start, periods=first_day + days + 1)
        midnights = np.array([instant(midnight, scenario.timezone) for midnight in dates])
        started_at = np.arange(midnights[0], midnights[-1], scenario.step_minutes * 60)
        started_at = started_at[started_at >= midnights[first_day]]
        day = np.searchsorted(midnights, started_at, side="right") - 1
        return cls(started_at, day, scenario.step_minutes, scenario.timezone)

    def __len__(self) -> int:
        return len(self.started_at)

    @property
    def hours(self) -> float:
        return self.minutes / 60

    @property
    def first_day(self) -> int:
        return int(self.day[0])

    @property
    def middles(self) -> Ints:
        return self.started_at + self.minutes * 30

    def by_minute(self) -> Self:
        started_at = (self.started_at[:, None] + 60 * np.arange(self.minutes)).ravel()
        return replace(self, started_at=started_at, day=self.day.repeat(self.minutes), minutes=1)

    def local(self, instants: Ints) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(instants.astype("datetime64[s]"), tz="UTC").tz_convert(self.timezone)

    def position(self, time: LocalTime) -> int:
        """The first interval that starts at or after this time."""
        return int(np.searchsorted(self.started_at, instant(time, self.timezone)))

    def days_since(self, time: LocalTime) -> Floats:
        return (self.middles - instant(time, self.timezone)) / 86_400

    def during(self, span: Span) -> slice:
        return slice(self.position(span.start), len(self) if span.end is None else self.position(span.end))

    def means(self, finer: NDArray[Any]) -> Floats:
        """Average, along the last axis, values on this timeline or on its `by_minute` form."""
        if finer.shape[-1] == len(self):
            return finer.astype(np.float64, copy=False)
        means: Floats = finer.reshape(*finer.shape[:-1], len(self), -1).mean(axis=-1)
        return means

    def daily_kwh(self, power_kw: Floats) -> Floats:
        day_starts = np.flatnonzero(np.diff(self.day, prepend=-1))
        return np.add.reduceat(power_kw, day_starts, axis=-1) * self.hours


def instant(time: LocalTime, timezone: str) -> int:
    """Returns a local time as seconds since 1970 UTC.

    A time that the autumn change repeats means its first occurrence.
    """
    naive = datetime.fromisoformat(time) if isinstance(time, str) else pd.Timestamp(time).to_pydatetime()
    return int(naive.replace(tzinfo=ZoneInfo(timezone)).timestamp())
