"""Stretches of consecutive true values."""

from typing import NamedTuple

import numpy as np

from sunledger.arrays import Bools, Floats, Ints


class Runs(NamedTuple):
    """Stretches of positions, each from its start up to, not including, its stop."""

    starts: Ints
    stops: Ints

    @property
    def bounds(self) -> Ints:
        """The first run's start and stop, then the second's, and so on."""
        return np.array(self).ravel(order="F")

    def sums(self, values: Floats | Ints | Bools) -> Floats:
        """The sum of the values within each run."""
        if not len(self.starts):
            return np.zeros(0)
        return np.add.reduceat(np.concatenate((values, [0.0])), self.bounds)[::2]

    def where(self, keep: Bools) -> "Runs":
        """The runs for which `keep` is true."""
        return Runs(self.starts[keep], self.stops[keep])

    def mask(self, length: int) -> Bools:
        """Whether each of `length` positions lies in a run."""
        bounds = np.concatenate([[0], self.bounds, [length]])
        return np.repeat(np.arange(len(bounds) - 1) % 2 == 1, np.diff(bounds))

    def trimmed_to(self, mask: Bools) -> "Runs":
        """Each run cut back to its first and last true position. Every run must hold one."""
        positions = np.flatnonzero(mask)
        first, after = np.searchsorted(positions, self.starts), np.searchsorted(positions, self.stops)
        return Runs(positions[first], positions[after - 1] + 1)

    def joined(self, within: int) -> "Runs":
        """The runs after those at most `within` positions apart have been merged."""
        if not len(self.starts):
            return self
        apart = self.starts[1:] - self.stops[:-1] > within
        return Runs(self.starts[np.append(True, apart)], self.stops[np.append(apart, True)])

    def pairs(self) -> list[tuple[int, int]]:
        """Each run's start and stop, as Python integers."""
        return list(zip(self.starts.tolist(), self.stops.tolist(), strict=True))


def runs_of(mask: Bools) -> Runs:
    """The stretches in which the mask is true."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    changes = (padded[1:] != padded[:-1]).nonzero()[0]
    return Runs(changes[::2], changes[1::2])
