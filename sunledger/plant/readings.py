"""What a connector makes of one file."""

from dataclasses import dataclass
from typing import NamedTuple

from sunledger.arrays import Floats, Ints
from sunledger.plant.phases import SampledRecord
from sunledger.plant.signals import State
from sunledger.plant.sources import DateOrder


class Channel(NamedTuple):
    """One stored field of one device. `string` is set for string signals only."""

    device: str
    field: str
    string: str = ""


class StatusWord(NamedTuple):
    """A status as the logger wrote it, and what it means where that is known."""

    text: str
    state: State | None


@dataclass(frozen=True)
class Block:
    """Channels that share their intervals.

    Rows are in order of `started_at`. A stamp may repeat, in the order of the file: the store lets the later row
    win. Counters are readings at an instant, so they travel in blocks of their own whose `seconds` are 0.
    """

    started_at: Ints
    seconds: Ints
    channels: tuple[Channel, ...]
    values: Floats  # Shape (channels, rows), in each field's stored unit, NaN where the cell is empty.
    words: tuple[StatusWord, ...] = ()  # The values of a status or mark channel are positions in this tuple.


@dataclass(frozen=True)
class FileReadings:
    format: str
    blocks: tuple[Block, ...]
    row_count: int  # Rows of the file that gave at least one value.
    notes: tuple[str, ...] = ()  # Sentences on what was skipped, unreadable or inferred.
    revised_at: int | None = None  # When the file says that it was exported or revised.
    proved_order: DateOrder | None = None  # Day-first or month-first, where this file's own dates prove it.
    borrowed_order: bool = False  # Its dates were ambiguous, and took the order that the source's other files proved.
    budget_kwh: tuple[float, ...] = ()  # In place of readings: a plan for each of 366 days, NaN where it has none.
    records: tuple[SampledRecord, ...] = ()  # Waveforms, which become readings once they are measured.
    strays: tuple[str, ...] = ()  # Sentences on the rows that were set aside for their stamps.
