"""The soiling tables: each day's ratio, the cleanings, and whether another would pay."""

from typing import Any

import numpy as np

from sunledger.analytics.array_health.daily_matrices import DailyMatrices
from sunledger.analytics.array_health.soiling import WASHING_RAIN_MM, SoilingFit
from sunledger.analytics.intervals.prices import mean_price, worth
from sunledger.analytics.numerics.unknowns import zero_if_unknown
from sunledger.arrays import Floats

_RECENT_DAYS, _LONGEST_HORIZON_DAYS = 30, 180  # What a cleaning's gain is estimated from, and for.
_RAIN_LAG_DAYS = 3  # The recovery shows on the first bright day after the rain.


def cleaning_gain_kwh(soiling_ratio: float, daily_kwh: float, days: float) -> float:
    """Returns (1 − ratio) · the clean array's daily energy · the days until it would have been cleaned anyway.

    Dirt gathers at the same rate either way, so a cleaning keeps its lead until then.
    """
    return (1 - soiling_ratio) * daily_kwh * days


def soiling_days(daily: DailyMatrices, soiling: SoilingFit, rain_mm: Floats) -> dict[str, Any]:
    """Returns the columns of `soiling_daily`: each day's ratio, and whether rain explains its cleaning."""
    known = ~np.isnan(soiling.ratio)
    cleaning = np.full(len(known), None, dtype=object)
    for day in soiling.cleanings:
        rain = rain_mm[max(day - _RAIN_LAG_DAYS, 0) : day + 1]
        washed = np.nansum(rain) >= WASHING_RAIN_MM / 2
        cleaning[day] = "unknown" if np.isnan(rain).all() else "rain" if washed else "dry"
    return {"day": daily.days[known], "soiling_ratio": soiling.ratio[known], "cleaning": list(cleaning[known])}


def soiling_summary(daily: DailyMatrices, soiling: SoilingFit, lost_kwh: Floats, cost: float | None) -> dict[str, Any]:
    """Returns the row of `soiling`, with a cleaning's gain. `lost_kwh` is the ledger's line by inverter and day."""
    judged, price = np.flatnonzero(~np.isnan(soiling.ratio)), daily["price"]
    last_output = np.flatnonzero((daily["generated_kwh"] > 0).any(axis=0))[-1]
    row: dict[str, Any] = {
        "rate_pct_per_day": 100 * soiling.rate_per_day,
        "lost_kwh": float(lost_kwh.sum()),
        "lost_value": float(worth(lost_kwh.ravel(), price.ravel()).sum()),
    }
    if np.isnan(now := soiling.ratio[last_output]):
        return row | {"note": f"The present soiling is unknown: no day after {daily.days[judged[-1]]} can be judged."}
    recent = slice(max(last_output + 1 - _RECENT_DAYS, 0), last_output + 1)
    clean_kwh = (zero_if_unknown(daily["open_kwh"]) + lost_kwh)[:, recent]
    horizon = min(np.count_nonzero(judged <= last_output) / len(soiling.cleanings), _LONGEST_HORIZON_DAYS)
    gain = cleaning_gain_kwh(float(now), float(clean_kwh.sum() / max(clean_kwh.any(axis=0).sum(), 1)), horizon)
    value = gain * mean_price(price[:, recent].ravel(), clean_kwh.ravel())
    note = f"A cleaning now gains about {gain:,.0f} kWh in {horizon:.0f} days, the usual time between cleanings here."
    row |= {"soiling_ratio": float(now), "cleaning_gain_kwh": gain, "cleaning_gain_value": value}
    if needs := ["tariff"] * bool(np.isnan(value)) + ["cleaning_cost"] * (cost is None):
        return row | {"note": f"{note} Whether that pays needs {' and '.join(needs)} in plant.toml."}
    pays = bool(value > (cost or 0))
    result = f"That is worth {value:,.0f} against a cost of {cost:,.0f}, so it {'pays' if pays else 'does not pay'}."
    return row | {"cleaning_pays": pays, "note": f"{note} {result}"}
