"""Rows of samples in text, parsed in bulk."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from sunledger.arrays import Floats
from sunledger.errors import RejectedFileError

_NO_VALUE = ["", " ", "NaN", "nan", "NA", "N/A", "#N/A", "-", "null"]


def read_cells(text: bytes, kinds: Mapping[int, Any], separator: str = ",", decimal: str = ".") -> dict[int, Any]:
    """The columns at the given positions. A last row that was cut short is left out."""
    text = text.strip(b"\r\n\x00\x1a ")
    mark, last = separator.encode(), text.rfind(b"\n")
    width = text[: max(text.find(b"\n"), 0) or None].count(mark) + 1
    if last > 0 and text.count(mark, last) < width - 1:
        text = text[:last]
    if max(kinds) >= width:
        raise RejectedFileError(f"the samples have {width} columns, too few for the channels. Export them again.")
    try:
        table = csv.read_csv(
            pa.BufferReader(text + b"\n"),
            csv.ReadOptions(column_names=[str(position) for position in range(width)], use_threads=False),
            csv.ParseOptions(delimiter=separator, invalid_row_handler=_skip_blank),
            csv.ConvertOptions(
                include_columns=[str(position) for position in kinds],
                column_types={str(position): kind for position, kind in kinds.items()},
                null_values=_NO_VALUE,
                decimal_point=decimal,
            ),
        )
    except pa.ArrowInvalid as error:
        raise RejectedFileError(f"the samples cannot be read ({str(error)[:160]}). Export them again.") from None
    return {position: table[str(position)].combine_chunks() for position in kinds}


def _skip_blank(row: Any) -> str:
    return "error" if row.text.strip(" \t,;") else "skip"


def floats(column: Any) -> Floats:
    return np.array(column.to_numpy(zero_copy_only=False), dtype=np.float64)
