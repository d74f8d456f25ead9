"""Rows of samples in text, parsed in bulk."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from sunledger.arrays import Floats
from sunledger.errors import RejectedFileError

_NO_VALUE = ["", " ", "-", "NaN", "nan", "NA", "N/A", "n/a", "null", "NULL", "#N/A", "#DIV/0!", "#VALUE!"]


def read_cells(
    text: bytes, kinds: Mapping[int, Any], separator: str = ",", decimal: str = ".", lines_above: int = 0
) -> dict[int, Any]:
    """Returns the columns at the given positions. A last row that was cut short is left out."""
    # By positions, since a long record is too large to copy.
    first = re.match(rb"(?:[^\n]*\n){%d}[\r\n]*([^\n]*)" % lines_above, text)
    start, end, mark = first.start(1) if first else 0, len(text), separator.encode()
    width, last = first[1].count(mark) + 1 if first else 0, text.rfind(b"\n")
    if last > start and text.count(mark, last) < width - 1:
        end = last
    if max(kinds) >= width:
        raise RejectedFileError(f"the samples have {width} columns, too few for the channels. Export them again.")
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(text)[start:end]),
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
