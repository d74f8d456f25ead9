"""What a logger's status words, a meter's quality marks and an analyser's flags mean."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pyarrow as pa

from sunledger.arrays import Floats
from sunledger.connectors.cells.numbers import BLANKS
from sunledger.connectors.cells.shapes import distinct, plain_texts
from sunledger.connectors.matching import wildcard_pattern
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.wording import listed, squeeze, tidy
from sunledger.plant.readings import StatusWord
from sunledger.plant.signals import Field, State

# The first that is found counts. Codes, and words such as "off" that makers use differently, stay unknown.
_VOCABULARY = [
    (state, re.compile(pattern, re.IGNORECASE))
    for state, pattern in (
        (None, r"\b(no|not|non|kein|keine|without)[ _-]?(fault|error|fail|fehler|störung|derat|limit|curtail)|clear"),
        (None, r"comm(unication)?s?\b"),
        (State.FAULT, r"\b(fault|faulted|error|failure|tripped|fehler|störung|unexpected shutdown)\b"),
        (State.LIMITED, r"\b(derat(ing|ed)|power limit(ed|ation)|curtail(ed|ment)|throttled|abregelung)\b|^limited$"),
        (State.STANDBY, r"^(stand-?by|sleep(ing)?|night|waiting|idle|starting|warten)\b"),
        (State.RUNNING, r"^(grid[ -]connected|on[ -]grid|run(ning)?|normal|ok|mppt?|producing|generating|betrieb)$"),
    )
]
_MARKS = [
    (State.ESTIMATED, re.compile(r"^[es]$|^(estim|substitut|interpolat)", re.IGNORECASE)),
    (State.ACTUAL, re.compile(r"^(a|r|actual|real|read|measured)$", re.IGNORECASE)),
]
_FOLDED_BLANKS = frozenset(map(squeeze, BLANKS))
_NOT_FLAGGED = ("0", "false", "no", "ok")
_WHOLE_CODE = re.compile(r"(-?\d+)[.,]0{1,2}")


class StatusWords:
    """Numbers the words of one table."""

    def __init__(self, request: ReadRequest) -> None:
        self._label = request.source_label
        self._meanings = {
            False: _Meanings(request.source.status, _VOCABULARY),
            True: _Meanings(request.conventions.marks, _MARKS),
        }
        self._markers = _FOLDED_BLANKS | {squeeze(_plain(str(marker))) for marker in request.source.missing}
        self._positions: dict[tuple[str, bool], int] = {}
        """By text, and by whether it is a meter's mark."""

    @property
    def words(self) -> tuple[StatusWord, ...]:
        return tuple(StatusWord(text, self._meanings[is_mark].state(text)) for text, is_mark in self._positions)

    def encode(self, cells: pa.Array, field: Field) -> Floats:
        """Each cell's position among `words`, or NaN. A flag is 1 where its cell is ticked, and otherwise 0."""
        found, codes = distinct(plain_texts(cells))
        texts, is_mark = list(map(_plain, found.to_pylist())), field.family == "meter"
        if not field.is_word:
            return np.array([squeeze(text) not in (*self._markers, *_NOT_FLAGGED) for text in texts], np.float64)[codes]
        blanks = self._markers - set(self._meanings[is_mark].exact)
        positions = [
            np.nan if squeeze(text) in blanks else self._positions.setdefault((text, is_mark), len(self._positions))
            for text in texts
        ]
        return np.array(positions, np.float64)[codes]

    def notes(self) -> Iterator[str]:
        unknown = [key for key, word in zip(self._positions, self.words, strict=True) if word.state is None]
        if statuses := [text for text, is_mark in unknown if not is_mark]:
            yield (
                f"The meaning of the status {listed(statuses, 6)} is unknown. "
                f"Give it under [sources.status] of {self._label}."
            )
        if marks := [text for text, is_mark in unknown if is_mark]:
            yield f"The quality mark {listed(marks, 6)} is kept, but is known neither as actual nor as estimated."


class _Meanings:
    """The words that were given, then the patterns that were given, then a common vocabulary."""

    def __init__(self, given: Mapping[str, str], vocabulary: Sequence[tuple[State | None, re.Pattern[str]]]) -> None:
        self.exact = {squeeze(_plain(word)): State[state.upper()] for word, state in given.items()}
        self._patterns = [
            (wildcard_pattern(word), State[state.upper()]) for word, state in given.items() if "*" in word
        ]
        self._vocabulary = vocabulary

    def state(self, text: str) -> State | None:
        if squeeze(text) in self.exact:
            return self.exact[squeeze(text)]
        for pattern, state in self._patterns:
            if pattern.fullmatch(tidy(text)):
                return state
        return next((state for state, pattern in self._vocabulary if pattern.search(tidy(text).rstrip("."))), None)


def _plain(text: str) -> str:
    """A code that went through a column of floats is 512.0."""
    code = _WHOLE_CODE.fullmatch(text)
    return code[1] if code else text
