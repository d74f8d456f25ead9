"""What a better array than the calibrated one would have clipped besides. Only the history tells how much better."""

import math

import numpy as np

from sunledger.analytics.array_health.daily_matrices import DailyMatrices
from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.numerics.unknowns import zero_if_unknown
from sunledger.analytics.performance.result import InverterResult
from sunledger.arrays import Bools, Columns, Floats, Ints

_GAIN = 0.05  # The better array for which the sums are exact.


def near_the_limit(result: InverterResult) -> Bools:
    """Returns the intervals in which a slightly better array would clip, or clip more."""
    return (result.model.chain.ac > result.model.limit_kw / (1 + _GAIN)) & ~result.inverter.plane.shaped


def headroom(month: PlantMonth, result: InverterResult, intervals: Ints) -> Columns:
    """Returns `beyond_kwh` and `brink_kwh` for each day, from a sample of `intervals`.

    A gain g clips g · `beyond_kwh` more where the model is beyond the limit already, and about g² · `brink_kwh`
    where it lifts the model over it.
    """
    times, model = month.times, result.model
    if not math.isfinite(limit := model.limit_kw):
        return {name: np.zeros(len(times.days)) for name in ("beyond_kwh", "brink_kwh")}
    near = intervals[near_the_limit(result)[intervals]]
    kw, hours = model.chain.ac[near], result.ac.hours[near] * (len(times) / len(intervals))
    parts = {"beyond_kwh": kw * (kw >= limit), "brink_kwh": (kw * (1 + _GAIN) - limit) * (kw < limit) / _GAIN**2}
    return {name: np.bincount(times.day[near], part * hours, len(times.days)) * 1.0 for name, part in parts.items()}


def clipped_besides_kwh(daily: DailyMatrices, gain: Floats) -> Floats:
    """Returns the kWh that each inverter would have clipped besides on each day, with an array better by `gain`."""
    return zero_if_unknown(gain * daily["beyond_kwh"] + gain**2 * daily["brink_kwh"])
