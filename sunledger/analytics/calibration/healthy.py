"""Telling healthy days from the rest, so that a fault is not learnt as normal."""

from typing import NamedTuple

import numpy as np

from sunledger.analytics.runs import ratio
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
    telling = index[offered >= 0.3 * np.median(offered[offered > 0])]
    level = float(np.percentile(telling, 85, method="lower"))
    band = float(np.clip(2.5 * np.subtract(*np.percentile(telling, [90, 60])) / level, 0.02, 0.07))
    for _ in range(8):
        level = float(np.median(telling[np.abs(telling / level - 1) <= band]))
    above = telling[telling > level]
    scatter = float(np.median(above) / level - 1) / 0.675 if len(above) else 0.0
    healthy = np.abs(index / level - 1) <= max(band, min(3 * scatter, 0.1))
    return Health(level, scatter, index[day], healthy[day])
