"""Stretches of consecutive true values, and other small array tools."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sunledger.arrays import Bools, Floats, Ints


class Runs(NamedTuple):
    """Each run holds the positions from its start up to, not including, its stop."""

    starts: Ints
    stops: Ints

    @property
    def bounds(self) -> Ints:
        """The first run's start and stop, then the second's, and so on."""
        return np.array(self).ravel(order="F")

    def sums(self, values: Floats | Ints | Bools) -> Floats:
        if not len(self.starts):
            return np.zeros(0)
        return np.add.reduceat(np.concatenate((values, [0.0])), self.bounds)[::2]

    def where(self, keep: Bools) -> "Runs":
        return Runs(self.starts[keep], self.stops[keep])

    def mask(self, length: int) -> Bools:
        bounds = np.concatenate([[0], self.bounds, [length]])
        return np.repeat(np.arange(len(bounds) - 1) % 2 == 1, np.diff(bounds))

    def trimmed_to(self, mask: Bools) -> "Runs":
        """Each run cut back to its first and last true position. Every run must hold one."""
        positions = np.flatnonzero(mask)
        first, after = np.searchsorted(positions, self.starts), np.searchsorted(positions, self.stops)
        return Runs(positions[first], positions[after - 1] + 1)

    def joined(self, within: int) -> "Runs":
        """Runs at most `within` positions apart become one."""
        if not len(self.starts):
            return self
        apart = self.starts[1:] - self.stops[:-1] > within
        return Runs(self.starts[np.append(True, apart)], self.stops[np.append(apart, True)])

    def pairs(self) -> list[tuple[int, int]]:
        return list(zip(self.starts.tolist(), self.stops.tolist(), strict=True))


def runs_of(mask: Bools) -> Runs:
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    changes = (padded[1:] != padded[:-1]).nonzero()[0]
    return Runs(changes[::2], changes[1::2])


def ratio(top: Floats, bottom: Floats) -> Floats:
    """NaN where the denominator is not positive."""
    return np.asarray(np.divide(top, bottom, out=np.full(np.broadcast(top, bottom).shape, np.nan), where=bottom > 0))


def zero_if_unknown(values: Floats) -> Floats:
    """The array itself where all is known, so the result is not to be changed in place."""
    unknown = np.isnan(values)
    return np.where(unknown, 0.0, values) if unknown.any() else values


def kept(values: Floats, cells: Bools, otherwise: Floats | float = 0.0) -> Floats:
    """`np.where`, but the array itself if all cells are kept, so the result is not to be changed in place."""
    return values if cells.all() else np.where(cells, values, otherwise)


def mean_of(arrays: Iterable[Floats], length: int) -> Floats:
    """The mean of whichever arrays are known at each position."""
    total, count = np.zeros(length), np.zeros(length, dtype=np.int32)
    for values in arrays:
        known = ~np.isnan(values)
        np.add(total, values, out=total, where=known)
        count += known
    return ratio(total, count.astype(float))


def high(values: Floats, percentile: float = 98) -> float:
    """A percentile of the positive values, 0 without any. Long arrays are thinned: it only sets scales."""
    positive = values[values > 0]
    if not len(positive):
        return 0.0
    thinned = positive[:: 1 + len(positive) // 2000]
    rank = round((len(thinned) - 1) * percentile / 100)
    thinned.partition(rank)
    return float(thinned[rank])
