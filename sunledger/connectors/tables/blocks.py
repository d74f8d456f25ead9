"""Puts values and intervals together into blocks."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from sunledger.arrays import Floats, Ints
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.tables.channels import Part, combine
from sunledger.connectors.times.intervals import Intervals
from sunledger.connectors.zones import HOUR
from sunledger.errors import RejectedFileError
from sunledger.plant.phrases import counted
from sunledger.plant.readings import Block, Channel, StatusWord
from sunledger.plant.signals import FIELDS

_MANY_CONFLICTS = 10


@dataclass(frozen=True)
class PartSeries:
    """Converted parts that share their rows. Several may belong to one channel."""

    parts: Sequence[Part]
    channels: Sequence[Channel]
    values: Floats
    """Shape (parts, rows)."""
    started_at: Ints
    seconds: Ints
    """For counters, how long each reading stands."""


@dataclass
class BlockBuilder:
    request: ReadRequest
    words: tuple[StatusWord, ...]
    blocks: list[Block] = field(default_factory=list)
    _skipped_rows: int = 0
    _conflicts: int = 0
    _incomplete_sums: int = 0

    def series(
        self, values: Floats, columns: Ints, parts: Sequence[Part], channels: Sequence[Channel], rows: Intervals
    ) -> list[PartSeries]:
        """The interval values and the counters in some columns and rows of a table, whose `values` may change."""
        if rows.skipped.any():
            self._skipped_rows += int(rows.skipped.sum())
            rows = _fold_skipped_hour(values, columns, parts, rows)
        values = take(take(values, rows.rows, 1), columns, 0)
        filled = (~np.isnan(np.fmax.reduce(values, axis=1))).tolist()
        found = []
        for counters in (False, True):
            chosen = [index for index, part in enumerate(parts) if filled[index] and part.field.counter == counters]
            if not chosen:
                continue
            if not counters and not rows.seconds.all():
                raise RejectedFileError(
                    "the file has a single stamp, so the length of its interval is unknown. "
                    f'Add a step, such as step = "15min", to {self.request.source_label}.'
                )
            own, own_parts = take(values, np.array(chosen), 0), [parts[index] for index in chosen]
            started_at, seconds = rows.instants if counters else rows.started_at, rows.seconds
            if (started_at[1:] < started_at[:-1]).any():
                order = np.argsort(started_at, kind="stable")
                own, started_at, seconds = own[:, order], started_at[order], seconds[order]
            if per_interval := [index for index, part in enumerate(own_parts) if part.unit.per_interval]:
                own[per_interval] *= HOUR / seconds
            found.append(PartSeries(own_parts, [channels[index] for index in chosen], own, started_at, seconds))
        return found

    def add(self, series: PartSeries, repeats_expected: bool = False) -> None:
        members: dict[Channel, list[int]] = {}
        for index, channel in enumerate(series.channels):
            members.setdefault(channel, []).append(index)
        values, channels = series.values, tuple(members)
        if len(members) < len(series.channels):
            values = np.array([self._combined(series, indexes) for indexes in members.values()])
            filled = ~np.isnan(np.fmax.reduce(values, axis=1))
            values, channels = (
                values[filled],
                tuple(channel for channel, kept in zip(channels, filled, strict=True) if kept),
            )
        if not channels:
            return
        rows = np.flatnonzero(~np.isnan(np.fmax.reduce(values, axis=0)))
        values, started_at = np.ascontiguousarray(take(values, rows, 1)), series.started_at[rows]
        self._check_repeats(values, started_at, repeats_expected)
        seconds = np.zeros_like(started_at) if series.parts[0].field.counter else series.seconds[rows]
        words = self.words if any(FIELDS[channel.field].is_word for channel in channels) else ()
        self.blocks.append(Block(started_at, seconds, channels, values, words))

    def notes(self) -> list[str]:
        notes = []
        if self._skipped_rows:
            notes.append(
                f"{counted(self._skipped_rows, 'row')} in the hour that the clock skips in {self.request.clock_zone} "
                "went to the next hour. If the logger ignores summer time, set a fixed timezone, such as "
                f'"Etc/GMT-1" for UTC+1, in {self.request.source_label}.'
            )
        if self._conflicts:
            notes.append(
                f"{counted(self._conflicts, 'row')} repeated a stamp with other values, and the later row counts. "
                f"If they are of different devices, set device_column in {self.request.source_label}."
            )
        if self._incomplete_sums:
            notes.append(f"{counted(self._incomplete_sums, 'sum')} of columns stayed empty for lack of one part.")
        return notes

    def _combined(self, series: PartSeries, indexes: list[int]) -> Floats:
        values = series.values[indexes]
        if len(indexes) == 1:
            return values.ravel()
        combined = combine(values, [series.parts[index] for index in indexes], self.words)
        self._incomplete_sums += int((np.isnan(combined) & ~np.isnan(values).all(axis=0)).sum())
        return combined

    def _check_repeats(self, values: Floats, started_at: Ints, expected: bool) -> None:
        repeats = np.flatnonzero(started_at[1:] == started_at[:-1])
        if not len(repeats):
            return
        conflicts = int((np.abs(values[:, repeats] - values[:, repeats + 1]) > 0).any(axis=0).sum())
        if not expected and conflicts >= _MANY_CONFLICTS and 2 * len(repeats) > len(started_at):
            raise RejectedFileError(
                f"{len(started_at):,} rows share {counted(len(started_at) - len(repeats), 'stamp')}, with different "
                f"values. If a column names the device, set device_column in {self.request.source_label}; if one "
                'holds the time of day, set time = ["Date", "Time"] with their headers.'
            )
        self._conflicts += conflicts


def take(values: Floats, positions: Ints, axis: int) -> Floats:
    """Like `np.take`, but an unbroken range is not copied: a year of a large plant is a gigabyte."""
    if len(positions) and (positions[1:] - positions[:-1] == 1).all():
        span = slice(positions[0], positions[-1] + 1)
        return values[:, span] if axis else values[span]
    return values.take(positions, axis)


def _fold_skipped_hour(values: Floats, columns: Ints, parts: Sequence[Part], rows: Intervals) -> Intervals:
    """A row of the skipped hour falls on the row an hour later. Their totals add up; of levels the real one counts."""
    real, moved = np.flatnonzero(~rows.skipped), np.flatnonzero(rows.skipped)
    moved = moved[np.isin(rows.instants[moved], rows.instants[real])]
    kept = np.delete(np.arange(len(rows.rows)), moved)
    # Of a stamp that repeats within the skipped hour, the later row counts.
    moved = moved[np.diff(rows.instants[moved], append=0) != 0]
    onto = real[np.searchsorted(rows.instants[real], rows.instants[moved], side="right") - 1]
    totals = np.array([part.is_total for part in parts])[:, None]
    own, extra = values[np.ix_(columns, rows.rows[onto])], values[np.ix_(columns, rows.rows[moved])]
    values[np.ix_(columns, rows.rows[onto])] = np.where(np.isnan(own), extra, own + np.nan_to_num(extra) * totals)
    return rows.at(kept)
