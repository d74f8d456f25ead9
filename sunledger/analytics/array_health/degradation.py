"""Each inverter's and the plant's degradation, with the irradiance sensor checked against clear sky."""

from typing import Any

import numpy as np

from sunledger.analytics.array_health.daily_matrices import DailyMatrices
from sunledger.analytics.array_health.year_on_year import YEAR, Rate, rate_of, yearly_changes
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.arrays import Floats, Ints
from sunledger.plant.signals import WHOLE_PLANT

_FEWEST_CLEAR_PAIRS = 30
_TOLERATED_DRIFT = 0.4  # % a year. The clear sky itself changes by about this much with the aerosols.
_SMALLEST_BOOKED, _LEAST_KEPT = 0.2, 0.05  # % a year, and a floor that keeps the loss finite.


def find_degradation(daily: DailyMatrices, index: Floats) -> tuple[list[dict[str, Any]], Floats]:
    """Returns the rows of `degradation`, and the share of its first power that each array keeps on each day.

    `index` is output over the model's, freed of the other causes. A decline is booked from the first day with
    output, and only where its whole interval lies below zero.
    """
    clear, ran = daily["clear_sky_ratio"], daily["generated_kwh"] >= 0
    changes = np.array([yearly_changes(row) for row in index])
    drifts = np.array([yearly_changes(row) for row in clear])
    kept, rows = np.ones(daily.shape), {}
    for row, device in enumerate(daily.devices):
        days = np.flatnonzero(ran[row])
        if len(days) and days[-1] - days[0] + 1 < 2 * YEAR:
            changes[row] = np.nan
        # Of a repowered inverter, the last period stands.
        rows[device] = found = _row(days, index[row], changes[row], drifts[row])
        if found.get("high_pct_per_year", 0) < 0 and found["rate_pct_per_year"] <= -_SMALLEST_BOOKED:
            years = np.maximum(np.arange(len(daily.days)) - days[0], 0) / YEAR
            # The rate is a share of the first year's median, which is half a year old.
            kept[row] = np.maximum(1 + years / (100 / found["rate_pct_per_year"] - 0.5), _LEAST_KEPT)
    pool = [row for row, device in enumerate(daily.devices) if device != WHOLE_PLANT and ran[row].any()]
    pool = pool or list(range(len(daily.devices)))
    weights = zero_if_unknown(daily["weight"])[pool]
    pooled = (_mean(values[pool], weights) for values in (index, changes, drifts))
    plant = _row(np.flatnonzero(ran[pool].any(axis=0)), *pooled)
    listed = [{"device": device} | found for device, found in rows.items() if device != WHOLE_PLANT]
    return [{"device": None} | plant, *listed], kept


def _mean(values: Floats, weights: Floats) -> Floats:
    return ratio((zero_if_unknown(values) * weights).sum(axis=0), (~np.isnan(values) * weights).sum(axis=0))


def _row(days: Ints, index: Floats, changes: Floats, drifts: Floats) -> dict[str, Any]:
    if (span := int(days[-1] - days[0] + 1) if len(days) else 0) < 2 * YEAR:
        reason = "it takes two full years to tell ageing from the seasons"
        return {"note": f"No figure: {reason}, and there are {span} days."}
    if np.isnan(index).all():
        return {"note": "No figure: it needs poa or ghi, on the same days as the output."}
    if (rate := rate_of(changes)) is None:
        pairs = np.count_nonzero(~np.isnan(changes))
        return {"note": f"No figure: {pairs} sound days have a partner a year before. It takes 100, over four months."}
    found: dict[str, Any] = {"sensor_rate_pct_per_year": rate.median}
    if (drift := rate_of(drifts, _FEWEST_CLEAR_PAIRS)) is None:
        needs = "latitude, longitude, and readings of clear days at least hourly"
        return found | _figures(rate) | {"note": f"The sensor is not checked against clear sky: that needs {needs}."}
    found["clear_sky_rate_pct_per_year"] = by_clear_sky = rate.median + drift.median
    if abs(drift.median) <= _TOLERATED_DRIFT or drift.low <= 0 <= drift.high:
        return found | _figures(rate)
    below = float(np.hypot(rate.median - rate.low, drift.median - drift.low))
    above = float(np.hypot(rate.high - rate.median, drift.high - drift.median))
    note = (
        f"The sensor and the clear sky disagree: it reads {abs(drift.median):.1f} % "
        f"{'less' if drift.median < 0 else 'more'} each year on clear days, so the rate is taken against clear sky. "
        "Have the sensor calibrated."
    )
    return (
        found | _figures(Rate(by_clear_sky, by_clear_sky - below, by_clear_sky + above, drift.pairs)) | {"note": note}
    )


def _figures(rate: Rate) -> dict[str, Any]:
    return {"rate_pct_per_year": rate.median, "low_pct_per_year": rate.low, "high_pct_per_year": rate.high}
