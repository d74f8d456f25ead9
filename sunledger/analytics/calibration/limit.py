"""The plateau at which an inverter clips."""

import math
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.models.hidden_clipping import most_hidden_kw
from sunledger.analytics.models.yields import NEAR_LIMIT, STANDBY
from sunledger.analytics.numerics.ranks import MAD_TO_SIGMA, high, median, percentile
from sunledger.arrays import Columns, Floats

_SURE_LOAD, _FEWEST_SURE = 1.01, 6  # A ripple takes so many readings with the model this far over the limit.
_TOP, _ON = 0.975, 0.01  # The level is the median above this share of the top, and readings this near are on it.
_SLOPE, _BELOW, _SHOULDER = 0.8, 0.93, 0.97  # Of the level: two bands under it, which both end at the shoulder.
_FEWEST_ON, _FEWEST_ON_SLOPE, _MOST_ON = 8, 5, 0.9  # Output that is nearly always at one level is stale.
_PILE, _PILE_WITHOUT_POA = 0.7, 2.5  # Readings on the level over those just below it.
_SPARE_IRRADIANCE = 1.03  # Over what the level needs.
_SAME_AS_RATING, BEYOND_LIMIT = 0.005, 1.02  # A plateau this near is the rating. A peak this far above outdates it.
_FEWEST_HIDING_DAYS = 8
_LEAST_HIDDEN = 0.1  # Less is the model's own error.


@dataclass(frozen=True)
class Ripple:
    """Where a signal stands while the inverter clips, and its standard deviation over that level."""

    level_kw: float
    spread: float


def ripple_of(kw: Floats, load: Floats) -> Ripple | None:
    """Returns the plateau of readings near the limit, or None with too few. `load` is the model over the limit."""
    on = kw[(load > _SURE_LOAD) & (kw > 0)]
    if len(on) < _FEWEST_SURE:
        return None
    level = median(on)
    return Ripple(level, MAD_TO_SIGMA * median(np.abs(on / level - 1)))


def plateau_kw(ac_kw: Floats, suns: Floats) -> float:
    """Returns the level at which output piles up while the irradiance goes on rising; NaN if there is none.

    Clear days pile up at their noon peak too, so with no irradiance the pile must be far higher.
    """
    # A few stray readings above the plateau must not pass for the top.
    top = high(ac_kw, max(0, min(99.5, 100 - 500 / max(int(np.count_nonzero(ac_kw > 0)), 1))))
    if top == 0:
        return math.nan
    level = median(ac_kw[ac_kw > _TOP * top])
    on = np.abs(ac_kw - level) < _ON * level
    below = (ac_kw > _BELOW * level) & (ac_kw < _SHOULDER * level)
    slope = (ac_kw > _SLOPE * level) & (ac_kw < _SHOULDER * level) & (suns > 0)
    if on.sum() < _FEWEST_ON or on.sum() > _MOST_ON * np.count_nonzero(ac_kw > 0):
        return math.nan
    if np.count_nonzero(on & (suns > 0)) >= _FEWEST_ON and slope.sum() >= _FEWEST_ON_SLOPE:
        needed = level * median(suns[slope] / ac_kw[slope])
        spare = percentile(suns[on & ~np.isnan(suns)], 60) > _SPARE_IRRADIANCE * needed
        is_plateau = spare and on.sum() >= _PILE * below.sum()
    else:
        is_plateau = on.sum() >= _PILE_WITHOUT_POA * below.sum()
    return median(ac_kw[on]) if is_plateau else math.nan


def limit_kw(rating_kw: float | None, observed_kw: float, peak_kw: float) -> float:
    """Returns the rating, unless the data shows another plateau or goes beyond it. Infinite where nothing says."""
    if rating_kw is None:
        return math.inf if math.isnan(observed_kw) else observed_kw
    if not math.isnan(observed_kw):
        return rating_kw if abs(observed_kw / rating_kw - 1) < _SAME_AS_RATING else observed_kw
    return peak_kw if peak_kw > BEYOND_LIMIT * rating_kw else rating_kw


def hidden_share(samples: Columns, modelled_kw: Floats, limit_kw: float) -> float:
    """Returns the share of `most_hidden_kw` that the inverter's samples lack, as the median over their days."""
    ac_kw, most = samples["ac"], most_hidden_kw(modelled_kw, limit_kw, samples["clearness"], samples["swing"])
    use = (most > 0) & (ac_kw > STANDBY * limit_kw) & np.isfinite(samples["swing"])
    lacking, possible = (
        np.bincount(samples["day"][use], kw[use]).astype(float)
        for kw in (np.minimum(modelled_kw, limit_kw) - ac_kw, most * (ac_kw < NEAR_LIMIT * limit_kw))
    )
    if np.count_nonzero(days := possible > 0) < _FEWEST_HIDING_DAYS:
        return 0.0
    share = np.quantile(lacking[days] / possible[days], 0.5, weights=possible[days], method="inverted_cdf")
    return float(share) if share > _LEAST_HIDDEN else 0.0
