"""What text files, sheets and Parquet tables have in common: rows and columns of cells."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import pyarrow as pa

from sunledger.arrays import Ints
from sunledger.connectors.cells.numbers import Numbers

Rows = list[list[str]]


@dataclass(frozen=True)
class Selection:
    """The part of a grid that is worth reading."""

    first_row: int
    width: int
    """The number of columns that the header spans."""
    text_columns: Sequence[int]
    number_columns: Sequence[int]
    missing: Sequence[str]
    decimal: str | None = None
    has_own_mark: bool = False
    """The format says how to read 1.234, so the separator and the other columns do not."""


@dataclass(frozen=True)
class Cells:
    """The selected columns. Rows are counted from the selection's first."""

    texts: dict[int, pa.Array]
    numbers: Numbers
    usual_mark: str | None = None
    """The decimal mark to go by where the selected numbers prove none."""
    short_rows: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """Rows that end early; their last cells count as empty."""
    misaligned_rows: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """Rows whose cells cannot be put under the right headers."""


class Grid(Protocol):
    aligned: bool
    """Cells are told apart by spaces alone, so only a row with as many cells as the header can be placed."""

    def head(self, count: int) -> Rows:
        """The first rows, as trimmed text."""

    def read(self, selection: Selection) -> Cells: ...

    def place(self, row: int) -> str:
        """How a message names a row, counted from 0 at the top."""
