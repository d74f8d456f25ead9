"""The inverters' daily sums as matrices: a row for each inverter's service period, a column a day."""

import numpy as np

from sunledger.analytics.numerics.groups import Groups
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.arrays import Columns, Floats
from sunledger.plant.calendar import midnight

_TELLING_FULL_LOAD_H = 0.3  # A duller day says nothing either way.


class DailyMatrices:
    """Gives each daily sum as a matrix, over the calendar without a gap. Monthly totals are left out."""

    def __init__(self, days: Columns, timezone: str) -> None:
        self._rows, self._zone = days, timezone
        self._dated = ~np.isnat(days["day"])
        dated = {name: days[name][self._dated] for name in ("device", "key", "day")}
        periods = Groups.by(dated, "device", "key")
        # In the order of their first days, so that a device's last period comes last.
        order = np.argsort(np.unique(periods.of_row, return_index=True)[1])
        self.keys: list[str] = periods.keys["key"][order].tolist()
        self.devices: list[str] = periods.keys["device"][order].tolist()
        self.days = np.arange(dated["day"].min(), dated["day"].max() + 1)
        self.shape = len(self.keys), len(self.days)
        self._positions = np.argsort(order)[periods.of_row] * len(self.days) + (dated["day"] - self.days[0]).astype(int)
        self._matrices: dict[str, Floats] = {}

    def __getitem__(self, name: str) -> Floats:
        """NaN where the inverter has no row. It is shared, and so cannot be written to."""
        if name not in self._matrices:
            values = self._matrices[name] = np.full(self.shape, np.nan)
            values.reshape(-1)[self._positions] = self._rows[name][self._dated]
            values.flags.writeable = False
        return self._matrices[name]

    def column(self, values: Floats) -> Floats:
        """Returns a matrix's values in the order of the rows that were given, with 0 for the monthly totals."""
        flat = np.zeros(len(self._dated))
        flat[self._dated] = values.reshape(-1)[self._positions]
        return flat

    def index(self, against: str) -> Floats:
        """Returns running, unclipped, unshaded output over the `model` or the `peer` reference; NaN on dull days."""
        reference = self[f"{against}_offered_kwh"]
        telling = reference >= _TELLING_FULL_LOAD_H * self["rating_kw"]
        return np.where(telling, ratio(self[f"{against}_judged_kwh"], reference), np.nan)

    def span(self, first: int, stop: int) -> tuple[int, int]:
        """Returns the instants at which these columns begin and end."""
        return midnight(self.days[first].item(), self._zone), midnight((self.days[stop - 1] + 1).item(), self._zone)
