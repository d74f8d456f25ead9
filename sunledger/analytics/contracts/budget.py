"""The planned energy laid on the measured calendar, and output against it."""

from collections.abc import Mapping, Sequence

import numpy as np

from sunledger.analytics.numerics.groups import Groups
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.arrays import Columns, Dates, Floats

FULLY_MEASURED = 0.95  # The coverage from which a day or a month is compared with its whole budget.

_LEAP_MONTH_STARTS = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30])
_FEBRUARY, _LEAP_DAY = slice(31, 59), 59
_SIDES = ["compared_kwh", "compared_budget_kwh"]


def planned_kwh(budget: Sequence[float], days: Dates) -> Floats:
    """Returns each day's budget, from twelve months, each shared evenly among its days, or a leap year's 366 days.

    A simulated year with no 29 February gives that day February's mean.
    """
    figures, month = np.array(budget, float), days.astype("datetime64[M]")
    of_year, first, following = month.astype(int) % 12, month.astype(days.dtype), (month + 1).astype(days.dtype)
    if len(figures) > len(_LEAP_MONTH_STARTS) and np.isnan(figures[_LEAP_DAY]):
        figures[_LEAP_DAY] = figures[_FEBRUARY].mean()
    if len(figures) == len(_LEAP_MONTH_STARTS):
        return np.asarray(figures[of_year] / (following - first).astype(int))
    return np.asarray(figures[_LEAP_MONTH_STARTS[of_year] + (days - first).astype(int)])


def with_budget(tables: Mapping[str, Columns], budget: Sequence[float]) -> dict[str, Columns]:
    """Returns the plant's days, months and years with `budget_kwh` and `budget_ratio`.

    The budget is the whole period's. The ratio counts only what was fully measured, so that a gap is no shortfall.
    """
    days, months, years = (tables[f"plant_{period}"] for period in ("daily", "monthly", "yearly"))
    if not budget or not len(months["month"]):
        return {}
    first = months["month"][0]
    calendar = np.arange(first, (months["month"][-1].astype("datetime64[M]") + 1).astype(first.dtype))
    planned = planned_kwh(budget, calendar)
    days = _compared(days, planned[(days["day"] - first).astype(int)])
    months = _compared(months, np.add.reduceat(planned, (months["month"] - first).astype(int)))
    whole_days = Groups(np.searchsorted(months["month"], days["month"]), len(months["month"]), {}).sums(days, _SIDES)
    # Whole days are the closer match. The month as a whole serves where only its total is known.
    by_days = np.isnan(months["compared_kwh"]) | (whole_days["compared_budget_kwh"] > months["budget_kwh"] / 2)
    months |= {name: np.where(by_days, whole_days[name], months[name]) for name in _SIDES}
    by_year = Groups.by({"year": months["month"].astype("datetime64[Y]")}, "year")
    years = years | by_year.sums(months, _SIDES) | {"budget_kwh": by_year.total(months["budget_kwh"])}
    return {
        name: rows | {"budget_ratio": ratio(rows["compared_kwh"], rows["compared_budget_kwh"])}
        for name, rows in (("plant_daily", days), ("plant_monthly", months), ("plant_yearly", years))
    }


def _compared(rows: Columns, budget_kwh: Floats) -> Columns:
    both = (rows["coverage"] >= FULLY_MEASURED) & ~np.isnan(rows["generated_kwh"] + budget_kwh)
    return rows | {
        "budget_kwh": budget_kwh,
        "compared_kwh": np.where(both, rows["generated_kwh"], np.nan),
        "compared_budget_kwh": np.where(both, budget_kwh, np.nan),
    }
