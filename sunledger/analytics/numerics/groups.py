"""Choosing, ordering and adding up the rows of `Columns`, in microseconds where pandas takes milliseconds."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sunledger.arrays import Bools, Columns, Floats, Ints


def take(rows: Columns, chosen: Bools | Ints) -> Columns:
    positions = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
    if chosen.dtype == bool and len(positions) == len(chosen):
        return rows
    return {name: values[positions] for name, values in rows.items()}


def sorted_by(rows: Columns, *keys: str) -> Columns:
    """NaT comes last."""
    return take(rows, np.argsort(_codes(rows[key] for key in keys), kind="stable"))


def known(*columns: Floats) -> Bools:
    """The rows in which any of them is."""
    return np.asarray(~np.isnan(columns).all(axis=0))


@dataclass(frozen=True)
class Groups:
    of_row: Ints
    count: int
    keys: Columns = field(default_factory=dict)
    """A row for each group."""

    @classmethod
    def by(cls, rows: Columns, *keys: str) -> "Groups":
        """In the order of their keys."""
        _, first, of_row = np.unique(_codes(rows[key] for key in keys), return_index=True, return_inverse=True)
        return cls(of_row, len(first), {key: rows[key][first] for key in keys})

    @cached_property
    def _is_empty(self) -> Bools:
        return np.asarray(np.bincount(self.of_row, minlength=self.count) == 0)

    def total(self, values: Floats | Bools) -> Floats:
        """NaN for a group in which any is."""
        return np.asarray(np.bincount(self.of_row, values, self.count), dtype=float)

    def sum(self, values: Floats) -> Floats:
        """Of the known values. A sum of nothing but unknowns is unknown."""
        if (is_known := ~np.isnan(values)).all():
            return np.where(self._is_empty, np.nan, self.total(values))
        return np.where(self.any(is_known), self.total(np.where(is_known, values, 0)), np.nan)

    def sums(self, rows: Columns, names: Iterable[str]) -> Columns:
        return self.keys | {name: self.sum(rows[name]) for name in names}

    def any(self, flags: Bools) -> Bools:
        found = np.zeros(self.count, dtype=bool)
        found[self.of_row[flags]] = True
        return found

    def max(self, values: Floats) -> Floats:
        """Of the known values."""
        highest = np.full(self.count, np.nan)
        np.fmax.at(highest, self.of_row, values)
        return highest


def _codes(keys: Iterable[NDArray[Any]]) -> Ints:
    """One number for each row, which sorts as its keys do."""
    codes = np.zeros(1, dtype=np.int64)
    for key in keys:
        # Keys come in long runs, and text is slow to sort.
        starts = np.flatnonzero(np.append(True, key[1:] != key[:-1])[: len(key)])
        distinct, ranks = np.unique(key[starts], return_inverse=True)
        codes = codes * len(distinct) + np.repeat(ranks, np.diff(starts, append=len(key)))
    return codes
