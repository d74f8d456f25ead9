"""What a day's intervals say for or against snow, as daily sums."""

import numpy as np

from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.numerics.runs import runs_of
from sunledger.analytics.performance.result import InverterResult
from sunledger.arrays import Columns, Floats, Ints
from sunledger.plant.signals import State

_GOOD_LOAD = 0.2  # Of the rating. Falling snow dims the light first, so it never stops an inverter from here at once.
_CLEAR_LOAD = 0.08  # From here, an inverter that makes what is expected has no snow on its modules.
_COVERED, _BARE = 0.3, 0.7  # Of the expected power.
_LAST_SECONDS = 1800  # Before a stop. They take two intervals at most, since the last may hold part of the stop.


def snow_signs(month: PlantMonth, result: InverterResult, intervals: Ints) -> Columns:
    """Returns each day's `trips`, `covered_morning_h`, and `fault_h`, the downtime with the status fault."""
    fault_h = np.zeros(len(month.times.days))
    if result.status is not None and (down := result.outages.down & result.outages.due).any():
        fault_h = month.times.per_day((down & (result.status.state == State.FAULT)) * result.ac.hours)
    mornings = _covered_morning_h(month, result, intervals)
    return {"fault_h": fault_h, "trips": _trips(month, result), "covered_morning_h": mornings}


def _trips(month: PlantMonth, result: InverterResult) -> Floats:
    """The stops that came straight from good output, or from all that the light allowed."""
    times, ac, model = month.times, result.ac, result.model
    stops = runs_of(result.outages.down).starts
    before = np.maximum(stops[:, None] - np.arange(1, 2 + (2 * times.step <= _LAST_SECONDS)), 0)
    kw, rating = np.where(ac.shaped[before] | ac.estimated[before], np.nan, ac.kw[before]), model.parameters.rating_kw
    bare = (kw > _CLEAR_LOAD * rating) & (kw > _BARE * model.kw[before]) & (model.kw[stops, None] > _BARE * kw)
    sudden = ((kw > _GOOD_LOAD * rating) | bare).any(axis=1)
    return np.bincount(times.day[stops[sudden]], minlength=len(times.days)).astype(float)


def _covered_morning_h(month: PlantMonth, result: InverterResult, intervals: Ints) -> Floats:
    """The hours of good light and little output before the array first ran freely, on the days on which it did."""
    times, model = month.times, result.model
    kw, expected, rating = result.ac.kw[intervals], model.kw[intervals], model.parameters.rating_kw
    covered = intervals[(expected > _GOOD_LOAD * rating) & (kw < _COVERED * expected)]
    if not len(covered):
        return np.zeros(len(times.days))
    bare = intervals[(expected > _CLEAR_LOAD * rating) & (kw > _BARE * expected)]
    days, firsts = np.unique(times.day[bare], return_index=True)
    freed = np.zeros(len(times.days), dtype=np.int64)
    freed[days] = bare[firsts]
    timed = ~(result.ac.shaped[covered] | model.irradiance.by_day[covered])
    covered = covered[(covered < freed[times.day[covered]]) & timed & model.chain.modelled[covered]]
    hours = np.bincount(times.day[covered], times.hours[covered], len(times.days))
    return np.asarray(hours * (len(times) / len(intervals)))
