"""Inverters' totals of whole years. They count in the yearly view alone: no month is made up from them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np

from sunledger.analytics.numerics.groups import Groups
from sunledger.analytics.timeseries.flows import WHOLE, YEAR_SECONDS
from sunledger.analytics.timeseries.time_index import TimeIndex
from sunledger.arrays import Columns
from sunledger.plant.calendar import midnight
from sunledger.plant.series import Series
from sunledger.plant.signals import WHOLE_PLANT


@dataclass(frozen=True)
class YearTotal:
    """What an inverter's export gives as its energy of one calendar year."""

    device: str
    year: int
    kwh: float


def year_totals(times: TimeIndex, inverters: Iterable[Series]) -> list[YearTotal]:
    """Returns the inverters' totals of the year that starts with this month; none unless it is January."""
    return [
        YearTotal(series.device, int(times.month[:4]), float(kwh))
        for series in inverters
        if "ac_energy_kwh" in series.values and times.month.endswith("-01")
        for kwh in series.valid("ac_energy_kwh")[(series.seconds >= YEAR_SECONDS) & (series.started_at == times.start)]
        if kwh >= 0
    ]


def span_of_years(totals: list[YearTotal], timezone: str) -> tuple[int, int] | None:
    """Returns the instants at which the first year begins and the last one ends; None without totals."""
    if not (years := [total.year for total in totals]):
        return None
    return midnight(date(min(years), 1, 1), timezone), midnight(date(max(years) + 1, 1, 1), timezone)


def with_year_totals(years: Columns, months: Columns, totals: list[YearTotal]) -> Columns:
    """Returns plant_yearly with the totals, given inverter_monthly. A year that its months cover keeps their sum."""
    if not totals:
        return years
    calendar = np.union1d(years["year"], np.array([str(total.year) for total in totals], dtype="datetime64[Y]"))
    onto_calendar = Groups(np.searchsorted(calendar, years["year"]), len(calendar), {"year": calendar})
    rows = onto_calendar.sums(years, years.keys() - {"year"})
    kwh = np.array([_best_kwh(year, months, totals) for year in calendar])
    complete = (rows["month_count"] == 12) & (rows["coverage"] >= WHOLE)
    adds = ~complete & ~(kwh <= rows["generated_kwh"] + 1e-6) & ~np.isnan(kwh)
    return rows | {
        "generated_kwh": np.where(adds, kwh, rows["generated_kwh"]),
        "month_count": np.nan_to_num(rows["month_count"]),
        **{name: np.where(adds, np.nan, rows[name]) for name in ("final_yield_h", "coverage")},
    }


def _best_kwh(year: np.datetime64, months: Columns, totals: list[YearTotal]) -> float:
    """Each device counts with its total or its months, whichever is more; so do the inverters against `plant`."""
    devices = Groups.by(months, "device")
    inside = months["month"].astype("datetime64[Y]") == year
    finer = devices.total(np.where(inside, np.nan_to_num(months["generated_kwh"]), 0))
    present = devices.any(inside)
    best = dict(zip(devices.keys["device"][present].tolist(), finer[present].tolist(), strict=True))
    for total in (total for total in totals if np.datetime64(str(total.year)) == year):
        best[total.device] = max(total.kwh, best.get(total.device, 0))
    whole = best.pop(WHOLE_PLANT, np.nan)
    return float(np.fmax(whole, sum(best.values()) if best else np.nan))
