"""Names for the array types used throughout. Instants are whole seconds since 1970, UTC; unknown is NaN."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Dates = NDArray[np.datetime64]
Columns = dict[str, NDArray[Any]]
"""A small table as equally long arrays: far cheaper than a DataFrame to build many times over."""
