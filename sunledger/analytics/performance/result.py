"""The interval result: each inverter's measured and expected power, and its state, in every interval of a month.

Daily sums, findings, the analyses and the interval views all read it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sunledger.analytics.calibration.parameters import Parameters
from sunledger.analytics.intervals.plant_month import InverterMonth, PlantMonth
from sunledger.analytics.intervals.prices import interval_prices
from sunledger.analytics.intervals.setpoints import LoggerStatus, in_periods, status_of
from sunledger.analytics.models.inverters.curves import Curve
from sunledger.analytics.numerics.unknowns import kept, ratio, zero_if_unknown
from sunledger.analytics.performance.curtailment import curtailed_intervals, plant_plateau
from sunledger.analytics.performance.derating import derated_intervals, settled_ceilings
from sunledger.analytics.performance.expected import ExpectedPower, by_the_peers, expected_powers, reference_intervals
from sunledger.analytics.performance.meter_evidence import with_meter_evidence
from sunledger.analytics.performance.outages import Outages, find_outages
from sunledger.analytics.timeseries.flows import Flow
from sunledger.arrays import Bools, Floats
from sunledger.plant.periods import Period


class OperatingState(IntEnum):
    """Where an interval holds several, the highest counts."""

    NIGHT = 0
    NO_DATA = 1
    RUNNING = 2
    CLIPPED = 3
    CURTAILED = 4
    DOWN = 5


@dataclass(frozen=True)
class InverterResult:
    """One inverter's intervals. Energies are in kWh, over the part of each interval in which its output is known."""

    inverter: InverterMonth
    model: ExpectedPower
    ac: Flow  # As reported, with zeros where the meter proves a silent inverter off.
    status: LoggerStatus | None
    outages: Outages
    curtailed: Bools
    derated: Bools
    maintenance: Bools
    grid_outage: Bools
    is_reference: Bools  # Its own output stands for its expected output, because the others are measured by it.

    @property
    def has_expected(self) -> Bools:
        """Where its output is known, and held against an expected output."""
        return (~np.isnan(self.model.kw) & self.ac.known) | self.is_reference

    @property
    def assessed(self) -> Bools:
        """Where it has a nominal energy, which takes a nameplate and irradiance."""
        return self.model.chain.modelled & bool(self.inverter.spec.dc_kwp)

    @cached_property
    def expected_kwh(self) -> Floats:
        """What it should have made; 0 outside `has_expected`."""
        return kept(zero_if_unknown(self.model.kw) * self.ac.hours, ~self.is_reference, self.ac.kwh)

    @property
    def shortfall_kwh(self) -> Floats:
        """Expected less measured output; 0 where either is unknown."""
        return zero_if_unknown(self.model.kw - self.ac.kw) * self.ac.hours

    @property
    def down_hours(self) -> Floats:
        """For how long it was down while due. An interval that is partly down counts by the energy that it lacks."""
        ac, outages = self.ac, self.outages
        hours = ac.times.only(ac.hours, outages.down & outages.due)
        if not outages.partly_down.any():
            return hours
        return np.where(outages.partly_down, np.clip(1 - ratio(ac.kw, self.model.kw), 0, 1) * ac.hours, hours)

    @cached_property
    def running(self) -> Bools:
        """Where its output is known, and it was neither down, curtailed nor derated."""
        return self.ac.known & ~(self.outages.stopped | self.curtailed | self.derated)

    def state(self, daylight: Bools) -> NDArray[np.int8]:
        """Returns each interval's `OperatingState`. A counter's step over a gap shows nothing of the state."""
        reported = self.ac.known & ~self.ac.estimated
        state = daylight.astype(np.int8)
        state[reported & (daylight | (self.ac.kw > 0))] = OperatingState.RUNNING
        state[self.model.clipped] = OperatingState.CLIPPED
        state[self.curtailed | self.derated] = OperatingState.CURTAILED
        state[self.outages.stopped] = OperatingState.DOWN
        return state


class IntervalResult(NamedTuple):
    """A plant's month, judged."""

    month: PlantMonth
    inverters: list[InverterResult]
    prices: Floats  # Of a kWh in each interval; NaN where no tariff applies.


def interval_result(
    month: PlantMonth,
    parameters: Mapping[str, Parameters],
    curves: Mapping[str, Curve],
    periods: Sequence[Period],
    metered: Flow | None,
) -> IntervalResult:
    """Returns the month, judged. `metered` is the export at a meter that sees all of the inverters' output."""
    times, models = month.times, expected_powers(month, parameters, curves, periods)
    plateau, outputs, results = plant_plateau(times, models), with_meter_evidence(month, models, metered), []
    for model, ac, is_reference in zip(models, outputs, reference_intervals(models, outputs), strict=True):
        inverter, status = model.inverter, status_of(times, model.inverter.series)
        curtailed = curtailed_intervals(model, ac, plateau)
        derated = derated_intervals(month, model, ~(curtailed | model.listed_curtailment))
        if len(models) == 1:
            settled = settled_ceilings(month, derated, curtailed & ~(model.signalled | model.listed_curtailment))
            curtailed, derated = curtailed & ~settled, derated | settled
        outages = find_outages(month, model, ac, status, curtailed | derated)
        state = outages, curtailed & ~outages.stopped, derated & ~outages.stopped
        model = by_the_peers(month, model, (outages.stopped | derated) & ~plateau)
        maintenance = in_periods(times, periods, "maintenance", inverter.spec.id)
        grid_outage = in_periods(times, periods, "grid_outage", inverter.spec.id) & ~maintenance
        results.append(InverterResult(inverter, model, ac, status, *state, maintenance, grid_outage, is_reference))
    return IntervalResult(month, results, interval_prices(month.plant, times))
