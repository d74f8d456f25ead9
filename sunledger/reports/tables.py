"""A plant's published tables, for its page and its statement."""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from sunledger.analytics.numerics.groups import Groups
from sunledger.analytics.numerics.unknowns import over
from sunledger.arrays import Floats, Ints
from sunledger.store.parts import stored_parts
from sunledger.store.reader import Rows, read_rows
from sunledger.store.tables import TABLES
from sunledger.store.workspace import Workspace


class PlantTables:
    def __init__(self, workspace: Workspace, plant: str) -> None:
        self.workspace, self.id = workspace, plant
        self._read: dict[str, list[tuple[set[str], Rows]]] = {}

    def rows(self, table: str, *columns: str) -> Rows:
        """The named columns at least, or else all, hidden ones too."""
        earlier = self._read.setdefault(table, [])
        wanted = set(columns) or {column.name for column in TABLES[table].stored}
        for names, rows in earlier:
            if names >= wanted:
                return rows
        earlier.append((wanted, read_rows(self.workspace, TABLES[table], self.id, columns)))
        return earlier[-1][1]

    def last_months(self, table: str, count: int, *columns: str) -> tuple[Rows, bool]:
        """Of a table with a file for each month, and whether it has earlier ones."""
        months = list(stored_parts(self.workspace, TABLES[table], self.id))
        return read_rows(self.workspace, TABLES[table], self.id, columns, months[-count:]), len(months) > count

    @cached_property
    def plant(self) -> dict[str, Any]:
        """Its row of `plants`."""
        return self.rows("plants").records()[0]

    @cached_property
    def notes(self) -> list[dict[str, Any]]:
        return self.rows("notes").records()

    def local(self, instant: datetime) -> datetime:
        return instant.astimezone(ZoneInfo(self.plant["timezone"]))

    def amount(self, value: float | None) -> str:
        """Empty where no tariff applies."""
        return "" if value is None or np.isnan(value) else f"{value:z,.0f} {self.plant['currency'] or ''}".strip()


def mean_by(groups: Ints, values: Floats, count: int, weights: Floats | None = None) -> Floats:
    weights = np.where(np.isnan(values), np.nan, 1 if weights is None else weights)
    grouped = Groups(groups, count)
    return over(grouped.sum(values * weights), grouped.sum(weights))


def median_by(groups: Ints, values: Floats, count: int) -> Floats:
    known = ~np.isnan(values)
    groups, values = groups[known], values[known]
    ordered, sizes = np.append(values[np.lexsort((values, groups))], np.nan), np.bincount(groups, minlength=count)
    starts = np.cumsum(sizes) - sizes
    return np.where(sizes > 0, (ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2]) / 2, np.nan)


def total(values: Floats | Sequence[float]) -> float:
    return float("nan") if np.isnan(values).all() else float(np.nansum(values))
