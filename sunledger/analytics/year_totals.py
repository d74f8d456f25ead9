"""Inverters' totals of whole years. They count in the yearly view alone: no month is made up from them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sunledger.analytics.flows import WHOLE, YEAR_SECONDS
from sunledger.analytics.grid import Grid
from sunledger.plant.series import Series
from sunledger.plant.signals import WHOLE_PLANT


@dataclass(frozen=True)
class YearTotal:
    device: str
    year: int
    kwh: float


def year_totals(grid: Grid, inverters: Iterable[Series]) -> list[YearTotal]:
    """Those that start with this month."""
    return [
        YearTotal(series.device, int(grid.month[:4]), float(kwh))
        for series in inverters
        if "ac_energy_kwh" in series.values and grid.month.endswith("-01")
        for kwh in series.valid("ac_energy_kwh")[(series.seconds >= YEAR_SECONDS) & (series.started_at == grid.start)]
        if kwh >= 0
    ]


def with_year_totals(years: pd.DataFrame, months: pd.DataFrame, totals: list[YearTotal]) -> pd.DataFrame:
    """`years` is plant_yearly and `months` inverter_monthly. A year that its months cover keeps their sum."""
    if not totals:
        return years
    given = pd.DataFrame(totals).set_index(["year", "device"])["kwh"]
    finer = months.groupby([months["month"].dt.year.rename("year"), "device"])["generated_kwh"].sum()
    best = pd.concat([given, finer], axis=1).max(axis=1)
    is_plant = best.index.get_level_values("device") == WHOLE_PLANT
    kwh = pd.concat([best[~is_plant].groupby("year").sum(), best[is_plant].droplevel("device")], axis=1).max(axis=1)
    rows = years.set_index(years["year"].dt.year.rename("number")).drop(columns="year")
    rows = rows.reindex(rows.index.union(given.index.unique("year")))
    kwh, complete = kwh.reindex(rows.index), (rows["month_count"] == 12) & (rows["coverage"] >= WHOLE)
    adds = ~complete & ~(kwh <= rows["generated_kwh"] + 1e-6) & kwh.notna()
    rows = rows.assign(
        generated_kwh=kwh.where(adds, rows["generated_kwh"]),
        month_count=rows["month_count"].fillna(0),
        **{name: rows[name].mask(adds) for name in ("final_yield_h", "coverage")},
    )
    return rows.assign(year=np.array([str(year) for year in rows.index], dtype="datetime64[Y]")).reset_index(drop=True)
