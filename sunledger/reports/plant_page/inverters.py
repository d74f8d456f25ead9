"""Each inverter's figures by period, and the map of its days."""

import base64
from typing import Any

import numpy as np

from sunledger.arrays import Columns, Floats
from sunledger.plant.losses import LOST
from sunledger.reports.parts import numbers
from sunledger.reports.plant_page.report_periods import ReportPeriods
from sunledger.reports.plant_page.sums import inverter_rows, performance_sums, with_ratios
from sunledger.reports.tables import PlantTables
from sunledger.store.reader import Rows

_DIGITS = {
    "generated_kwh": 2,
    "final_yield_h": 2,
    "epi": 5,
    "pr": 5,
    "availability_energy": 5,
    "lost_kwh": 2,
    "clipping_kwh": 2,
    "clipped_h": 2,
    "coverage": 5,
}
_NO_FIGURE = 255


def inverter_figures(tables: PlantTables, calendar: ReportPeriods, daylight_h: Floats) -> dict[str, Any]:
    """Returns each figure by period and inverter, and the map of days. `daylight_h` is each period's."""
    days, months = inverter_rows(tables, "day"), inverter_rows(tables, "month")
    names, device = months.groups("device")
    daily_names, daily_device = days.groups("device")
    day_device = np.array([names.index(name) for name in daily_names], int)[daily_device]
    day_of, first_recent = np.searchsorted(calendar.days, days["day"]), len(calendar.days) - len(calendar.recent_days)
    is_recent = day_of >= first_recent

    by_month, by_day = _sums(months), _sums(days.take(is_recent))
    grid = np.full((len(calendar.months) + len(calendar.recent_days), len(names), len(by_month)), np.nan)
    grid[np.searchsorted(calendar.months, months["month"]), device] = np.array(list(by_month.values())).T
    recent_rows = len(calendar.months) + day_of[is_recent] - first_recent
    grid[recent_rows, day_device[is_recent]] = np.array(list(by_day.values())).T
    sums = dict(zip(by_month, np.moveaxis(calendar.summed(grid), 2, 0), strict=True))
    figures = with_ratios(sums | {"daylight_h": daylight_h[:, None]})
    # Clipping is unknown with no limit, and where most of the output is known only by day.
    models = tables.rows("inverter_models")
    has_limit = np.isin(names, models["device"][~np.isnan(models["limit_kw"])])
    judged = (has_limit & (2 * sums["timed_kwh"] > sums["expected_kwh"])) | (sums["clipping_kwh"] > 0)
    figures |= {name: np.where(judged, sums[name], np.nan) for name in ("clipping_kwh", "clipped_h")}

    # A byte for each day: ten years of fifty inverters would be a megabyte as text.
    epi_pct = np.full((len(names), len(calendar.days)), _NO_FIGURE, np.uint8)
    epi_pct[day_device, day_of] = np.nan_to_num(np.clip(np.round(100 * days["epi"]), 0, _NO_FIGURE - 1), nan=_NO_FIGURE)
    return {
        "names": names,
        "figures": {name: numbers(figures[name], digits) for name, digits in _DIGITS.items()},
        "daily_epi_pct": base64.b64encode(epi_pct.tobytes()).decode(),
    }


def _sums(rows: Rows) -> Columns:
    lines = (f"{loss}_kwh" for loss in (*LOST, "clipping"))
    timed = {"timed_kwh": np.where(np.isnan(rows["clipped_h"]), np.nan, rows["expected_kwh"])}
    return performance_sums(rows) | {name: rows[name] for name in (*lines, "clipped_h")} | timed
