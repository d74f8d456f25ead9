"""Telling healthy days from the rest, so that a fault is not learnt as normal."""

from typing import NamedTuple

import numpy as np

from sunledger.analytics.numerics.ranks import median, percentile
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.arrays import Bools, Floats, Ints

_DULL_DAY = 0.3  # Of the median day's reference. A duller one does not set the level.
_FIRST_GUESS = 0.85  # The quantile at which the search starts: above the faults, below the outliers.
_NARROWEST, _WIDEST, _WIDEST_HEALTHY = 0.02, 0.07, 0.1  # Half widths over the level: of the cluster, and of health.


class HealthyDays(NamedTuple):
    """Which days are healthy, and how they perform."""

    level: float  # The healthy days' ratio of output to its reference.
    scatter: float  # Their standard deviation over `level`, taken from the upper half, which no fault reaches.
    of_day: Floats
    healthy: Bools  # For each sample: its day's ratio, and whether that day is healthy.


def judge_days(day: Ints, output: Floats, reference: Floats) -> HealthyDays:
    """Returns the highest cluster of daily output / reference, since faults only lower it. No sample may be NaN."""
    offered = np.bincount(day, reference).astype(float)
    index = ratio(np.bincount(day, output).astype(float), offered)
    telling = np.sort(index[offered >= _DULL_DAY * median(offered[offered > 0])])
    level = float(telling[int(_FIRST_GUESS * (len(telling) - 1))])
    band = min(max(2.5 * (percentile(telling, 90) - percentile(telling, 60)) / level, _NARROWEST), _WIDEST)
    for _ in range(8):
        before, level = level, median(telling[np.abs(telling / level - 1) <= band])
        if level == before:
            break
    above = telling[telling > level]
    scatter = (median(above) / level - 1) / 0.675 if len(above) else 0.0  # 0.675 σ is a half-normal's median.
    healthy = np.abs(index / level - 1) <= max(band, min(3 * scatter, _WIDEST_HEALTHY))
    return HealthyDays(level, scatter, index[day], healthy[day])
