"""What one file's readings amount to, in words and rows for the terminal."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from sunledger.arrays import Floats, Ints
from sunledger.connectors.wording import listed
from sunledger.connectors.zones import DAY, HOUR
from sunledger.plant.calendar import local_time
from sunledger.plant.phrases import counted
from sunledger.plant.readings import Channel, FileReadings
from sunledger.plant.signals import FIELDS

HEADINGS = ("Device", "Signal", "Values", "Lowest", "Highest", "Total")
_MOST_STEPS = 4


def facts(found: FileReadings, zone: str) -> Iterator[tuple[str, str]]:
    yield "Format", found.format
    yield "Rows", f"{found.row_count:,}"
    if found.budget_kwh:
        days = counted(int(np.count_nonzero(~np.isnan(found.budget_kwh))), "day")
        yield "Budget", f"{np.nansum(found.budget_kwh):,.0f} kWh over {days}; never counted as generation"
    if not (blocks := [block for block in found.blocks if len(block.started_at)]):
        return
    first = local_time(min(int(block.started_at[0]) for block in blocks), zone)
    last = local_time(max(int((block.started_at + block.seconds).max()) for block in blocks), zone)
    yield "Period", f"{first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}, {zone}"
    lengths, counts = np.unique(np.concatenate([block.seconds for block in blocks]), return_counts=True)
    steps = dict.fromkeys(_step(int(length)) for length in lengths[np.argsort(-counts)] if length)
    yield "Step", ", ".join(list(steps)[:_MOST_STEPS]) or "counter readings only"
    yield "Devices", listed(sorted({channel.device for block in blocks for channel in block.channels}))


def _step(seconds: int) -> str:
    days = round(seconds / DAY)
    if seconds >= DAY - HOUR:
        return "1 month" if 28 <= days <= 31 else "1 year" if days in (365, 366) else counted(days, "day")
    return f"{seconds / 60:g} min" if seconds >= 60 else f"{seconds} s"


def signal_rows(found: FileReadings) -> Iterator[list[str]]:
    """Yields a row for each device and signal. A device's strings share one."""
    pieces: dict[Channel, list[tuple[Ints, Ints, Floats]]] = defaultdict(list)
    for block in found.blocks:
        for channel, values in zip(block.channels, block.values, strict=True):
            pieces[channel._replace(string="")].append((block.started_at, block.seconds, values))
    for channel, parts in sorted(pieces.items()):
        started_at, seconds, values = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        rows = np.flatnonzero(~np.isnan(values))
        row = [channel.device, channel.field, f"{len(rows):,}"]
        if FIELDS[channel.field].is_word or not len(rows):
            yield [*row, "", "", ""]
            continue
        extremes = [f"{values[rows].min():z,.2f}", f"{values[rows].max():z,.2f}"]
        rows = rows[np.lexsort((seconds[rows], started_at[rows]))]
        # Of a stamp that repeats, the later row counts.
        rows = rows[(np.diff(started_at[rows], append=-1) != 0) | (np.diff(seconds[rows], append=-1) != 0)]
        yield [*row, *extremes, _total(channel.field, seconds[rows], values[rows])]


def _total(name: str, seconds: Ints, values: Floats) -> str:
    field = FIELDS[name]
    if field.counter:
        # A lifetime counter may read 0 on waking. One that restarts is summed step by step.
        read = values[values > 0]
        rise = read[-1] - read[0] if len(read) and read[0] > read[-1] / 2 and read[-1] == read.max() else None
        return f"{np.diff(values).clip(0).sum() if rise is None else rise:,.2f} kWh"
    if field.quantity == "energy":
        return f"{values.sum():z,.2f} kWh"
    if field.quantity == "power" and field.added:
        flow = values if field.signal == "net_power" else values.clip(0)
        return f"{flow @ seconds / HOUR:z,.2f} kWh"
    return f"{values.clip(0) @ seconds / HOUR / 1000:,.2f} kWh/m²" if field.quantity == "irradiance" else ""
