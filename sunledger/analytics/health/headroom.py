"""What a better array than the calibrated one would have clipped besides. Only the history tells how much better."""

import math

import numpy as np

from sunledger.analytics.health.sheet import Sheet
from sunledger.analytics.ledger.booking import Verdict
from sunledger.analytics.month import PlantMonth
from sunledger.analytics.unknowns import zero_if_unknown
from sunledger.arrays import Columns, Floats, Ints

_GAIN = 0.05


def headroom(month: PlantMonth, verdict: Verdict, cells: Ints) -> Columns:
    """Daily sums from a sample of `cells`.

    A gain g clips g · `beyond_kwh` more where the model is beyond the limit already, and about g² · `brink_kwh`
    where it lifts the model over it.
    """
    grid, expectation = month.grid, verdict.expectation
    if not math.isfinite(limit := expectation.limit_kw):
        return {name: np.zeros(len(grid.days)) for name in ("beyond_kwh", "brink_kwh")}
    near = cells[expectation.chain.ac[cells] > limit / (1 + _GAIN)]
    near = near[~expectation.unit.sky.shaped[near]]
    kw, hours = expectation.chain.ac[near], verdict.ac.hours[near] * (len(grid) / len(cells))
    parts = {"beyond_kwh": kw * (kw >= limit), "brink_kwh": (kw * (1 + _GAIN) - limit) * (kw < limit) / _GAIN**2}
    return {name: np.bincount(grid.day[near], part * hours, len(grid.days)) * 1.0 for name, part in parts.items()}


def clipped_besides_kwh(sheet: Sheet, gain: Floats) -> Floats:
    return zero_if_unknown(gain * sheet["beyond_kwh"] + gain**2 * sheet["brink_kwh"])
