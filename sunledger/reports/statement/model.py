"""What a statement is made of. All that `verify` needs stands in its visible tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import pandas as pd

from sunledger.errors import SunledgerError
from sunledger.reports.parts import UNKNOWN

FRONT, FILES = "Statement", "Files"
PLANT, FIRST_DAY, LAST_DAY, METHOD, RELEASE = "Plant", "First day", "Last day", "Method version", "Sunledger version"
DESCRIPTION, EXPORT, WITHDRAWN = KINDS = "description", "data", "withdrawn"
EARLIEST, LATEST = date(1980, 1, 1), date(2100, 12, 31)

Texts = dict[str, list[tuple[str, ...]]]
"""A statement as read back: each part's rows. A paragraph is a row of one cell."""


class StatementError(SunledgerError):
    pass


class Figure(NamedTuple):
    value: float
    digits: int

    def __str__(self) -> str:
        return f"{self.value:z,.{self.digits}f}"


Cell = str | Figure


def figure(value: float, digits: int = 2, otherwise: str = "unknown") -> Cell:
    """Returns a value rounded for the statement, or `otherwise` if it is unknown."""
    # Rounded twice, so that the last bits of a sum, which differ between machines, do not tip a tie.
    return otherwise if pd.isna(value) else Figure(round(round(float(value), digits + 4), digits) + 0.0, digits)


@dataclass(frozen=True)
class StatementPart:
    """A section of the page, and a sheet of the workbook."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    text: Sequence[str] = ()
    warnings: Sequence[str] = ()

    @property
    def numeric(self) -> set[int]:
        cells = (pair for row in self.rows for pair in enumerate(row))
        return {column for column, cell in cells if isinstance(cell, Figure) or cell == UNKNOWN}


class Named(NamedTuple):
    kind: str
    path: str
    sha256: str


@dataclass(frozen=True)
class Basis:
    """What a statement follows from."""

    plant: str
    first_day: date
    last_day: date
    method: str
    release: str
    files: tuple[Named, ...]
    """The description's files, then the exports in their order of arrival."""


def basis_of(texts: Texts) -> Basis:
    """Returns the basis that a statement names. Raises ValueError, KeyError or IndexError if it is no statement."""
    front = {row[0]: row[1] for row in texts[FRONT] if len(row) > 1}
    first, last = (date.fromisoformat(front[label]) for label in (FIRST_DAY, LAST_DAY))
    if not EARLIEST <= first <= last <= LATEST:
        raise ValueError(first, last)
    files = tuple(Named(*row[:3]) for row in texts[FILES] if len(row) > 2 and row[0] in KINDS)
    return Basis(front[PLANT], first, last, front[METHOD], front[RELEASE], files)
