"""What the other inverters made at the same moment."""

import numpy as np
from numpy.typing import NDArray

from sunledger.arrays import Floats
from sunledger.plant.description import Inverter


def plane_of(spec: Inverter) -> tuple[object, ...]:
    """Returns a key that inverters share if, by the description, they see the same POA irradiance."""
    return spec.tilt, spec.azimuth, tuple(sorted(spec.weather))


class Peers:
    """Medians over a matrix of outputs per unit of size: a row an inverter, NaN where it is not running.

    One sort serves all rows: 0.05 s for 50 inverters and a month of minutes, where `np.nanmedian` for each takes 13 s.
    """

    def __init__(self, outputs: NDArray[np.float32]) -> None:
        # NaN sorts last, so with one more of it every rank that does not exist is NaN, −1 too.
        ranked = np.full((outputs.shape[1], len(outputs) + 1), np.nan, dtype=outputs.dtype)
        ranked[:, :-1] = outputs.T
        ranked.sort(axis=1)
        count = (~np.isnan(outputs)).sum(axis=0, dtype=np.int32)
        moments = np.arange(len(count))
        below, low, high, above = (ranked[moments, (count + shift) // 2] for shift in (-2, -1, 0, 1))
        self.median: Floats = (low + high).astype(float) / 2
        self._below, self._low = below, low
        # Four for each moment: without one of the lower half, the middle one, one of the upper half, or none.
        self._medians = np.column_stack([high + above, below + above, below + low, low + high]) / 2

    def without(self, output: NDArray[np.float32]) -> Floats:
        """Returns the median of the others, given one row of the matrix."""
        case = (output > self._below).astype(np.uint8) + (output > self._low) + np.uint8(3) * np.isnan(output)
        return np.asarray(self._medians.take(np.arange(0, self._medians.size, 4) + case), dtype=float)
