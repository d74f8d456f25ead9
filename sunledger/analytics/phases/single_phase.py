"""The unbalance of a plant whose single-phase inverters are assigned to phases, from their powers."""

from typing import NamedTuple

import numpy as np

from sunledger.analytics.grid import NEARLY_WHOLE
from sunledger.analytics.month import PlantMonth
from sunledger.analytics.phases.phasors import TURN, unbalance_pct
from sunledger.arrays import Bools, Floats

_ANGLES = np.array([1, TURN**2, TURN])[:, None]


class PhasePowers(NamedTuple):
    kw: Floats
    """Shape (3, cells); NaN where an inverter in service is unknown."""
    all_running: Bools
    """An inverter that is down unbalances the plant too, but that is its outage."""


def phase_powers(month: PlantMonth) -> PhasePowers | None:
    """None if no inverter has a phase. The others are taken to feed the three phases equally."""
    if not any(spec.phase for spec in month.specs):
        return None
    grid = month.grid
    kw, running = np.zeros((3, len(grid))), np.ones(len(grid), dtype=bool)
    for unit in (unit for unit in month.units if not unit.stands_for_all):
        # The course of a shared-out total is assumed, and would show only what was assumed.
        measured = np.where(unit.ac.shaped | (unit.ac.trace.share < NEARLY_WHOLE), np.nan, np.maximum(unit.ac.kw, 0))
        own = np.where(unit.cells, measured, 0)
        if unit.spec.phase:
            kw[int(unit.spec.phase[1]) - 1] += own
            running &= ~unit.cells | (own > 0)
        else:
            kw += own / 3
    return PhasePowers(np.where(np.isnan(kw).any(axis=0), np.nan, kw), running)


def unbalance_of_powers_pct(kw: Floats) -> Floats:
    """CUF, taking balanced voltages and one power factor, so that the currents lie 120° apart."""
    return unbalance_pct(kw * _ANGLES)


def neutral_current_a(kw: Floats, line_voltage_v: float) -> Floats:
    """The fundamental in the neutral, taking the nominal voltage and a power factor of 1."""
    return np.asarray(np.abs((kw * _ANGLES).sum(axis=0)) * 1000 * np.sqrt(3) / line_voltage_v)
