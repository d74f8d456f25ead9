"""The statement as a printable page, and the text that such a page shows."""

from collections.abc import Sequence
from html.parser import HTMLParser

from sunledger.reports.rendering import render
from sunledger.reports.statement.model import Basis, StatementPart, Texts

OUTSIDE = "Heading"


def write_page(basis: Basis, parts: Sequence[StatementPart]) -> bytes:
    """Returns the statement as HTML."""
    return render("statement.html", basis=basis, parts=parts)


def read_page(data: bytes) -> Texts:
    """Returns all text of a statement's page, by part."""
    reader = _TextReader()
    reader.feed(data.decode("utf-8-sig").replace("\r\n", "\n"))
    reader.close()
    return reader.texts


class _TextReader(HTMLParser):
    """Keeps every piece of text, also what stands outside the tables."""

    def __init__(self) -> None:
        super().__init__()
        self.texts: Texts = {}
        self._part, self._in_style, self._in_cell = OUTSIDE, False, False
        self._cells: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._in_style = tag == "style"
        if tag == "section":
            self._part = dict(attrs).get("aria-label") or OUTSIDE
        elif tag in ("td", "th"):
            self._cells.append("")
            self._in_cell = True

    def handle_endtag(self, tag: str) -> None:
        self._in_style = False
        if tag == "section":
            self._part = OUTSIDE
        elif tag in ("td", "th"):
            self._in_cell = False
        elif tag == "tr":
            self.texts.setdefault(self._part, []).append(tuple(self._cells))
            self._cells, self._in_cell = [], False

    def handle_data(self, data: str) -> None:
        if self._in_cell:
            self._cells[-1] += data
        elif data.strip() and not self._in_style:
            self.texts.setdefault(self._part, []).append((data.strip(),))
