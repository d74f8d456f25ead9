"""Finds columns that are logged less often than their table's rows, such as quarter-hours among minutes."""

from collections.abc import Hashable, Iterable

import numpy as np

from sunledger.arrays import Bools, Floats, Ints

_FEWEST_VALUES = 4
_STEADY_SHARE = 0.6
_MOST_NEIGHBOURS = 0.05


def slower_columns(values: Floats, channels: Iterable[Hashable], wall: Ints) -> list[tuple[Ints, Ints]]:
    """Groups of columns with a steady step of their own, each with the rows that it fills.

    Left with the table's step, a quarter-hour's energy would be booked to one minute. Columns with equal
    `channels` stay together.
    """
    empty = np.isnan(values)
    sparse = 2 * np.count_nonzero(empty, axis=1) >= len(wall) - 1
    if not sparse.any():
        return []
    members: dict[Hashable, list[int]] = {}
    for column, channel in enumerate(channels):
        members.setdefault(channel, []).append(column)
    found: dict[bytes, tuple[list[int], Bools]] = {}
    for columns in members.values():
        if sparse[columns].all():
            filled = ~np.logical_and.reduce(empty[columns])
            found.setdefault(filled.tobytes(), ([], filled))[0].extend(columns)
    groups = ((np.array(sorted(columns)), np.flatnonzero(filled)) for columns, filled in found.values())
    return [(columns, rows) for columns, rows in groups if _keeps_own_step(rows, wall)]


def _keeps_own_step(rows: Ints, wall: Ints) -> bool:
    if len(rows) < _FEWEST_VALUES or np.mean(np.diff(rows) == 1) > _MOST_NEIGHBOURS:
        return False
    gaps = np.abs(np.diff(wall[rows]))
    usual = np.median(gaps)
    return bool(usual and np.mean(np.abs(gaps - usual) <= usual / 20) >= _STEADY_SHARE)
