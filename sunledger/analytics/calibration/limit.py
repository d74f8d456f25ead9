"""The plateau at which an inverter clips."""

import math
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.numerics.ranks import MAD_TO_SIGMA, high, median, percentile
from sunledger.arrays import Floats


@dataclass(frozen=True)
class Ripple:
    """Where a signal stands while the inverter clips, and its standard deviation over that level."""

    level_kw: float
    spread: float


def ripple_of(kw: Floats, light: Floats) -> Ripple | None:
    """From readings near the limit. `light` is the model's output over the limit. None with too few sure ones."""
    on = kw[(light > 1.01) & (kw > 0)]
    if len(on) < 6:
        return None
    level = median(on)
    return Ripple(level, MAD_TO_SIGMA * median(np.abs(on / level - 1)))


def plateau_kw(ac_kw: Floats, light: Floats) -> float:
    """The level at which output piles up while the light goes on rising; NaN if there is none.

    Clear days pile up at their noon peak too, so with no irradiance the pile must be far higher.
    """
    # A few stray readings above the plateau must not pass for the top.
    top = high(ac_kw, max(0, min(99.5, 100 - 500 / max(int(np.count_nonzero(ac_kw > 0)), 1))))
    if top == 0:
        return math.nan
    level = median(ac_kw[ac_kw > 0.975 * top])
    on = np.abs(ac_kw - level) < 0.01 * level
    below = (ac_kw > 0.93 * level) & (ac_kw < 0.97 * level)
    slope = (ac_kw > 0.8 * level) & (ac_kw < 0.97 * level) & (light > 0)
    if on.sum() < 8 or on.sum() > 0.9 * np.count_nonzero(ac_kw > 0):
        return math.nan
    if np.count_nonzero(on & (light > 0)) >= 8 and slope.sum() >= 5:
        needed = level * median(light[slope] / ac_kw[slope])
        is_plateau = on.sum() >= 0.7 * below.sum() and percentile(light[on & ~np.isnan(light)], 60) > 1.03 * needed
    else:
        is_plateau = on.sum() >= 2.5 * below.sum()
    return median(ac_kw[on]) if is_plateau else math.nan


def limit_kw(rating_kw: float | None, observed_kw: float, peak_kw: float) -> float:
    """The rating, unless the data shows another plateau or goes beyond it. Infinite where nothing says."""
    if rating_kw is None:
        return math.inf if math.isnan(observed_kw) else observed_kw
    if not math.isnan(observed_kw):
        return rating_kw if abs(observed_kw / rating_kw - 1) < 0.005 else observed_kw
    return peak_kw if peak_kw > 1.02 * rating_kw else rating_kw
