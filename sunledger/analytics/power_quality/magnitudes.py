"""Unbalance from RMS magnitudes. The three phases lie along the first axis; results are in percent."""

import numpy as np

from sunledger.analytics.numerics.unknowns import ratio
from sunledger.arrays import Floats


def deviation_pct(magnitudes: Floats) -> Floats:
    """Returns the largest deviation from the mean, over the mean. NaN where a phase is unknown or the mean is 0.

    Of line-to-line voltages it is NEMA's LVUR, of line-to-neutral voltages IEEE 141's PVUR.
    """
    magnitudes = np.asarray(magnitudes)
    mean = magnitudes.mean(axis=0)
    return 100 * ratio(np.abs(magnitudes - mean).max(axis=0), mean)


def triangle_unbalance_pct(magnitudes: Floats) -> Floats:
    """Returns negative over positive sequence of three phasors that add up to zero, from their magnitudes alone.

    That holds for line-to-line voltages, and for currents on three wires. With x, y, z the squares,
    d = 2((x−y)² + (y−z)² + (z−x)²) / (x+y+z)² and the result is √d / (1 + √(1−d)). Unlike the textbook form,
    it does not cancel on balanced input. NaN where the magnitudes form no triangle (d > 1) or are all 0.
    """
    x, y, z = np.square(np.asarray(magnitudes))
    d = ratio(2 * ((x - y) ** 2 + (y - z) ** 2 + (z - x) ** 2), (x + y + z) ** 2)
    d = np.where(d > 1, np.nan, d)
    return np.asarray(100 * np.sqrt(d) / (1 + np.sqrt(1 - d)))
