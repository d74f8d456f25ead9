"""A plant's published tables, for its page and its statement."""

from collections.abc import Collection, Sequence
from datetime import date, datetime
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from sunledger.analytics.numerics.groups import Groups
from sunledger.analytics.numerics.unknowns import over
from sunledger.arrays import Floats, Ints
from sunledger.sql.plant_days import read_days
from sunledger.store.parts import stored_parts
from sunledger.store.reader import Rows, read_rows
from sunledger.store.tables import TABLES
from sunledger.store.workspace import Workspace


class PlantTables:
    def __init__(self, workspace: Workspace, plant: str) -> None:
        self.workspace, self.id = workspace, plant
        self._read: dict[str, list[tuple[set[str], Rows]]] = {}

    def rows(self, table: str, *columns: str) -> Rows:
        """Returns a stored table with the named columns at least, or else all, hidden ones too."""
        earlier = self._read.setdefault(table, [])
        wanted = set(columns) or {column.name for column in TABLES[table].stored}
        for names, rows in earlier:
            if names >= wanted:
                return rows
        earlier.append((wanted, read_rows(self.workspace, TABLES[table], self.id, columns)))
        return earlier[-1][1]

    def last_months(self, table: str, count: int, *columns: str) -> tuple[Rows, bool]:
        """Returns the last months of a table that is stored by month, and whether it has earlier ones."""
        months = list(stored_parts(self.workspace, TABLES[table], self.id))
        return read_rows(self.workspace, TABLES[table], self.id, columns, months[-count:]), len(months) > count

    def view(self, name: str, days: Collection[date], *columns: str) -> Rows:
        """Returns one or more days of a view as an analyst sees them, in the order of the first column."""
        return read_days(self.workspace, TABLES[name], self.id, days, columns)

    @cached_property
    def plant(self) -> dict[str, Any]:
        """Its row of `plants`."""
        return self.rows("plants").records()[0]

    @cached_property
    def notes(self) -> list[dict[str, Any]]:
        return self.rows("notes").records()

    def local(self, instant: datetime) -> datetime:
        """Returns an instant on the plant's clock."""
        return instant.astimezone(ZoneInfo(self.plant["timezone"]))

    def amount(self, value: float | None) -> str:
        """Returns money with the plant's currency, or no text where no tariff applies."""
        return "" if value is None or np.isnan(value) else f"{value:z,.0f} {self.plant['currency'] or ''}".strip()


def mean_by(groups: Ints, values: Floats, count: int, weights: Floats | None = None) -> Floats:
    """Returns the weighted mean of the known values in each of `count` groups, or NaN if it has none."""
    weights = np.where(np.isnan(values), np.nan, 1 if weights is None else weights)
    grouped = Groups(groups, count)
    return over(grouped.sum(values * weights), grouped.sum(weights))


def median_by(groups: Ints, values: Floats, count: int) -> Floats:
    """Returns the median of the known values in each of `count` groups, or NaN if it has none."""
    known = ~np.isnan(values)
    groups, values = groups[known], values[known]
    ordered, sizes = np.append(values[np.lexsort((values, groups))], np.nan), np.bincount(groups, minlength=count)
    starts = np.cumsum(sizes) - sizes
    return np.where(sizes > 0, (ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2]) / 2, np.nan)


def total(values: Floats | Sequence[float]) -> float:
    """Returns the sum of the known values, or NaN if there are none."""
    return float("nan") if np.isnan(values).all() else float(np.nansum(values))


def seconds(instants: Any) -> Ints:
    """Returns instants as whole seconds since 1970."""
    return np.asarray(instants.astype("datetime64[s]"), np.int64)
