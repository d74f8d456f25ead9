"""Finds the readings that a wrong clock has put far from all others.

They are held against the other readings and never against today's date, so the same files always give the same
tables. Only what lies before or after all solid data can be stray: a gap, however long, is not.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from sunledger.connectors.zones import DAY, HOUR
from sunledger.plant.calendar import local_time
from sunledger.plant.phrases import counted
from sunledger.plant.readings import Block, FileReadings

_APART = 27 * DAY
"""A wrong month moves a stamp further than this."""
_FAR = 300 * DAY
"""A wrong year moves it further than this."""
_FEW_STAMPS, _BRIEF = 3, 2 * HOUR
"""A plant that comes back after a long gap soon has more than either, and then all of it counts."""
_OUTNUMBERED = 5
_LONGEST_FINE, _LONGEST_DAY = 3 * HOUR, 25 * HOUR
_RESETS = np.array(["1980-01-01", "2000-01-01", "2001-01-01"], "datetime64[s]").astype(int)
"""Where clocks start again when they lose power. 1970 is outside the years that are read at all."""
_AFTER_RESET, _RESET_APART = 7 * DAY, 3650 * DAY
_NEVER = int(np.datetime64("2070-01-01", "s").astype(int))


@dataclass(frozen=True, order=True)
class Spell:
    """Readings with no long gap between them."""

    start: int
    end: int
    stamps: int
    is_fine: bool
    """It has rows of a few hours or less. Counters and daily totals may well be taken months apart."""
    has_totals: bool
    """It has rows of over a day, such as bills."""

    @property
    def is_slight(self) -> bool:
        return not self.has_totals and (self.stamps <= _FEW_STAMPS or self.end - self.start <= _BRIEF)


def spells_of(blocks: Iterable[Block]) -> list[Spell]:
    """Returns the blocks' spells, in order."""
    alike = {(id(block.started_at), id(block.seconds)): block for block in blocks if len(block.started_at)}
    spells = []
    for block in alike.values():
        starts, seconds = block.started_at, block.seconds
        ends = np.maximum.accumulate(starts + seconds)
        cuts = [0, *(np.flatnonzero(starts[1:] - ends[:-1] > _APART) + 1).tolist(), len(starts)]
        for first, stop in pairwise(cuts):
            lengths = seconds[first:stop]
            is_fine = bool(((lengths > 0) & (lengths <= _LONGEST_FINE)).any())
            has_totals = bool(lengths.max() > _LONGEST_DAY)
            spells.append(Spell(int(starts[first]), int(ends[stop - 1]), stop - first, is_fine, has_totals))
    return _joined(spells, are_rows_shared=True)


def _joined(spells: Iterable[Spell], are_rows_shared: bool) -> list[Spell]:
    joined: list[Spell] = []
    for spell in sorted(spells):
        if joined and spell.start - joined[-1].end <= _APART:
            last = joined.pop()
            stamps = max(last.stamps, spell.stamps) if are_rows_shared else last.stamps + spell.stamps
            kinds = last.is_fine or spell.is_fine, last.has_totals or spell.has_totals
            spell = Spell(last.start, max(last.end, spell.end), stamps, *kinds)
        joined.append(spell)
    return joined


def _sound_span(spells: Sequence[Spell], is_one_file: bool) -> tuple[int, int]:
    """Returns the first and the last instant at which a row that counts may start."""
    spells, since, until = [spell for spell in spells if spell.start < _NEVER], -_NEVER, _NEVER
    while len(spells) > 1 and _follows_reset(*spells[:2]):
        since = spells.pop(0).end + 1
    if not (solid := [spell for spell in spells if not spell.is_slight]):
        return since, until
    most = max(spell.stamps for spell in solid)

    def is_stray(spell: Spell, gap: int, is_ahead: bool) -> bool:
        is_far_ahead = spell.is_fine or (is_one_file and gap > _FAR)
        is_far = is_far_ahead if is_ahead else spell.is_fine and gap > _FAR
        return is_far and spell.is_slight and _OUTNUMBERED * spell.stamps <= most

    while is_stray(spells[0], solid[0].start - spells[0].end, is_ahead=False):
        since = spells.pop(0).end + 1
    while is_stray(spells[-1], spells[-1].start - solid[-1].end, is_ahead=True):
        until = spells.pop().start - 1
    return since, until


def _follows_reset(spell: Spell, later: Spell) -> bool:
    """A whole year that bears such a date is a typical year, or real."""
    is_at_reset = bool((np.abs(spell.start - _RESETS) <= _AFTER_RESET).any())
    is_short = not spell.has_totals and spell.end - spell.start < _FAR
    return is_at_reset and is_short and later.start - spell.end > _RESET_APART


def sound_span_of_files(spells: Iterable[Spell]) -> tuple[int, int]:
    """Returns the span outside which a whole file is stray, given the spells of all of a plant's files."""
    return _sound_span(_joined(spells, are_rows_shared=False), is_one_file=False)


def without_strays(found: FileReadings, zone: str) -> FileReadings:
    """Returns a file's readings without the rows that lie far from its others, and names those."""
    spells = spells_of(found.blocks)
    since, until = _sound_span(spells, is_one_file=True)
    if not (strays := [spell for spell in spells if not since <= spell.start <= until]):
        return found
    blocks, dropped = [], 0
    for block in found.blocks:
        first, stop = np.searchsorted(block.started_at, [since, until + 1]).tolist()
        dropped = max(dropped, len(block.started_at) - (stop - first))
        if stop > first:
            blocks.append(_rows(block, slice(first, stop)))
    return replace(
        found,
        blocks=tuple(blocks),
        row_count=max(found.row_count - dropped, 0) if blocks else 0,
        strays=(*found.strays, stray_sentence(dropped, strays[0].start, zone)),
    )


def _rows(block: Block, rows: slice) -> Block:
    return replace(block, started_at=block.started_at[rows], seconds=block.seconds[rows], values=block.values[:, rows])


def stray_sentence(rows: int, first: int, zone: str) -> str:
    """Returns what is said of rows that were set aside."""
    return (
        f"Set aside {counted(rows, 'row')} stamped far from the other readings, the first for "
        f"{local_time(first, zone):%Y-%m-%d %H:%M}. Check the logger's clock."
    )
