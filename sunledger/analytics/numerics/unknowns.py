"""Arithmetic on arrays in which NaN stands for what is unknown."""

from collections.abc import Iterable

import numpy as np

from sunledger.arrays import Bools, Floats


def ratio(top: Floats, bottom: Floats) -> Floats:
    """NaN where the denominator is not positive."""
    return np.asarray(np.divide(top, bottom, out=np.full(np.broadcast(top, bottom).shape, np.nan), where=bottom > 0))


def over(top: Floats, bottom: Floats) -> Floats:
    """A ratio of sums. NaN where the denominator is nothing but rounding."""
    return top / np.where(bottom > 1e-9, bottom, np.nan)


def zero_if_unknown(values: Floats) -> Floats:
    """The array itself where all is known, so the result is not to be changed in place."""
    unknown = np.isnan(values)
    return np.where(unknown, 0.0, values) if unknown.any() else values


def kept(values: Floats, intervals: Bools, otherwise: Floats | float = 0.0) -> Floats:
    """`np.where`, but the array itself if all intervals are kept, so the result is not to be changed in place."""
    return values if intervals.all() else np.where(intervals, values, otherwise)


def mean_of(arrays: Iterable[Floats], length: int) -> Floats:
    """The mean of whichever arrays are known at each position."""
    total, count = np.zeros(length), np.zeros(length, dtype=np.int32)
    for values in arrays:
        known = ~np.isnan(values)
        np.add(total, values, out=total, where=known)
        count += known
    return ratio(total, count.astype(float))
