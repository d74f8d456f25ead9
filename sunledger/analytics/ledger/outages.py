"""Where an inverter was off while it should have run, and where it merely did not report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sunledger.analytics.flows import Flow
from sunledger.analytics.grid import Trace
from sunledger.analytics.ledger.expected import Expectation
from sunledger.analytics.month import PlantMonth, Unit
from sunledger.analytics.runs import Runs, runs_of
from sunledger.analytics.signals import Status
from sunledger.analytics.sky import shifted_days
from sunledger.analytics.unknowns import zero_if_unknown
from sunledger.arrays import Bools
from sunledger.plant.signals import State

_DUE = 0.02
"""The share of its rating from which an inverter should run."""
_CERTAIN = 0.08
"""The share from which neither a start-up threshold nor shade at dawn explains a standstill."""
_LEAST_PASSED = 0.85
"""A meter that sees less of the output has a load behind it, declared or not, and proves nothing."""
_METER_DOUBT = 0.01
"""Of the others' output: how well the meter shows what the silent inverters added."""


@dataclass(frozen=True)
class Outages:
    due: Bools
    down: Bools
    partly_down: Bools
    """The interval in which it stopped or started again, if it was off for most of it."""
    spans: Runs
    reaches: Runs
    """Each outage, and the whole stretch around it in which the inverter was not seen to produce."""

    @cached_property
    def stopped(self) -> Bools:
        return self.down | self.partly_down


def find_outages(month: PlantMonth, expectation: Expectation, ac: Flow, status: Status | None) -> Outages:
    grid, kw, rating = month.grid, ac.kw, expectation.parameters.rating_kw
    expected = expectation.kw
    if expectation.exposure.by_day.any():
        # On a day that is known only as a sum, the light proves an outage only if it lasts all day.
        made_some = grid.cells_of(grid.any_per_day(kw > 0))
        expected = np.where(expectation.exposure.by_day & made_some, expectation.by_peers, expected)
    blind = np.isnan(expected)
    off = (kw <= 0) | ((kw < 0.002 * rating) & (kw < 0.03 * expected))
    if ac.estimated.any():
        off |= ac.estimated & (kw < 0.5 * expected)
    producing = ac.known & ~off
    ordered = expectation.signalled | expectation.listed_curtailment
    # With nothing to hold it against, a counter's step over a gap does not show for how long the inverter ran.
    due = (ac.known & (expected > _DUE * rating)) | (blind & producing & month.daylight & ~ac.estimated)
    certain = expected > _CERTAIN * rating
    high_sun = blind
    if blind.any():
        high_sun = blind & _high_sun(month) & ~grid.cells_of(shifted_days(grid, expectation.unit.series))
    fault = np.zeros(len(grid), dtype=bool)
    if status is not None:
        high_sun = high_sun & (status.state != State.STANDBY)
        certain &= (status.state != State.STANDBY) | (expected > 2 * _CERTAIN * rating)
        fault = (status.state == State.FAULT) & (due | (blind & month.daylight))
    idle = off & ~ordered & (due | high_sun | fault)
    if not idle.any():
        return Outages(due, idle, idle, runs_of(idle), runs_of(idle))
    reaches, hours = runs_of(~producing), idle * ac.hours
    proven = (reaches.sums(hours * certain) >= 0.5) | (reaches.sums(hours) >= 3)
    reaches = reaches.where(proven | (reaches.sums(idle & (fault | (expected > 2 * _CERTAIN * rating))) > 0))
    spans = reaches.trimmed_to(idle)
    down = spans.mask(len(grid)) & off & ~ordered & (idle | (expected > 0))
    beside = np.append(down[1:], False) | np.append(False, down[:-1])
    partly_down = beside & producing & ~ordered & ~ac.shaped & certain & (kw < 0.5 * expected)
    return Outages(due | (down & idle), down, partly_down, spans, reaches)


def _high_sun(month: PlantMonth) -> Bools:
    if month.sun is not None:
        return month.sun.elevation > 15
    return np.asarray(month.clear_day > 0.8 * month.clear_day.max())


def with_meter_evidence(month: PlantMonth, expected: Sequence[Expectation], meter: Flow | None) -> list[Flow]:
    """Each inverter's output, with zeros where it was silent and the meter shows that it made nothing."""
    flows = [one.unit.ac for one in expected]
    silent = [_silent(one.unit) for one in expected]
    if meter is None or not any((cells & month.daylight).any() for cells in silent):
        return flows
    grid, reported = month.grid, month.together(month.units)
    metered = (meter.trace.share == 1) & ~meter.shaped & ~reported.shaped & month.daylight
    both = metered & (reported.trace.share == 1)
    passed = meter.kwh[both].sum() / reported.kwh[both].sum() if reported.kwh[both].sum() > 0 else np.nan
    if passed < _LEAST_PASSED:
        return flows
    others = reported.kwh * (1.0 if np.isnan(passed) else passed)
    doubt = others * (5 * _METER_DOUBT if np.isnan(passed) else _METER_DOUBT)
    usable = np.flatnonzero(metered & (reported.trace.share < 1))
    missing = np.zeros(len(usable))
    for one, cells in zip(expected, silent, strict=True):
        kw = one.kw[usable]
        missing += cells[usable] * np.where(np.isnan(kw), one.parameters.size * 0.1, kw) * grid.hours[usable]
    # Judged day by day, and anew whenever the set of silent inverters changes.
    changes = np.logical_or.reduce([cells[1:] != cells[:-1] for cells in silent])
    stretch = np.append(0, np.cumsum(changes)) + grid.day
    added, lacking, unsure, hours = (
        np.bincount(stretch[usable], side, stretch[-1] + 1)
        for side in ((meter.kwh - others)[usable], zero_if_unknown(missing), doubt[usable], grid.hours[usable])
    )
    proven = (np.abs(added) < 0.15 * lacking + unsure) & (lacking > 3 * unsure) & (hours >= 0.5)
    nothing = proven[stretch] & (meter.trace.share == 1) & ~meter.shaped
    return [_zeroed(flow, cells & nothing) for flow, cells in zip(flows, silent, strict=True)]


def _silent(unit: Unit) -> Bools:
    return np.zeros_like(unit.cells) if unit.stands_for_all else unit.cells & ~unit.ac.known


def _zeroed(flow: Flow, cells: Bools) -> Flow:
    if not cells.any():
        return flow
    return replace(flow, trace=Trace(np.where(cells, 0, flow.kw), np.where(cells, 1, flow.trace.share)))
