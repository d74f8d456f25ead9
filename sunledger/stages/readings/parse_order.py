"""Guesses when a month's last file has been read, so that the month can be built while its rows are in memory.

A wrong guess costs time and nothing else: the month's fingerprint then lacks a file, and it is built again.
"""

import re
from collections import Counter
from collections.abc import Sequence
from threading import Lock

from sunledger.stages.readings.parsing import SourceFile

_FEWEST_BYTES = 32 * 2**20
"""Of exports. Less fits into memory as it is."""


def _series(file: SourceFile) -> tuple[int, str]:
    return file.source, re.sub(r"\d+", "", file.arrival.path)


class ParseOrder:
    """Files whose names differ only in their digits are a series, and mostly run in order of time."""

    def __init__(self, unread: Sequence[SourceFile]) -> None:
        sizes: Counter[tuple[int, str]] = Counter()
        for file in unread:
            sizes[_series(file)] += file.arrival.size
        ordered = sorted(
            unread, key=lambda file: (sizes[_series(file)], _series(file), file.arrival.path, file.version)
        )
        self.keys = [file.key for file in ordered]
        """The order in which to read them. The largest series comes last, when all else of its months is known."""
        last = [file.key for file in ordered if _series(file) == _series(ordered[-1])]
        self._watched = set(last) if sizes and max(sizes.values()) >= _FEWEST_BYTES else set()
        self._lock, self._next = Lock(), 0
        self._read: dict[str, Sequence[str]] = {}
        self._open: set[str] = set()
        self._given: set[str] = set()

    def months_ended_by(self, key: str, months: Sequence[str]) -> list[str]:
        """Returns the months that seem complete now that this file, which reaches `months`, is read. None twice."""
        ended: set[str] = set()
        with self._lock:
            self._read[key] = months
            while self._next < len(self.keys) and (oldest := self.keys[self._next]) in self._read:
                self._next += 1
                if oldest in self._watched and (reached := set(self._read[oldest])):
                    ended |= self._open - reached - self._given
                    self._open = reached
            self._given |= ended
        return sorted(ended)
