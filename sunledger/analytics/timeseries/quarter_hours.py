"""A month's intervals as the interval views give them: at the plant's own step, but never finer than 15 minutes."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.timeseries.time_index import TimeIndex
from sunledger.arrays import Columns, Floats

_FINEST_SECONDS = 900


class QuarterHours:
    """Gathers the values of a time index. An interval that straddles two quarter-hours is shared by time."""

    def __init__(self, fine: TimeIndex, timezone: str) -> None:
        self.fine = self.times = fine
        if fine.step < _FINEST_SECONDS:
            edges = np.union1d(np.arange(fine.start, fine.end, _FINEST_SECONDS), fine.day_edges)
            self.times = TimeIndex(fine.month, _FINEST_SECONDS, edges, fine.day_edges)
        row, interval, seconds = self.times.overlaps(fine.edges[:-1], fine.edges[1:])
        self._firsts = np.searchsorted(interval, np.arange(len(self.times)))
        self._pieces = None if len(row) == len(fine) else (row, seconds / fine.seconds[row])
        starts = self.times.edges[:-1]
        self.keys: Columns = {
            "started_at": starts,
            "seconds": self.times.seconds,
            "day": self.times.days[self.times.day],
            "local_time": pd.to_datetime(starts, unit="s", utc=True).tz_convert(timezone).tz_localize(None).to_numpy(),
        }

    def sum(self, amounts: Floats) -> Floats:
        """Returns the sums of amounts such as kWh or hours, which must all be known."""
        if amounts is self.fine.zeros:
            return self.times.zeros
        return np.add.reduceat(amounts[self._pieces[0]] * self._pieces[1] if self._pieces else amounts, self._firsts)

    def mean(self, values: Floats) -> Floats:
        """Returns the means over the time for which the values are known."""
        known_hours = self.fine.only(self.fine.hours, ~np.isnan(values))
        return ratio(self.sum(zero_if_unknown(values) * known_hours), self.sum(known_hours))

    def max(self, values: NDArray[Any]) -> NDArray[Any]:
        """Returns the highest value in each; of a mask, whether any is true."""
        highest: NDArray[Any] = np.maximum.reduceat(values[self._pieces[0]] if self._pieces else values, self._firsts)
        return highest
