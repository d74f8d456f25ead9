"""A month's blocks from many files as one series a device, in which each value counts once."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sunledger.arrays import Floats, Ints
from sunledger.plant.readings import Block, Channel, StatusWord
from sunledger.plant.series import Series
from sunledger.plant.signals import FIELDS, Family

_SECONDS_BITS = 30
_LONGEST_CORRECTION = 3900
"""An hour, jitter allowed. Longer rows are totals, as where a portal thins out old days, and replace no finer ones."""


class Superseded(NamedTuple):
    """Values of one channel that gave way to a different one. Files are positions among the month's files."""

    channel: Channel
    started_at: Ints
    seconds: Ints
    value: Floats
    file: Ints
    kept_value: Floats
    kept_file: Ints


@dataclass
class _Layer:
    """The blocks that have the same channels, end to end."""

    started_at: Ints
    seconds: Ints
    files: Ints
    values: Floats

    @cached_property
    def keys(self) -> Ints:
        """Sorts by start, then by length."""
        return (self.started_at << _SECONDS_BITS) | self.seconds

    @cached_property
    def is_clean(self) -> bool:
        return bool((np.diff(self.keys) > 0).all())


def merge_month(files: Sequence[list[Block]], names: Sequence[Hashable]) -> tuple[list[Series], list[Superseded]]:
    """Returns the series, and the values that gave way. `files` are in rising order of precedence.

    Within a file the later row wins; an empty cell supersedes nothing. The lists are emptied on the way, so that a
    month is not held twice. Files with the same one of `names` are versions, of which the later corrects the earlier.
    """
    words = tuple(sorted({word for blocks in files for block in blocks for word in block.words}, key=str))
    alike: dict[tuple[Channel, ...], list[tuple[int, Block]]] = defaultdict(list)
    for position, blocks in enumerate(files):
        for block in blocks:
            alike[block.channels].append((position, block))
        blocks.clear()
    devices: dict[tuple[Family, str, str], dict[str, list[tuple[_Layer, int]]]] = defaultdict(lambda: defaultdict(list))
    for channels in list(alike):
        layer = _layer(alike.pop(channels), words)
        for row, channel in enumerate(channels):
            devices[FIELDS[channel.field].family, channel.device, channel.string][channel.field].append((layer, row))
    superseded: list[Superseded] = []
    numbers = {name: number for number, name in enumerate(names)}
    lineages = np.array([numbers[name] for name in names], np.int64)
    merged = [_series(key, devices[key], words, lineages, superseded) for key in sorted(devices)]
    return [series for series in merged if series.values], superseded


def _layer(blocks: list[tuple[int, Block]], words: tuple[StatusWord, ...]) -> _Layer:
    blocks.sort(key=lambda entry: entry[1].started_at[0])
    lengths = [len(block.started_at) for _, block in blocks]
    values = np.concatenate([block.values for _, block in blocks], axis=1)
    statuses = [row for row, channel in enumerate(blocks[0][1].channels) if FIELDS[channel.field].is_word]
    for (_, block), stop in zip(blocks if statuses else [], np.cumsum(lengths), strict=False):
        # Each file numbers its own words.
        common = np.array([*(words.index(word) for word in block.words), np.nan])
        numbers = np.nan_to_num(block.values[statuses], nan=-1).astype(int)
        values[statuses, stop - len(block.started_at) : stop] = common[numbers]
    started_at, seconds = (
        np.concatenate([getattr(block, name) for _, block in blocks]) for name in ("started_at", "seconds")
    )
    return _Layer(started_at, seconds, np.repeat([position for position, _ in blocks], lengths), values)


def _series(
    key: tuple[Family, str, str],
    fields: dict[str, list[tuple[_Layer, int]]],
    words: tuple[StatusWord, ...],
    lineages: Ints,
    superseded: list[Superseded],
) -> Series:
    family, device, string = key
    layers = list({id(layer): layer for parts in fields.values() for layer, _ in parts}.values())
    first = layers[0]
    if len(layers) == 1 and first.is_clean:
        values = {name: first.values[parts[0][1]] for name, parts in fields.items()}
        series = Series(
            family, device, first.started_at, first.seconds, values, string, files=dict.fromkeys(values, first.files)
        )
    else:
        keys, rows = _common_rows(layers)
        series = Series(family, device, keys >> _SECONDS_BITS, keys & (2**_SECONDS_BITS - 1), {}, string)
        for name, parts in fields.items():
            superseded += _settle(series, Channel(device, name, string), parts, rows)
            superseded += _drop_corrected(series, Channel(device, name, string), lineages)
    series.words = words if any(FIELDS[name].is_word for name in series.values) else ()
    return _without_blanks(series)


def _common_rows(layers: list[_Layer]) -> tuple[Ints, dict[int, Ints]]:
    """All rows' keys, and where each layer's rows go. A counter joins the shortest row that starts at its instant."""
    intervals = _distinct([layer.keys for layer in layers if layer.seconds[0] > 0])
    placed = {}
    for layer in layers:
        placed[id(layer)] = layer.keys
        if layer.seconds[0] == 0 and len(intervals):
            nearest = intervals[np.minimum(np.searchsorted(intervals, layer.keys), len(intervals) - 1)]
            placed[id(layer)] = np.where(nearest >> _SECONDS_BITS == layer.started_at, nearest, layer.keys)
    keys = _distinct(list(placed.values()))
    return keys, {identity: np.searchsorted(keys, layer_keys) for identity, layer_keys in placed.items()}


def _distinct(arrays: list[Ints]) -> Ints:
    # A stable sort merges runs that are already in order.
    keys = np.sort(np.concatenate([np.zeros(0, np.int64), *arrays]), kind="stable")
    return np.asarray(keys[np.diff(keys, prepend=-1) != 0])


def _settle(
    series: Series, channel: Channel, parts: list[tuple[_Layer, int]], rows: dict[int, Ints]
) -> list[Superseded]:
    value = np.concatenate([layer.values[index] for layer, index in parts])
    given = ~np.isnan(value)
    row = np.concatenate([rows[id(layer)] for layer, _ in parts])[given]
    file, value = np.concatenate([layer.files for layer, _ in parts])[given], value[given]
    values, files = np.full(len(series.started_at), np.nan), np.zeros(len(series.started_at), dtype=np.int64)
    series.values[channel.field], series.files[channel.field] = values, files
    if (np.diff(row) > 0).all():
        values[row], files[row] = value, file
        return []
    order = np.lexsort((file, row))
    row, file, value = row[order], file[order], value[order]
    wins = np.append(row[1:] != row[:-1], True)
    values[row[wins]], files[row[wins]] = value[wins], file[wins]
    lost = ~np.isclose(value, values[row], rtol=1e-12, atol=0)
    at = row[lost]
    found = Superseded(
        channel, series.started_at[at], series.seconds[at], value[lost], file[lost], values[at], files[at]
    )
    return [found] if lost.any() else []


def _drop_corrected(series: Series, channel: Channel, lineages: Ints) -> list[Superseded]:
    """Blanks the values that a later version of their file covers at a wider step, and so with other rows."""
    if len(np.unique(lineages)) == len(lineages):
        return []
    values, files, found = series.values[channel.field], series.files[channel.field], []
    is_counter = FIELDS[channel.field].counter
    for version in np.unique(files[~np.isnan(values)])[::-1]:
        given = ~np.isnan(values)
        old = np.flatnonzero(given & (files < version) & (lineages[files] == lineages[version]))
        new = np.flatnonzero(given & (files == version))
        if not len(old) or not len(new):
            continue
        starts = series.started_at[new]
        # A counter's reading covers the time up to the next.
        lengths = np.diff(starts, append=starts[-1]) if is_counter else series.seconds[new]
        old_lengths = series.seconds[old] * (not is_counter)
        middles = series.started_at[old] + old_lengths // 2
        over = np.searchsorted(starts, middles, side="right") - 1
        is_covered = (over >= 0) & (middles < (starts + lengths)[over])
        is_lost = is_covered & (old_lengths < lengths[over]) & (lengths[over] <= _LONGEST_CORRECTION)
        if len(lost := old[is_lost]):
            kept, times = new[over[is_lost]], (series.started_at[lost], series.seconds[lost])
            found.append(Superseded(channel, *times, values[lost], files[lost], values[kept], files[kept]))
            values[lost] = np.nan
    return found


def _without_blanks(series: Series) -> Series:
    blank = {name: np.isnan(values) for name, values in series.values.items()}
    series.values = {name: series.values[name] for name in FIELDS if name in blank and not blank[name].all()}
    series.files = {name: series.files[name] for name in series.values}
    empty = np.logical_and.reduce(list(blank.values()))
    return series.take(~empty) if empty.any() else series
