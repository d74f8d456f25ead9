"""A meter's registers: how their values supersede one another and add up, with their quality marks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sunledger.arrays import Bools, Floats, Ints
from sunledger.connectors.coded.collector import Collector, Device
from sunledger.connectors.wording import listed
from sunledger.errors import RejectedFileError
from sunledger.plant.phrases import counted
from sunledger.plant.signals import State

Direction = Literal["export", "import"]  # Seen from the plant: export goes to the grid.

_DOUBT = {State.ACTUAL: 0, None: 1, State.ESTIMATED: 2}
_COUNTER_FALLS = 0.02  # A counter falls only if replaced or wrapping; interval energy in a fifth of steps or more.


@dataclass(frozen=True)
class Register:
    """Energies over periods. `marks` are positions among the collector's words, NaN for none."""

    starts: Ints
    ends: Ints
    kwh: Floats
    marks: Floats

    def __len__(self) -> int:
        return len(self.kwh)

    def at(self, rows: Ints | Bools) -> "Register":
        return Register(self.starts[rows], self.ends[rows], self.kwh[rows], self.marks[rows])

    def side(self, direction: Direction) -> "Register":
        """One direction of a net register, in which import is positive."""
        return replace(self, kwh=np.maximum(self.kwh if direction == "import" else -self.kwh, 0) + 0.0)

    @property
    def only_rises(self) -> bool:
        """Whether the values behave like a counter's readings."""
        steps = np.diff(self.kwh[np.argsort(self.ends, kind="stable")])
        return bool(np.count_nonzero(steps < 0) <= _COUNTER_FALLS * np.count_nonzero(steps > 0))


def joined(registers: Sequence[Register]) -> Register:
    if len(registers) == 1:
        return registers[0]
    columns = zip(*((one.starts, one.ends, one.kwh, one.marks) for one in registers), strict=True)
    return Register(*map(np.concatenate, columns))


def summed(register: Register, collector: Collector) -> Register:
    """Returns rows in order of time in which every value counts: overlapping ones join, with the least sure mark."""
    if (register.ends > register.starts).all() and (register.starts[1:] >= register.ends[:-1]).all():
        return register
    starts = np.minimum(register.starts, register.ends)
    ends = np.maximum(np.maximum(register.starts, register.ends), starts + 1)
    order = np.argsort(starts, kind="stable")
    starts, reach = starts[order], np.maximum.accumulate(ends[order])
    kwh, marks = register.kwh[order], register.marks[order]
    firsts = np.flatnonzero(np.append(True, starts[1:] >= reach[:-1]))
    known = np.logical_or.reduceat(~np.isnan(kwh), firsts)
    total = np.where(known, np.add.reduceat(np.nan_to_num(kwh), firsts), np.nan)

    # A mark's doubt and position share one number, so that a maximum picks the mark.
    doubt = np.array([*(_DOUBT[word.state] for word in collector.words), 0])
    ranked = marks + len(doubt) * doubt[np.nan_to_num(marks, nan=-1).astype(np.int64)]
    least_sure = np.fmax.reduceat(ranked, firsts) % len(doubt)
    return Register(starts[firsts], np.maximum.reduceat(reach, firsts), total, least_sure)


def newest(versions: Sequence[Register], name: str, collector: Collector) -> Register:
    """Returns the rows that no later version's values touch. Versions come oldest first, each without overlaps."""
    everything = joined(versions)
    if (everything.starts[1:] >= everything.ends[:-1]).all():
        return everything
    kept = versions[-1]
    for older in reversed(versions[:-1]):
        kept = kept.at(~np.isnan(kept.kwh))
        following = np.append(kept.starts, np.iinfo(np.int64).max)[np.searchsorted(kept.ends, older.starts, "right")]
        kept = joined([older.at(following >= older.ends), kept])
        kept = kept.at(np.argsort(kept.starts, kind="stable"))
    if replaced := len(everything) - len(kept):
        collector.note(f"{name}: {counted(replaced, 'value')} gave way to a later version in the file.")
    return kept


def added(registers: dict[str, Register], meter: Device, collector: Collector) -> Register:
    """Returns the sum of one direction's registers, each without overlaps, on the finest periods that they share."""
    if len(registers) == 1:
        return next(iter(registers.values()))
    total = summed(joined(list(registers.values())), collector)
    collector.note(f"{meter.name}: the registers {listed(registers)} were added.")
    lacking = np.zeros(len(total), np.bool_)
    for register in registers.values():
        known = register.at(~np.isnan(register.kwh))
        rows = np.searchsorted(total.starts, known.starts, "right") - 1
        silent = np.bincount(rows, minlength=len(total)) == 0
        # Before its first row and after its last, the register may not have existed.
        lacking |= silent & (total.starts >= register.starts.min()) & (total.ends <= register.ends.max())
    if count := np.count_nonzero(lacking := lacking & ~np.isnan(total.kwh)):
        collector.note(f"{meter.name}: a register is missing from {counted(int(count), 'sum')}, marked as estimated.")
        total = replace(total, marks=np.where(lacking, collector.word("incomplete", State.ESTIMATED), total.marks))
    return total


def unsigned(register: Register, direction: Direction, place: str, collector: Collector) -> Register:
    """Returns the register without the minus that some senders put on all export. Other negatives are refused."""
    negative = register.kwh < 0
    if not negative.any():
        return register
    if direction == "export" and not (register.kwh > 0).any():
        collector.note(f"{place}: export is written with a minus sign, which was dropped.")
        return replace(register, kwh=np.abs(register.kwh))
    first = int(negative.argmax())
    raise RejectedFileError(
        f"{place}: the {direction} from {np.datetime64(int(register.starts[first]), 's')} UTC is negative "
        f"({register.kwh[first]:g} kWh), so its direction is in doubt. Ask the sender for a corrected file."
    )


def store(register: Register, meter: Device, direction: Direction, collector: Collector) -> None:
    marks = np.where(np.isnan(register.kwh), np.nan, register.marks)
    values = {f"{direction}_energy_kwh": register.kwh, f"{direction}_mark": marks}
    collector.add(meter, register.starts, register.ends - register.starts, values)


def store_counters(counters: Sequence[Register], meter: Device, direction: Direction, collector: Collector) -> None:
    """Counters, read at their `ends`. Their sum is known only at the instants at which all were read."""
    instants = np.unique(np.concatenate([counter.ends for counter in counters]))
    kwh = np.full((len(counters), len(instants)), np.nan)
    for row, counter in zip(kwh, counters, strict=True):
        row[np.searchsorted(instants, counter.ends)] = counter.kwh
    if lone := np.count_nonzero(np.isnan(kwh).any(axis=0) & ~np.isnan(kwh).all(axis=0)):
        collector.note(f"{meter.name}: left out {counted(int(lone), 'reading')} of only some {direction} counters.")
    collector.add_counter(meter, f"{direction}_energy_counter_kwh", instants, kwh.sum(axis=0))
