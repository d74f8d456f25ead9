"""The soiling tables: each day's ratio, the cleanings, and whether another would pay."""

from typing import Any

import numpy as np

from sunledger.analytics.array_health.sheet import Sheet
from sunledger.analytics.array_health.soiling import WASHING_RAIN_MM, Soiling
from sunledger.analytics.intervals.prices import mean_price, worth
from sunledger.analytics.numerics.unknowns import zero_if_unknown
from sunledger.arrays import Floats

_RECENT_DAYS = 30
_LONGEST_HORIZON = 180


def cleaning_gain_kwh(soiling_ratio: float, daily_kwh: float, days: float) -> float:
    """(1 − ratio) · the clean array's daily energy · the days until it would have been cleaned anyway.

    Dirt gathers at the same rate either way, so a cleaning keeps its lead until then.
    """
    return (1 - soiling_ratio) * daily_kwh * days


def soiling_days(sheet: Sheet, soiling: Soiling, rain_mm: Floats) -> dict[str, Any]:
    known = ~np.isnan(soiling.ratio)
    cleaning = np.full(len(known), None, dtype=object)
    for day in soiling.cleanings:
        # The recovery shows on the first bright day after the rain.
        rain = rain_mm[max(day - 3, 0) : day + 1]
        cleaning[day] = (
            "unknown" if np.isnan(rain).all() else "rain" if np.nansum(rain) >= WASHING_RAIN_MM / 2 else "dry"
        )
    return {"day": sheet.days[known], "soiling_ratio": soiling.ratio[known], "cleaning": list(cleaning[known])}


def soiling_summary(sheet: Sheet, soiling: Soiling, lost_kwh: Floats, cost: float | None) -> dict[str, Any]:
    """`lost_kwh` is the ledger's line, by inverter and day."""
    judged, price = np.flatnonzero(~np.isnan(soiling.ratio)), sheet["price"]
    last_output = np.flatnonzero((sheet["generated_kwh"] > 0).any(axis=0))[-1]
    row: dict[str, Any] = {
        "rate_pct_per_day": 100 * soiling.rate_per_day,
        "lost_kwh": float(lost_kwh.sum()),
        "lost_value": float(worth(lost_kwh.ravel(), price.ravel()).sum()),
    }
    if np.isnan(now := soiling.ratio[last_output]):
        return row | {"note": f"The present soiling is unknown: no day after {sheet.days[judged[-1]]} can be judged."}
    recent = slice(max(last_output + 1 - _RECENT_DAYS, 0), last_output + 1)
    clean_kwh = (zero_if_unknown(sheet["open_kwh"]) + lost_kwh)[:, recent]
    horizon = min(np.count_nonzero(judged <= last_output) / len(soiling.cleanings), _LONGEST_HORIZON)
    gain = cleaning_gain_kwh(float(now), float(clean_kwh.sum() / max(clean_kwh.any(axis=0).sum(), 1)), horizon)
    value = gain * mean_price(price[:, recent].ravel(), clean_kwh.ravel())
    note = f"A cleaning now gains about {gain:,.0f} kWh in {horizon:.0f} days, the usual time between cleanings here."
    row |= {"soiling_ratio": float(now), "cleaning_gain_kwh": gain, "cleaning_gain_value": value}
    if needs := ["tariff"] * bool(np.isnan(value)) + ["cleaning_cost"] * (cost is None):
        return row | {"note": f"{note} Whether that pays needs {' and '.join(needs)} in plant.toml."}
    pays = bool(value > (cost or 0))
    result = f"That is worth {value:,.0f} against a cost of {cost:,.0f}, so it {'pays' if pays else 'does not pay'}."
    return row | {"cleaning_pays": pays, "note": f"{note} {result}"}
