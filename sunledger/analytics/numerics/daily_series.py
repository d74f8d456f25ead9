"""Robust statistics on daily series in which NaN is a day that cannot be judged."""

import numpy as np

from sunledger.analytics.numerics.ranks import MAD_TO_SIGMA
from sunledger.arrays import Bools, Floats, Ints

_FEWEST_DAYS_BEFORE, _FEWEST_DAYS_AFTER = 4, 3  # Fewer give no level on either side of a step.
_LEAST_STEP = 0.6  # Of the new shortfall: most of it must come at once.
_MOST_STRAY = 0.2  # Of the step: four days in five must lie this close to their level.


def ranked(values: Floats, share: float = 0.5) -> Floats:
    """Each column's quantile of its known values: `np.nanquantile(method="higher")`, 100 times as fast on a year."""
    count = np.count_nonzero(~np.isnan(values), axis=0)
    rank = np.ceil(share * np.maximum(count - 1, 0)).astype(int)
    return np.asarray(np.take_along_axis(np.sort(values, axis=0), rank[None], axis=0)[0])


def scatter_of(values: Floats) -> float:
    """The standard deviation of a series about its own course, from the steps between known neighbours."""
    steps = np.diff(values[~np.isnan(values)])
    return float(np.median(np.abs(steps - np.median(steps)))) * MAD_TO_SIGMA / np.sqrt(2) if len(steps) else np.inf


def falling_fit(values: Floats) -> Floats:
    """The least-squares fit that never rises (isotonic regression). All values must be known."""
    from scipy.optimize import isotonic_regression  # Takes half a second, which plants with no soiling skip.

    return np.asarray(isotonic_regression(values, increasing=False).x)


def nearest_known(known: Bools) -> tuple[Ints, Ints]:
    """Along the first axis, the known position at or before each one (else -1) and at or after it (else the length)."""
    positions = np.arange(len(known)).reshape(-1, *[1] * (known.ndim - 1))
    before = np.maximum.accumulate(np.where(known, positions, -1), axis=0)
    after = np.minimum.accumulate(np.where(known, positions, len(known))[::-1], axis=0)[::-1]
    return before, after


def is_a_step(shortfall: Floats, first: int, stop: int) -> bool:
    """Whether a stretch of daily shortfalls sets in at once, from sound days, and then holds its size."""
    before, during = (part[~np.isnan(part)] for part in (shortfall[:first], shortfall[first:stop]))
    if len(before) < _FEWEST_DAYS_BEFORE or len(during) < _FEWEST_DAYS_AFTER:
        return False
    # The day on which it happened shows only a part of it.
    was, became = float(np.median(before[-5:])), float(np.median(during[:5]))
    size = became - was
    strays = np.abs(np.concatenate([before[-8:-1] - was, during[1:15] - became]))
    return bool(size > _LEAST_STEP * became and np.percentile(strays, 80) < _MOST_STRAY * size)
