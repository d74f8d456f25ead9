"""The unbalance of a plant whose single-phase inverters are assigned to phases, from their powers."""

from typing import NamedTuple

import numpy as np

from sunledger.analytics.performance.result import IntervalResult
from sunledger.analytics.power_quality.phasors import TURN, unbalance_pct
from sunledger.analytics.timeseries.time_index import NEARLY_WHOLE
from sunledger.arrays import Bools, Floats

_ANGLES = np.array([1, TURN**2, TURN])[:, None]


class PhasePowers(NamedTuple):
    """What the inverters feed into each of the three phases."""

    kw: Floats  # Shape (3, intervals); NaN where an inverter in service is unknown.
    all_running: Bools  # An inverter that is down unbalances the plant too, but that is its outage.


def phase_powers(plant_result: IntervalResult) -> PhasePowers | None:
    """Returns the kW into each phase; None if no inverter has a phase. The others feed the three equally."""
    month = plant_result.month
    if not any(spec.phase for spec in month.specs):
        return None
    times = month.times
    kw, running = np.zeros((3, len(times))), np.ones(len(times), dtype=bool)
    for inverter in (inverter for inverter in month.inverters if not inverter.stands_for_all):
        # The course of a shared-out total is assumed, and would show only what was assumed.
        assumed = inverter.ac.shaped | (inverter.ac.trace.share < NEARLY_WHOLE)
        fed = np.where(inverter.intervals, np.where(assumed, np.nan, np.maximum(inverter.ac.kw, 0)), 0)
        if inverter.spec.phase:
            kw[int(inverter.spec.phase[1]) - 1] += fed
            running &= ~inverter.intervals | (fed > 0)
        else:
            kw += fed / 3
    return PhasePowers(np.where(np.isnan(kw).any(axis=0), np.nan, kw), running)


def unbalance_of_powers_pct(kw: Floats) -> Floats:
    """Returns the CUF in %, taking balanced voltages and one power factor, so that the currents lie 120° apart."""
    return unbalance_pct(kw * _ANGLES)


def neutral_current_a(kw: Floats, line_voltage_v: float) -> Floats:
    """Returns the fundamental in the neutral in A, taking the nominal voltage and a power factor of 1."""
    return np.asarray(np.abs((kw * _ANGLES).sum(axis=0)) * 1000 * np.sqrt(3) / line_voltage_v)
