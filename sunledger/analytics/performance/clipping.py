"""Where an inverter ran at its limit, and what it would have made up to that limit."""

import math

import numpy as np

from sunledger.analytics.calibration.limit import Ripple, ripple_of
from sunledger.analytics.models.yields import NEAR_LIMIT
from sunledger.analytics.numerics.unknowns import kept, zero_if_unknown
from sunledger.arrays import Bools, Floats

_SURELY_BEYOND = 1.03
"""A model this far above the limit is not the irradiance sensor's noise."""
_USUAL_RIPPLE = 0.002
_LEAST_RIPPLE = 0.0005


def clipped_intervals(
    ac_kw: Floats, dc_kw: Floats, unlimited_kw: Floats, limit_kw: float, usual: tuple[Ripple | None, Ripple | None]
) -> Bools:
    """Where AC and DC are as close to their plateaus as those are to themselves, unless the light is too weak.

    `unlimited_kw` is the model's output with no limit. It and `dc_kw` are NaN where unknown. `usual` are the
    calibrated plateaus of AC and DC, for a month that clips too little to show its own.
    """
    clipped = np.zeros(len(ac_kw), dtype=bool)
    if math.isfinite(limit_kw) and (near := ac_kw >= NEAR_LIMIT * limit_kw).any():
        ac_kw, dc_kw, light = ac_kw[near], dc_kw[near], unlimited_kw[near] / limit_kw
        ac = ripple_of(ac_kw, light) or usual[0] or Ripple(limit_kw, _USUAL_RIPPLE)
        dc = ripple_of(dc_kw, light) or usual[1]
        distance = np.sqrt(_ripples_off(ac_kw, ac) ** 2 + _ripples_off(dc_kw, dc) ** 2)
        # The surer the light is of it, the further from the plateau a reading may lie.
        light = kept(light, ~np.isnan(light), 1)
        clipped[near] = distance <= np.interp(light, [0.96, 0.985, 1, 1.02, _SURELY_BEYOND], [0, 1.5, 3, 4.5, 10])
    return clipped


def _ripples_off(kw: Floats, ripple: Ripple | None) -> Floats:
    """Each reading's distance from the plateau, in standard deviations of the plateau; 0 where it is unknown."""
    if ripple is None:
        return np.zeros(len(kw))
    return zero_if_unknown(np.abs(kw / ripple.level_kw - 1) / max(ripple.spread, _LEAST_RIPPLE))


def up_to_the_limit(kw: Floats, unlimited_kw: Floats, clipped: Bools, limit_kw: float) -> Floats:
    """Expected output. Near the limit the inverter itself says whether it clipped.

    Cutting the model off at the limit alone would turn every upward error of the sensor into clipping.
    """
    close = (unlimited_kw < _SURELY_BEYOND * limit_kw) & (kw > (2 - _SURELY_BEYOND) * limit_kw)
    expected = np.minimum(unlimited_kw, limit_kw)
    np.copyto(expected, unlimited_kw, where=close & ~clipped)
    return expected
