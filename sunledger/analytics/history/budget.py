"""The planned energy laid on the measured calendar, and output against it."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from sunledger.arrays import Floats

FULLY_MEASURED = 0.95
"""The coverage from which a day or a month is compared with its whole budget."""

_LEAP_MONTH_STARTS = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30])
_FEBRUARY, _LEAP_DAY = slice(31, 59), 59
_SIDES = ["compared_kwh", "compared_budget_kwh"]


def planned_kwh(budget: Sequence[float], days: pd.DatetimeIndex) -> Floats:
    """`budget` holds twelve months, each shared evenly among its days, or the 366 days of a leap year.

    A simulated year with no 29 February gives that day February's mean.
    """
    figures, months = np.array(budget, float), days.month.to_numpy() - 1
    if len(figures) > len(_LEAP_MONTH_STARTS) and np.isnan(figures[_LEAP_DAY]):
        figures[_LEAP_DAY] = figures[_FEBRUARY].mean()
    planned: Floats = (
        figures[months] / days.days_in_month.to_numpy()
        if len(figures) == len(_LEAP_MONTH_STARTS)
        else figures[_LEAP_MONTH_STARTS[months] + days.day.to_numpy() - 1]
    )
    return planned


def with_budget(tables: Mapping[str, pd.DataFrame], budget: Sequence[float]) -> dict[str, pd.DataFrame]:
    """The plant's days, months and years with `budget_kwh` and `budget_ratio`.

    The budget is the whole period's. The ratio counts only what was fully measured, so that a gap is no shortfall.
    """
    days, months, years = (tables[f"plant_{period}"] for period in ("daily", "monthly", "yearly"))
    if not budget or not len(months):
        return {}
    calendar = pd.date_range(months["month"].min(), months["month"].max() + pd.offsets.MonthEnd(), unit="s")
    planned = pd.Series(planned_kwh(budget, calendar), calendar)
    by_month = planned.groupby(calendar.to_numpy().astype("datetime64[M]")).sum(skipna=False)
    days = _compared(days.assign(budget_kwh=planned.reindex(days["day"]).to_numpy()))
    months = _compared(months.assign(budget_kwh=by_month.reindex(months["month"]).to_numpy()))
    whole_days = days.groupby("month")[_SIDES].sum(min_count=1).reindex(months["month"]).set_axis(months.index)
    # Whole days are the closer match. The month as a whole serves where only its total is known.
    by_days = months[_SIDES[0]].isna() | (whole_days[_SIDES[1]] > months["budget_kwh"] / 2)
    months.loc[by_days, _SIDES] = whole_days[by_days]
    by_year = months.groupby(months["month"].dt.year)
    sums = by_year[_SIDES].sum(min_count=1).assign(budget_kwh=by_year["budget_kwh"].sum(skipna=False))
    years = years.assign(**{str(name): sums[name].reindex(years["year"].dt.year).to_numpy() for name in sums.columns})
    return {
        name: rows.assign(budget_ratio=rows[_SIDES[0]] / rows[_SIDES[1]].where(rows[_SIDES[1]] > 0))
        for name, rows in (("plant_daily", days), ("plant_monthly", months), ("plant_yearly", years))
    }


def _compared(rows: pd.DataFrame) -> pd.DataFrame:
    both = (rows["coverage"] >= FULLY_MEASURED) & rows["generated_kwh"].notna() & rows["budget_kwh"].notna()
    return rows.assign(
        compared_kwh=rows["generated_kwh"].where(both), compared_budget_kwh=rows["budget_kwh"].where(both)
    )
