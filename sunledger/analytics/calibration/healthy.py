"""Telling healthy days from the rest, so that a fault is not learnt as normal."""

from typing import NamedTuple

import numpy as np

from sunledger.analytics.numerics.ranks import median, percentile
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.arrays import Bools, Floats, Ints


class Health(NamedTuple):
    level: float
    """The healthy days' ratio of output to its reference."""
    scatter: float
    """Their standard deviation over `level`, taken from the upper half, which no fault reaches."""
    of_day: Floats
    healthy: Bools
    """For each sample: its day's ratio, and whether that day is healthy."""


def judge_days(day: Ints, output: Floats, reference: Floats) -> Health:
    """Faults only lower output, so health is the highest cluster of daily ratios. All samples must be known."""
    offered = np.bincount(day, reference).astype(float)
    index = ratio(np.bincount(day, output).astype(float), offered)
    telling = np.sort(index[offered >= 0.3 * median(offered[offered > 0])])
    level = float(telling[int(0.85 * (len(telling) - 1))])
    band = min(max(2.5 * (percentile(telling, 90) - percentile(telling, 60)) / level, 0.02), 0.07)
    for _ in range(8):
        before, level = level, median(telling[np.abs(telling / level - 1) <= band])
        if level == before:
            break
    above = telling[telling > level]
    scatter = (median(above) / level - 1) / 0.675 if len(above) else 0.0
    healthy = np.abs(index / level - 1) <= max(band, min(3 * scatter, 0.1))
    return Health(level, scatter, index[day], healthy[day])
