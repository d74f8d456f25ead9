"""The inverters' daily sums as matrices: a row for each inverter and period of its description, a column a day."""

import numpy as np
import pandas as pd

from sunledger.analytics.runs import ratio
from sunledger.arrays import Floats
from sunledger.plant.calendar import midnight

_TELLING_FULL_LOAD_H = 0.3
"""A duller day says nothing either way."""


class Sheet:
    """Columns run over the calendar without a gap. Rows that hold only a monthly total are left out."""

    def __init__(self, days: pd.DataFrame, timezone: str) -> None:
        self._frame, self._timezone = days, timezone
        self._dated = days["day"].notna().to_numpy()
        dates = days["day"].to_numpy()[self._dated].astype("datetime64[D]")
        self._row, keys = pd.factorize(days["key"][self._dated])
        self._column = (dates - dates.min()).astype(int)
        self.keys: list[str] = list(keys)
        self.devices: list[str] = list(days["device"][self._dated].iloc[np.unique(self._row, return_index=True)[1]])
        self.days = np.arange(dates.min(), dates.max() + 1)
        self.shape = len(self.keys), len(self.days)

    def __getitem__(self, name: str) -> Floats:
        """NaN where the inverter has no row."""
        values = np.full(self.shape, np.nan)
        values[self._row, self._column] = self._frame[name].to_numpy(dtype=float)[self._dated]
        return values

    def column(self, values: Floats) -> Floats:
        """A matrix in the order of the frame's rows, with 0 for the monthly totals."""
        flat = np.zeros(len(self._frame))
        flat[self._dated] = values[self._row, self._column]
        return flat

    def index(self, against: str) -> Floats:
        """Running, unclipped, unshaded output over the `model` or the `peer` reference."""
        reference = self[f"{against}_reference_kwh"]
        telling = reference >= _TELLING_FULL_LOAD_H * self["rating_kw"]
        return np.where(telling, ratio(self[f"{against}_output_kwh"], reference), np.nan)

    def span(self, first: int, stop: int) -> tuple[int, int]:
        """The instants at which these columns begin and end."""
        start, end = (midnight(day.item(), self._timezone) for day in (self.days[first], self.days[stop - 1] + 1))
        return start, end
