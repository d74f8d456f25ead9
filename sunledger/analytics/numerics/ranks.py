"""Percentiles of one array of known values. NumPy's take 3 to 12 times as long (100 to 45,000 values)."""

import math

import numpy as np

from sunledger.arrays import Floats

MAD_TO_SIGMA = 1.4826  # A normal distribution's standard deviation over its median absolute deviation.
_ENOUGH_FOR_A_SCALE = 2000  # Values. Thinning to so many takes a tenth of NumPy's time on a month of 5-minute rows.


def percentile(values: Floats, percent: float) -> float:
    """The percentile, linear between the two nearest ranks as NumPy's is. NaN for no values."""
    if not len(values):
        return math.nan
    position = (len(values) - 1) * percent / 100
    rank = math.ceil(position)
    parted = np.partition(values, rank)
    upper = float(parted[rank])
    return upper if rank == position else upper - (rank - position) * (upper - float(parted[:rank].max()))


def median(values: Floats) -> float:
    """The median. NaN for no values."""
    return percentile(values, 50)


def high(values: Floats, percent: float = 98) -> float:
    """A percentile of the positive values, 0 without any. Long arrays are thinned: it only sets scales."""
    positive = values[values > 0]
    if not len(positive):
        return 0.0
    thinned = positive[:: 1 + len(positive) // _ENOUGH_FOR_A_SCALE]
    rank = round((len(thinned) - 1) * percent / 100)
    thinned.partition(rank)
    return float(thinned[rank])
