"""What a logger's status words mean."""

import re

import numpy as np
import pyarrow as pa

from sunledger.arrays import Floats
from sunledger.connectors.matching import wildcard_pattern
from sunledger.connectors.numbers import BLANKS
from sunledger.connectors.shapes import distinct, plain_texts
from sunledger.connectors.wording import fold, tidy
from sunledger.plant.readings import StatusWord
from sunledger.plant.signals import State
from sunledger.plant.sources import Source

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
_WHOLE_CODE = re.compile(r"(-?\d+)[.,]0{1,2}")


class StatusWords:
    """Numbers the words of one table."""

    def __init__(self, source: Source) -> None:
        self._exact = {fold(_plain(word)): State[state.upper()] for word, state in source.status.items()}
        self._patterns = [
            (wildcard_pattern(word), State[state.upper()]) for word, state in source.status.items() if "*" in word
        ]
        self._blanks = {fold(_plain(str(marker))) for marker in (*BLANKS, *source.missing)} - set(self._exact)
        self._positions: dict[str, int] = {}

    @property
    def words(self) -> tuple[StatusWord, ...]:
        return tuple(StatusWord(text, self._state(text)) for text in self._positions)

    def encode(self, cells: pa.Array) -> Floats:
        """Each cell's position among `words`, or NaN."""
        texts, codes = distinct(plain_texts(cells))
        positions = [
            np.nan if fold(text) in self._blanks else self._positions.setdefault(text, len(self._positions))
            for text in map(_plain, texts.to_pylist())
        ]
        return np.array(positions, np.float64)[codes]

    def _state(self, text: str) -> State | None:
        if fold(text) in self._exact:
            return self._exact[fold(text)]
        for pattern, state in self._patterns:
            if pattern.fullmatch(tidy(text)):
                return state
        return next((state for state, pattern in _VOCABULARY if pattern.search(tidy(text).rstrip("."))), None)


def _plain(text: str) -> str:
    """A code that went through a column of floats is 512.0."""
    code = _WHOLE_CODE.fullmatch(text)
    return code[1] if code else text
