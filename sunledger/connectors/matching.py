"""Which key of `[sources.columns]` a column's name, or a historian's tag, takes."""

import re
from functools import lru_cache
from typing import NamedTuple

from sunledger.connectors import limits
from sunledger.connectors.wording import squeeze, tidy
from sunledger.plant.sources import ColumnSpec

_WILDCARD = re.compile(r"(\*+|\{device\}|\{string\})")
# Beside a wildcard a space keeps words apart, or "{device} P" would take "INV1 Temp".
_WORD_BREAK = r"(?: |(?<!\w)|(?!\w))"


class Match(NamedTuple):
    key: str
    device: str | None = None
    string: str | None = None
    column: ColumnSpec | None = None  # From a format's own mapping. Otherwise the source has it, under the key.


@lru_cache(maxsize=256)
def match_names(names: tuple[str, ...], keys: tuple[str, ...]) -> tuple[Match | None, ...]:
    """Returns the key that equals each name, ignoring case and spacing; else the first pattern that matches it."""
    exact = {squeeze(key): key for key in reversed(keys)}
    patterns = [(key, wildcard_pattern(key)) for key in keys if _WILDCARD.search(key)]

    def match(name: str) -> Match | None:
        if not name or len(name) > limits.NAME_CHARACTERS:
            return None
        if (key := exact.get(squeeze(name))) is not None:
            return Match(key)
        for key, pattern in patterns:
            if found := pattern.fullmatch(tidy(name)):
                captured = {part: text.strip() for part, text in found.groupdict().items()}
                return Match(key, captured.get("device"), captured.get("string"))
        return None

    return tuple(map(match, names))


@lru_cache(maxsize=1024)
def wildcard_pattern(key: str) -> re.Pattern[str]:
    """Returns the key as a pattern for texts that went through `tidy`."""
    pieces: list[str] = []
    for position, piece in enumerate(_WILDCARD.split(tidy(key))):
        if position % 2 == 0:
            pieces.append(_literal(piece))
        elif piece.startswith("*"):
            pieces.append(".*?")
        else:
            group = rf"(?P<{piece[1:-1]}>\S.*?)"
            pieces.append(f"(?P={piece[1:-1]})" if group in pieces else group)
    return re.compile("".join(pieces), re.IGNORECASE)


def _literal(piece: str) -> str:
    if not piece.strip():
        return _WORD_BREAK if piece else ""
    letters = " ?".join(map(re.escape, piece.replace(" ", "")))
    return (_WORD_BREAK if piece[0] == " " else "") + letters + (_WORD_BREAK if piece[-1] == " " else "")
