"""Parsed files, cut into months and parked until their month is built, so that memory does not grow with the years."""

import pickle
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Lock

import numpy as np

from sunledger.plant.calendar import day_edges, month_of, months_between
from sunledger.plant.readings import Block

_KEPT_IN_MEMORY = 192 * 2**20


@dataclass(frozen=True)
class _Parked:
    path: Path
    offset: int

    def load(self) -> Block:
        with self.path.open("rb") as file:
            file.seek(self.offset)
            block: Block = pickle.load(file)
        return block


def by_month(block: Block, zone: str) -> Iterator[tuple[str, Block]]:
    """Yields each month's rows. One that crosses the end of a month goes to both."""
    if not len(block.started_at):
        return
    lasts = block.started_at + np.maximum(block.seconds, 1) - 1
    furthest = np.maximum.accumulate(lasts)
    for month in months_between(month_of(block.started_at[0], zone), month_of(furthest[-1], zone)):
        start, end = day_edges(month, zone)[[0, -1]]
        rows = slice(np.searchsorted(furthest, start), np.searchsorted(block.started_at, end))
        if rows.stop > rows.start:
            yield (
                month,
                replace(
                    block, started_at=block.started_at[rows], seconds=block.seconds[rows], values=block.values[:, rows]
                ),
            )


def _size(block: Block) -> int:
    return block.values.nbytes + 2 * block.started_at.nbytes


class Spill:
    def __init__(self, folder: Path) -> None:
        self._folder, self._lock, self._in_memory = folder, Lock(), 0
        self._pieces: dict[str, dict[str, list[Block | _Parked]]] = {}
        self._files: list[Path] = []

    def holds(self, key: str, month: str) -> bool:
        """Returns whether the file's rows of that month are at hand."""
        return month in self._pieces.get(key, ())

    def put(self, key: str, blocks: tuple[Block, ...], zone: str) -> list[str]:
        """Keeps a file's blocks, and returns the months that they reach into."""
        cut = [piece for block in blocks for piece in by_month(block, zone)]
        for month in list(self._pieces.get(key, ())):
            self.drop(key, month)
        size = sum(_size(block) for _, block in cut)
        with self._lock:
            fits = self._in_memory + size <= _KEPT_IN_MEMORY
            self._in_memory += size * fits
        pieces: dict[str, list[Block | _Parked]] = defaultdict(list)
        kept: Sequence[Block | _Parked] = [block for _, block in cut] if fits else self._park(cut)
        for (month, _), piece in zip(cut, kept, strict=True):
            pieces[month].append(piece)
        self._pieces[key] = dict(pieces)
        return sorted(pieces)

    def take(self, key: str, month: str) -> list[Block]:
        """Returns the file's rows of that month, and lets them go."""
        return [piece.load() if isinstance(piece, _Parked) else piece for piece in self.drop(key, month)]

    def drop(self, key: str, month: str) -> list[Block | _Parked]:
        """Lets the file's rows of that month go, and returns them as they were kept."""
        pieces = self._pieces.get(key, {}).pop(month, [])
        with self._lock:
            self._in_memory -= sum(_size(piece) for piece in pieces if isinstance(piece, Block))
        return pieces

    def close(self) -> None:
        """Deletes what was parked."""
        for path in self._files:
            path.unlink(missing_ok=True)

    def _park(self, cut: list[tuple[str, Block]]) -> list[_Parked]:
        self._folder.mkdir(parents=True, exist_ok=True)
        parked = []
        with tempfile.NamedTemporaryFile(dir=self._folder, delete=False) as file:
            self._files.append(Path(file.name))
            for _, block in cut:
                parked.append(_Parked(Path(file.name), file.tell()))
                pickle.dump(block, file, pickle.HIGHEST_PROTOCOL)
        return parked
