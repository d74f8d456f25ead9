"""What the other inverters made at the same moment."""

import numpy as np
from numpy.typing import NDArray

from sunledger.arrays import Floats
from sunledger.plant.description import Inverter


def plane_of(spec: Inverter) -> tuple[object, ...]:
    """Inverters with the same answer see the same light, as far as the description tells."""
    return spec.tilt, spec.azimuth, tuple(sorted(spec.weather))


class Peers:
    """Medians over a matrix of outputs per unit of size: a row an inverter, NaN where it is not running."""

    def __init__(self, outputs: NDArray[np.float32]) -> None:
        ranked = np.sort(outputs.T, axis=1)  # NaN sorts last.
        count = np.count_nonzero(~np.isnan(outputs), axis=0)
        moments = np.arange(len(count))

        def at(rank: NDArray[np.int64]) -> NDArray[np.float32]:
            inside = (rank >= 0) & (rank < count)
            return np.where(inside, ranked[moments, np.clip(rank, 0, len(outputs) - 1)], np.float32(np.nan))

        self.median: Floats = (at((count - 1) // 2) + at(count // 2)).astype(float) / 2
        self._middles = [(at(rank), at(rank + 1)) for rank in ((count - 2) // 2, (count - 1) // 2)]

    def without(self, own: NDArray[np.float32]) -> Floats:
        """The median of the others, for one row of the matrix. Taking it out shifts the higher ranks by one."""
        low, high = (np.where(lower < own, lower, upper) for lower, upper in self._middles)
        return np.where(np.isnan(own), self.median, np.where(np.isnan(self._middles[0][0]), np.nan, (low + high) / 2))
