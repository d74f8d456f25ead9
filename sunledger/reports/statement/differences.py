"""Where a statement differs from its recomputation, in words."""

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import zip_longest

from sunledger.reports.statement.model import Texts

Row = tuple[str, ...]


def differences(stated: Texts, recomputed: Texts) -> Iterator[str]:
    """Yields a sentence for each cell or row that differs."""
    for part in recomputed | stated:
        found, wanted = stated.get(part, []), recomputed.get(part, [])
        header = next((row for row in wanted if len(row) > 1), ())
        for kind, start, stop, first, last in SequenceMatcher(None, found, wanted, autojunk=False).get_opcodes():
            if kind != "equal":
                yield from _rows(part, header, found[start:stop], wanted[first:last])


def _rows(part: str, header: Row, found: Sequence[Row], wanted: Sequence[Row]) -> Iterator[str]:
    if len(found) != len(wanted):
        yield from (f'{part}: "{" | ".join(row)}" does not follow from the files.' for row in found)
        yield from (f'{part}: "{" | ".join(row)}" is missing.' for row in wanted)
        return
    for stated, recomputed in zip(found, wanted, strict=True):
        for column, (said, other) in enumerate(zip_longest(stated, recomputed, fillvalue="")):
            if said != other:
                place = [part, *recomputed[:1], *header[column : column + 1]] if len(recomputed) > 1 else [part]
                yield f'{", ".join(place)}: the statement says "{said}", the files give "{other}".'
