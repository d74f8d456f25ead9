"""What a column's values show: a counter or not, the sun's daily shape, the ratio to another column."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from sunledger.arrays import Bools, Floats, Ints
from sunledger.connectors.unmapped import UnmappedTable
from sunledger.connectors.zones import DAY, HOUR

Kind = Literal["counter", "restarting", "interval", "unclear"]

_FEWEST_PAIRS = 3
_LONG_RISE = 20  # No energy per interval rises this often without a fall.


@dataclass(frozen=True)
class Sample:
    """The rows of all tables with one layout, in order of device and time."""

    values: Floats
    local: Ints
    device: Ints
    table: Ints

    @classmethod
    def of(cls, tables: Sequence[UnmappedTable]) -> "Sample":
        codes: dict[str, int] = {}
        names = {name: at for at, name in enumerate(all_names(tables))}
        blocks, devices = [], []
        for table in tables:
            own = np.array([codes.setdefault(name, len(codes)) for name in table.devices], np.int64)
            devices.append(own[table.device_of_row])
            blocks.append(np.full((len(names), len(table.local)), np.nan))
            blocks[-1][[names[name] for name in table.names]] = table.values
        local, device = np.concatenate([table.local for table in tables]), np.concatenate(devices)
        origin = np.repeat(np.arange(len(tables)), [len(table.local) for table in tables])
        order = np.lexsort((local, device))
        return cls(np.concatenate(blocks, axis=1)[:, order], local[order], device[order], origin[order])

    @cached_property
    def _gaps(self) -> Ints:
        """From each row to the next; -1 where the device changes."""
        return np.where(np.diff(self.device) == 0, np.diff(self.local), -1)

    @cached_property
    def step(self) -> float:
        """In seconds; NaN with a single stamp."""
        gaps = self._gaps[self._gaps > 0]
        return float(np.median(gaps)) if len(gaps) else np.nan

    @cached_property
    def night(self) -> Bools:
        hours = self.local % DAY / HOUR
        return ((hours >= 23) | (hours <= 3)) & (self.step <= 3 * HOUR)

    @cached_property
    def noon(self) -> Bools:
        return (np.abs(self.local % DAY / HOUR - 12.5) <= 2.5) & (self.step <= 3 * HOUR)

    def follows_the_sun(self, values: Floats) -> bool | None:
        """Nothing at night and something by day. None where the rows cannot show it."""
        night, noon = (known(values[rows]) for rows in (self.night, self.noon))
        if not len(noon) or not peak(values):
            return None
        if not len(night):
            return False if noon.mean() < 0 else None
        return bool(noon.mean() > 0 and np.percentile(np.abs(night), 80) <= 0.03 * peak(noon))

    def export_sign(self, values: Floats) -> int | None:
        """1 if a meter counts export positive, -1 if import. A site draws at night, and only the sun turns the flow."""
        night, noon = (known(values[rows]) for rows in (self.night, self.noon))
        if not len(night) or not len(noon) or not (sign := -int(np.sign(np.median(night)))):
            return None
        return sign if np.percentile(sign * noon, 90) > 0 else None

    def kind(self, values: Floats) -> Kind | None:
        """None for a column that never moves."""
        rows = np.flatnonzero(~np.isnan(values))
        follows = (np.diff(self.device[rows]) == 0) & (np.diff(self.local[rows]) > 0)
        before, after = values[rows[:-1]][follows], values[rows[1:]][follows]
        rises, falls = after > before, after < before
        if not (moves := int(rises.sum() + falls.sum())):
            return None
        restarts = falls & (after <= 0.25 * before)
        sinks = int((falls & ~restarts).sum())
        if sinks > 0.12 * moves:
            return "interval"
        far_from_zero = rises.sum() >= 2 and np.median(before[rises]) > 100 * np.median((after - before)[rises])
        if sinks > 0.03 * moves or restarts.sum() > 0.2 * moves or not (rises.sum() >= _LONG_RISE or far_from_zero):
            return "unclear"
        # A clear morning only rises, too.
        only_morning = self.step < DAY and not (self.local[rows] % DAY >= 15 * HOUR).any()
        if only_morning and not restarts.any() and before.min() < 1000 * (after - before).max():
            return "unclear"
        return "restarting" if restarts.any() and not far_from_zero else "counter"

    def rates(self, counter: Floats) -> Floats:
        """A counter's rise per hour, on the row that ends it."""
        hours = np.where(self._gaps > 0, self._gaps / HOUR, np.nan)
        rates = np.diff(counter) / hours
        return np.concatenate([[np.nan], np.where(rates >= 0, rates, np.nan)])

    def repeats_differ(self, values: Floats) -> bool:
        """Whether rows of one device and stamp mostly disagree, as those of unnamed devices do."""
        repeats = np.flatnonzero(self._gaps == 0)
        across = self.table[repeats] != self.table[repeats + 1]
        # Within a table, the hour that repeats in autumn and a few corrections are in order.
        repeats = repeats if (~across).sum() > 0.2 * len(values) else repeats[across]
        return differ(values[repeats], values[repeats + 1], 1e-3)


def all_names(tables: Sequence[UnmappedTable]) -> list[str]:
    return list(dict.fromkeys(name for table in tables for name in table.names))


def known(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def peak(values: Floats) -> float:
    """Returns the largest size, but for a few spikes."""
    sizes = np.abs(known(values))
    return float(np.percentile(sizes[sizes > 0], 99)) if sizes.any() else 0.0


def ratio(values: Floats, others: Floats) -> float | None:
    """Returns the ratio of their sums, over the rows in which the second is well above zero."""
    rows = (others > 0.1 * peak(others)) & ~np.isnan(values) & (np.abs(values) <= 10 * peak(values))
    rows &= others <= 10 * peak(others)
    return float(values[rows].sum() / others[rows].sum()) if rows.sum() >= _FEWEST_PAIRS else None


def differ(values: Floats, others: Floats, tolerance: float) -> bool:
    rows = (values > 0) & (others > 0)
    unequal = np.abs(values[rows] - others[rows]) > tolerance * others[rows]
    return bool(rows.sum() >= _FEWEST_PAIRS and unequal.mean() > 0.5)
