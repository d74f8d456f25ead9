"""Arithmetic on arrays in which NaN stands for what is unknown."""

from collections.abc import Iterable

import numpy as np

from sunledger.arrays import Bools, Floats

ROUNDING = 1e-9  # What is equal on paper may differ by this much in floating point.


def ratio(top: Floats, bottom: Floats) -> Floats:
    """The quotient, or NaN where the denominator is not positive."""
    top, bottom = np.asarray(top), np.asarray(bottom)
    return np.asarray(np.divide(top, bottom, out=np.full(np.broadcast(top, bottom).shape, np.nan), where=bottom > 0))


def over(top: Floats, bottom: Floats) -> Floats:
    """The quotient of two sums, or NaN where the denominator is nothing but rounding."""
    return top / np.where(bottom > ROUNDING, bottom, np.nan)


def zero_if_unknown(values: Floats) -> Floats:
    """The values with 0 for NaN. Do not change the result: with no NaN it is no copy, which halves the time."""
    unknown = np.isnan(values)
    return np.where(unknown, 0.0, values) if unknown.any() else values


def kept(values: Floats, intervals: Bools, otherwise: Floats | float = 0.0) -> Floats:
    """The values in these intervals, else `otherwise`. Do not change the result: with all kept it is no copy."""
    return values if intervals.all() else np.where(intervals, values, otherwise)  # 4 × as fast on a month.


def mean_of(arrays: Iterable[Floats], length: int) -> Floats:
    """The mean of the arrays known at each position. On a month of minutes, 5 times as fast as `np.nanmean`."""
    total, count = np.zeros(length), np.zeros(length, dtype=np.int32)
    for values in arrays:
        known = ~np.isnan(values)
        np.add(total, values, out=total, where=known)
        count += known
    return ratio(total, count.astype(float))
