"""One device's readings over one month, each value counted once, with their quality flags."""

from dataclasses import dataclass, field, replace
from enum import IntFlag

import numpy as np
from numpy.typing import NDArray

from sunledger.arrays import Bools, Floats, Ints
from sunledger.plant.readings import StatusWord
from sunledger.plant.signals import FIELDS, Family

Masks = NDArray[np.uint16]


class Flag(IntFlag):
    """Stored as a bit mask, so a bit keeps its meaning for good. 0 means not checked."""

    CHECKED = 1
    OUT_OF_RANGE = 2
    SENTINEL = 4
    STUCK = 8
    DEAD = 16
    TOO_LOW = 32
    PARTLY_DEAD = 64
    AT_ODDS = 128
    WITHIN_FAULT = 256
    WRONG_UNIT = 512
    IGNORED = 1024
    CLOCK_SHIFT = 2048
    ABOVE_DC = 4096
    INTERPOLATED = 8192
    OUTLIER = 16384


# The other flags leave the value itself in use: they only say what it cannot be paired with.
INVALID = int(~(Flag.CHECKED | Flag.CLOCK_SHIFT | Flag.ABOVE_DC))

CHECKED_FIELDS = tuple(
    name
    for name, stored in FIELDS.items()
    if (stored.family == "weather" and stored.quantity in ("irradiance", "temperature"))
    or (stored.added and name.endswith(("_kw", "_energy_kwh")))
)


@dataclass
class Series:
    """Rows are unique and in order of (`started_at`, `seconds`). `seconds` is 0 where a row holds only counters."""

    family: Family
    device: str
    started_at: Ints
    seconds: Ints
    values: dict[str, Floats]
    string: str = ""
    words: tuple[StatusWord, ...] = ()
    """The values of status and mark fields are positions in this tuple."""
    flags: dict[str, Masks] = field(default_factory=dict)
    files: dict[str, Ints] = field(default_factory=dict)
    """For each value, the position of its file among the month's files."""

    def valid(self, name: str) -> Floats:
        """The field's values, NaN where a flag voids them."""
        values = self.values[name]
        return np.where(self.flagged(name, INVALID), np.nan, values) if self.any_flagged(name, INVALID) else values

    def any_flagged(self, name: str, mask: int) -> bool:
        return name in self.flags and bool(int(np.bitwise_or.reduce(self.flags[name])) & mask)

    def flagged(self, name: str, mask: int) -> Bools:
        if name not in self.flags:
            return np.zeros(len(self.started_at), dtype=bool)
        return np.asarray((self.flags[name] & np.uint16(mask)) != 0)

    def flag(self, name: str, rows: Bools, flag: Flag) -> None:
        if name not in self.flags:
            self.flags[name] = (~np.isnan(self.values[name])).astype(np.uint16)
        if rows.any():
            self.flags[name][rows & ~np.isnan(self.values[name])] |= np.uint16(flag)

    def take(self, rows: slice | Bools) -> "Series":
        return replace(
            self,
            started_at=self.started_at[rows],
            seconds=self.seconds[rows],
            values={name: values[rows] for name, values in self.values.items()},
            flags={name: flags[rows] for name, flags in self.flags.items()},
            files={name: files[rows] for name, files in self.files.items()},
        )
