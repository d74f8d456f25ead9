"""The ways in which a text may split into cells, likeliest first."""

import re
from collections.abc import Iterator

from sunledger.connectors.grids.delimited import DelimitedGrid

_SAMPLE_BYTES = 32 * 1024
_DECLARED = re.compile(rb'"?sep=([\t -~])"?[,;\t]*\r?\n', re.IGNORECASE)
_QUOTED = re.compile(rb'"[^"\n]*"')
# A comma comes last, since it is also a decimal mark and part of many names.
_SEPARATORS = "\t;|,"
_MARGINS = re.compile(rb"^[ \t]+|[ \t]+(?=\r?$)", re.MULTILINE)
_INSIDE_A_STAMP = re.compile(rb"(?<=\d) (?=\d\d?:\d\d|[AP]M\b)")


def split_text(utf8: bytes) -> Iterator[DelimitedGrid]:
    """Yields the grids into which the text may split, likeliest first; only one if it declares its separator."""
    if (declared := _DECLARED.match(utf8)) and declared[1] != b'"':
        yield DelimitedGrid(utf8[declared.end() :], declared[1].decode(), lines_above=1)
        return
    sample = utf8[:_SAMPLE_BYTES]
    lines = [line for line in (_QUOTED.sub(b"", sample) if b'"' in sample else sample).split(b"\n") if line.strip()]
    shares = {mark: _share(ord(mark), lines) if ord(mark) in sample else 0 for mark in _SEPARATORS}
    used = sorted(
        (mark for mark in _SEPARATORS if shares[mark]), key=lambda mark: shares[mark] < max(shares.values()) * 0.7
    )
    for separator in used:
        yield DelimitedGrid(_without_space_before_quotes(utf8, separator), separator)
    spaced = 2 * sum(line.count(b" ") > 1 for line in lines) > len(lines)
    if any(shares[mark] > 0.7 for mark in (";|" if spaced else _SEPARATORS)):
        return
    trimmed = _MARGINS.sub(b"", utf8)
    yield DelimitedGrid(re.sub(rb"[ \t]{2,}|\t", b"\t", trimmed), "\t", aligned=True)
    single_spaces = re.sub(rb"[ \t]+", b" ", trimmed)
    yield DelimitedGrid(_INSIDE_A_STAMP.sub("\u00a0".encode(), single_spaces), " ", aligned=True)
    yield DelimitedGrid(single_spaces, " ", aligned=True)


def _share(byte: int, lines: list[bytes]) -> float:
    return sum(byte in line for line in lines) / max(len(lines), 1)


def _without_space_before_quotes(utf8: bytes, separator: str) -> bytes:
    """Arrow takes a quote after a space for part of the cell."""
    if utf8.find(b'"', 0, _SAMPLE_BYTES) < 0:
        return utf8
    padded = re.compile(
        re.escape(separator.encode()) + rb' +"(?=[^"\n]*" *(?:\r?$|%b))' % re.escape(separator.encode()), re.MULTILINE
    )
    return padded.sub(separator.encode() + b'"', utf8) if padded.search(utf8, 0, _SAMPLE_BYTES) else utf8
