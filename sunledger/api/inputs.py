"""Checks on the pandas objects that users pass, with messages that say how to mend them."""

import math
from collections.abc import Collection, Sequence
from numbers import Real

import numpy as np
import pandas as pd

from sunledger.arrays import Floats
from sunledger.errors import SunledgerError
from sunledger.plant.model import nearest


def numbers(values: object, name: str) -> Floats:
    """Returns the values as floats, with NaN where one is missing or infinite."""
    if not isinstance(values, pd.Series):
        raise SunledgerError(f"{name} must be a pandas Series, not {type(values).__name__}.")
    if not pd.api.types.is_numeric_dtype(values) and values.notna().any():
        raise SunledgerError(f"{name} holds {values.dtype}, not numbers. Convert it with pandas.to_numeric.")
    array: Floats = values.to_numpy(float, na_value=np.nan)
    return np.where(np.isinf(array), np.nan, array)


def side_by_side(**series: "pd.Series[float]") -> pd.DataFrame:
    """Returns series of one index as a frame. Aligning them would pair readings of different steps unasked."""
    columns = {name: numbers(values, name) for name, values in series.items()}
    first, *others = series.values()
    if not all(first.index.equals(other.index) for other in others):
        raise SunledgerError(f"{' and '.join(series)} need the same index. Bring them to one step, in one frame.")
    return pd.DataFrame(columns, first.index)


def positive(value: object, name: str) -> float:
    """Returns the value if it is a finite number above 0."""
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise SunledgerError(f"{name} must be a number above 0, not {value!r}.")
    return float(value)


def frame(readings: object) -> pd.DataFrame:
    """Returns the readings if they are a frame with distinct columns."""
    if not isinstance(readings, pd.DataFrame):
        raise SunledgerError(f"readings must be a pandas DataFrame, not {type(readings).__name__}.")
    if readings.columns.has_duplicates:
        raise SunledgerError(f"The column {readings.columns[readings.columns.duplicated()][0]!r} is there twice.")
    return readings


def check_columns(names: Sequence[object], fields: Collection[str]) -> None:
    """Refuses names that are no fields."""
    if unknown := list(dict.fromkeys(str(name) for name in names if name not in fields)):
        # A pvlib name such as poa_global shares only its first word with ours.
        kin = [field for field in fields if field.split("_")[0] == unknown[0].lower().split("_")[0]]
        advice = f" For {unknown[0]}: {nearest(unknown[0], kin)}" if kin else ""
        raise SunledgerError(
            "Columns must be signals as the readings views name them, such as ac_power_kw and poa_w_m2. "
            f"Rename or drop: {', '.join(unknown)}.{advice}"
        )


def times(index: pd.Index) -> pd.DatetimeIndex:
    """Returns the index if it holds distinct times."""
    if not isinstance(index, pd.DatetimeIndex):
        raise SunledgerError("The index must hold the times. Make it so with set_index and pandas.to_datetime.")
    if index.hasnans:
        raise SunledgerError("The index has missing times (NaT). Drop those rows.")
    if index.has_duplicates:
        raise SunledgerError(
            f"The index has {index[index.duplicated()][0]} more than once. Give each time one row, and each device "
            "columns of its own."
        )
    return index
