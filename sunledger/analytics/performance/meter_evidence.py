"""What the meter shows of inverters that do not report."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sunledger.analytics.intervals.plant_month import InverterMonth, PlantMonth
from sunledger.analytics.numerics.unknowns import zero_if_unknown
from sunledger.analytics.performance.expected import ExpectedPower
from sunledger.analytics.timeseries.flows import Flow
from sunledger.analytics.timeseries.time_index import Trace
from sunledger.arrays import Bools

_LEAST_PASSED = 0.85  # A meter that sees less of the output has a load behind it, declared or not, and proves nothing.
_METER_ERROR = 0.01  # Of the others' output: how well the meter shows what the silent inverters added.
_ASSUMED_LOAD = 0.1  # kW per kWp of a silent inverter with no expected power.
_NEXT_TO_NOTHING = 0.15  # Of what the silent inverters should have added at the meter.
_SHORTEST_H = 0.5


def with_meter_evidence(month: PlantMonth, expected: Sequence[ExpectedPower], meter: Flow | None) -> list[Flow]:
    """Returns each inverter's output, with zeros where it was silent and the meter shows that it made nothing."""
    flows = [model.inverter.ac for model in expected]
    silent = [_silent(model.inverter) for model in expected]
    if meter is None or not any((intervals & month.daylight).any() for intervals in silent):
        return flows
    times, reported = month.times, month.together(month.inverters)
    metered = (meter.trace.share == 1) & ~meter.shaped & ~reported.shaped & month.daylight
    both = metered & (reported.trace.share == 1)
    passed = meter.kwh[both].sum() / reported.kwh[both].sum() if reported.kwh[both].sum() > 0 else np.nan
    if passed < _LEAST_PASSED:
        return flows
    others = reported.kwh * (1.0 if np.isnan(passed) else passed)
    error = others * (5 * _METER_ERROR if np.isnan(passed) else _METER_ERROR)
    usable = np.flatnonzero(metered & (reported.trace.share < 1))
    missing = np.zeros(len(usable))
    for model, intervals in zip(expected, silent, strict=True):
        kw = np.nan_to_num(model.kw[usable], nan=model.parameters.size * _ASSUMED_LOAD)
        missing += intervals[usable] * kw * times.hours[usable]
    # Judged day by day, and anew whenever the set of silent inverters changes.
    changes = np.logical_or.reduce([intervals[1:] != intervals[:-1] for intervals in silent])
    stretch = np.append(0, np.cumsum(changes)) + times.day
    added, lacking, unsure, hours = (
        np.bincount(stretch[usable], side, stretch[-1] + 1)
        for side in ((meter.kwh - others)[usable], zero_if_unknown(missing), error[usable], times.hours[usable])
    )
    proven = (np.abs(added) < _NEXT_TO_NOTHING * lacking + unsure) & (lacking > 3 * unsure) & (hours >= _SHORTEST_H)
    nothing = proven[stretch] & (meter.trace.share == 1) & ~meter.shaped
    return [_zeroed(flow, intervals & nothing) for flow, intervals in zip(flows, silent, strict=True)]


def _silent(inverter: InverterMonth) -> Bools:
    return inverter.intervals & ~inverter.ac.known & (not inverter.stands_for_all)


def _zeroed(flow: Flow, intervals: Bools) -> Flow:
    if not intervals.any():
        return flow
    return replace(flow, trace=Trace(np.where(intervals, 0, flow.kw), np.where(intervals, 1, flow.trace.share)))
