"""EDIFACT syntax: an interchange as segments, with the separators that its UNA declares."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from sunledger.connectors.coded.text import EXPORT_AGAIN, plain_text
from sunledger.connectors.request import ForeignContentError
from sunledger.connectors.wording import quoted
from sunledger.errors import RejectedFileError

_DEFAULT_ADVICE = ":+.? '"
_START = re.compile(r"UNA(.{6})|(?=UN[BH]\+)", re.DOTALL)
_TAG = re.compile(r"[A-Z]{3}")
# Control characters stand in for the separators, so that released ones are ordinary text.
_COMPONENT, _ELEMENT, _SEGMENT = "\x1f", "\x1d", "\x1c"


class Segment(NamedTuple):
    position: int
    tag: str
    elements: list[str]

    @property
    def place(self) -> str:
        return f"segment {self.position} ({self.tag})"

    def components(self, element: int, count: int = 1) -> list[str]:
        """At least `count` components of an element, which is counted from 0 after the tag."""
        found = self.elements[element].split(_COMPONENT) if element < len(self.elements) else []
        return found + [""] * (count - len(found))


def segments(data: bytes) -> Iterator[Segment]:
    """Yields the segments of an interchange, split at the separators that it declares or else the default ones."""
    text = plain_text(data)
    if not (start := _START.search(text)):
        raise ForeignContentError("no UNA, UNB or UNH segment opens the file. Correct or remove the source's format.")
    component, element, _, release, _, terminator = tuple(start[1] or _DEFAULT_ADVICE)
    text = text[start.end() :].replace(start[0] or "UNA" + _DEFAULT_ADVICE, "")
    if terminator not in "\r\n":
        # Mail gateways break lines anywhere, also inside a segment.
        text = text.replace("\r", "").replace("\n", "")
    separators = str.maketrans({component: _COMPONENT, element: _ELEMENT, terminator: _SEGMENT})
    # Every second piece is a released character. A space declares that there is no release character.
    pieces = re.split(re.escape(release) + "(.)", text) if release != " " else [text]
    pieces[::2] = [piece.translate(separators) for piece in pieces[::2]]
    for position, segment in enumerate("".join(pieces).split(_SEGMENT), 1):
        tag, *elements = segment.strip(" \t\r\n").split(_ELEMENT)
        if _TAG.fullmatch(tag):
            yield Segment(position, tag, elements)
        elif tag or elements:
            raise RejectedFileError(f"segment {position}: {quoted(tag)} is no segment tag. {EXPORT_AGAIN}")
