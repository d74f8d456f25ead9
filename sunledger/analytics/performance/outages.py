"""Where an inverter was off while it should have run, and where it merely did not report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sunledger.analytics.intervals.plant_month import InverterMonth, PlantMonth
from sunledger.analytics.intervals.setpoints import LoggerStatus
from sunledger.analytics.intervals.weather import shifted_days
from sunledger.analytics.numerics.runs import Runs, runs_of
from sunledger.analytics.numerics.unknowns import zero_if_unknown
from sunledger.analytics.performance.expected import ExpectedPower
from sunledger.analytics.timeseries.flows import Flow
from sunledger.analytics.timeseries.time_index import Trace
from sunledger.arrays import Bools
from sunledger.plant.signals import State

_DUE = 0.02  # The share of its rating from which an inverter should run.
_CERTAIN = 0.08  # The share from which neither a start-up threshold nor shade at dawn explains a standstill.
_LEAST_PASSED = 0.85  # A meter that sees less of the output has a load behind it, declared or not, and proves nothing.
_METER_ERROR = 0.01  # Of the others' output: how well the meter shows what the silent inverters added.
_OFF_OF_RATING, _OFF_OF_EXPECTED = 0.002, 0.03  # Output below both is a sensor's offset.
_MOSTLY_OFF = 0.5  # Of expected power.
_SHORTEST_CERTAIN_H, _SHORTEST_DUE_H = 0.5, 3  # The shortest stop reported. Above twice `_CERTAIN`, any is.
_HIGH_SUN_DEG, _HIGH_OF_CLEAR_DAY = 15, 0.8  # With no expected power, an inverter is due from here.
_ASSUMED_LOAD = 0.1  # kW per kWp of a silent inverter with no expected power.
_NEXT_TO_NOTHING = 0.15  # Of what the silent inverters should have added at the meter.


@dataclass(frozen=True)
class Outages:
    """The intervals in which one inverter should have run (`due`), and those in which it did not."""

    due: Bools
    down: Bools
    partly_down: Bools  # The interval in which it stopped or started again, if it was off for most of it.
    spans: Runs
    reaches: Runs  # Each outage, and the whole stretch around it in which the inverter was not seen to produce.

    @cached_property
    def stopped(self) -> Bools:
        """Where it was down for all or most of the interval."""
        return self.down | self.partly_down


def find_outages(month: PlantMonth, model: ExpectedPower, ac: Flow, status: LoggerStatus | None) -> Outages:
    """Returns where an inverter was off while due, for long enough or in sun enough to rule out a late start."""
    times, kw, rating = month.times, ac.kw, model.parameters.rating_kw
    expected = model.kw
    if model.irradiance.by_day.any():
        # On a day that is known only as a sum, irradiance proves an outage only if it lasts all day.
        made_some = times.intervals_of(times.any_per_day(kw > 0))
        expected = np.where(model.irradiance.by_day & made_some, model.by_peers, expected)
    no_expected = np.isnan(expected)
    off = (kw <= 0) | ((kw < _OFF_OF_RATING * rating) & (kw < _OFF_OF_EXPECTED * expected))
    off |= ac.estimated & (kw < _MOSTLY_OFF * expected)
    producing = ac.known & ~off
    curtailed = model.signalled | model.listed_curtailment
    # With no expected power, a counter's step over a gap does not show for how long the inverter ran.
    due = (ac.known & (expected > _DUE * rating)) | (no_expected & producing & month.daylight & ~ac.estimated)
    certain = expected > _CERTAIN * rating
    high_sun = no_expected
    if no_expected.any():
        high_sun = no_expected & _high_sun(month) & ~times.intervals_of(shifted_days(times, model.inverter.series))
    fault = np.zeros(len(times), dtype=bool)
    if status is not None:
        high_sun = high_sun & (status.state != State.STANDBY)
        certain &= (status.state != State.STANDBY) | (expected > 2 * _CERTAIN * rating)
        fault = (status.state == State.FAULT) & (due | (no_expected & month.daylight))
    idle = off & ~curtailed & (due | high_sun | fault)
    if not idle.any():
        return Outages(due, idle, idle, runs_of(idle), runs_of(idle))
    reaches, hours = runs_of(~producing), idle * ac.hours
    proven = (reaches.sums(hours * certain) >= _SHORTEST_CERTAIN_H) | (reaches.sums(hours) >= _SHORTEST_DUE_H)
    reaches = reaches.where(proven | (reaches.sums(idle & (fault | (expected > 2 * _CERTAIN * rating))) > 0))
    spans = reaches.trimmed_to(idle)
    down = spans.mask(len(times)) & off & ~curtailed & (idle | (expected > 0))
    beside = np.append(down[1:], False) | np.append(False, down[:-1])
    partly_down = beside & producing & ~curtailed & ~ac.shaped & certain & (kw < _MOSTLY_OFF * expected)
    return Outages(due | (down & idle), down, partly_down, spans, reaches)


def _high_sun(month: PlantMonth) -> Bools:
    if month.sun is not None:
        return month.sun.elevation > _HIGH_SUN_DEG
    return np.asarray(month.clear_day > _HIGH_OF_CLEAR_DAY * month.clear_day.max())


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
    proven = (
        (np.abs(added) < _NEXT_TO_NOTHING * lacking + unsure) & (lacking > 3 * unsure) & (hours >= _SHORTEST_CERTAIN_H)
    )
    nothing = proven[stretch] & (meter.trace.share == 1) & ~meter.shaped
    return [_zeroed(flow, intervals & nothing) for flow, intervals in zip(flows, silent, strict=True)]


def _silent(inverter: InverterMonth) -> Bools:
    return inverter.intervals & ~inverter.ac.known & (not inverter.stands_for_all)


def _zeroed(flow: Flow, intervals: Bools) -> Flow:
    if not intervals.any():
        return flow
    return replace(flow, trace=Trace(np.where(intervals, 0, flow.kw), np.where(intervals, 1, flow.trace.share)))
