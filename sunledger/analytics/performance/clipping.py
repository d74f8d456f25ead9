"""Where an inverter ran at its limit, and what it would have made up to that limit."""

import math

import numpy as np

from sunledger.analytics.calibration.limit import Ripple, ripple_of
from sunledger.analytics.models.yields import NEAR_LIMIT
from sunledger.analytics.numerics.runs import runs_of
from sunledger.analytics.numerics.unknowns import zero_if_unknown
from sunledger.analytics.timeseries.time_index import TimeIndex
from sunledger.arrays import Bools, Floats

_SURELY_BEYOND = 1.03  # A model this far above the limit is not the irradiance sensor's noise.
_SHORTEST_UNPROVEN_SECONDS = 3600
_USUAL_RIPPLE, _LEAST_RIPPLE = 0.002, 0.0005  # Standard deviations over the plateau: a stand-in, and a floor.
# By the model's power over the limit: the surer it is of clipping, the more ripples off the plateau a reading may lie.
_LOADS, _RIPPLES_ALLOWED = (0.96, 0.985, 1, 1.02, _SURELY_BEYOND), (0, 1.5, 3, 4.5, 10)


def clipped_intervals(
    times: TimeIndex,
    ac_kw: Floats,
    dc_kw: Floats,
    unlimited_kw: Floats,
    limit_kw: float,
    usual: tuple[Ripple | None, Ripple | None],
) -> Bools:
    """Returns where AC and DC lie within the ripple of their plateaus, unless irradiance is too low for clipping.

    `unlimited_kw` is the model's output with no limit. It and `dc_kw` are NaN where unknown. `usual` are the
    calibrated plateaus of AC and DC, for a month that clips too little to show its own.
    """
    clipped = np.zeros(len(ac_kw), dtype=bool)
    if math.isfinite(limit_kw) and (near := ac_kw >= NEAR_LIMIT * limit_kw).any():
        ac_kw, dc_kw, load = ac_kw[near], dc_kw[near], unlimited_kw[near] / limit_kw
        ac = ripple_of(ac_kw, load) or usual[0] or Ripple(limit_kw, _USUAL_RIPPLE)
        dc = ripple_of(dc_kw, load) or usual[1]
        distance = np.sqrt(_ripples_off(ac_kw, ac) ** 2 + _ripples_off(dc_kw, dc) ** 2)
        clipped[near] = distance <= np.interp(np.nan_to_num(load, nan=1), _LOADS, _RIPPLES_ALLOWED)
        # With no irradiance to bear it out, a clear day's peak or a burst of sun may just touch that level.
        runs = runs_of(clipped)
        unproven = (runs.sums(np.isnan(unlimited_kw)) > 0) & (runs.sums(times.seconds) <= _SHORTEST_UNPROVEN_SECONDS)
        clipped &= ~runs.where(unproven).mask(len(clipped))
    return clipped


def _ripples_off(kw: Floats, ripple: Ripple | None) -> Floats:
    """Each reading's distance from the plateau, in standard deviations of the plateau; 0 where it is unknown."""
    if ripple is None:
        return np.zeros(len(kw))
    return zero_if_unknown(np.abs(kw / ripple.level_kw - 1) / max(ripple.spread, _LEAST_RIPPLE))


def up_to_the_limit(kw: Floats, unlimited_kw: Floats, clipped: Bools, limit_kw: float) -> Floats:
    """Returns expected power in kW: the model cut off at the limit, but near it only where the inverter clipped.

    Cutting the model off at the limit alone would turn every upward error of the sensor into clipping.
    """
    close = (unlimited_kw < _SURELY_BEYOND * limit_kw) & (kw > (2 - _SURELY_BEYOND) * limit_kw)
    return np.where(close & ~clipped, unlimited_kw, np.minimum(unlimited_kw, limit_kw))
