"""Messages go to standard error and results to standard output. Users' text is never read as markup."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from sunledger.reports.parts import Listing

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Returns the text with control characters replaced."""
    return _CONTROL.sub("�", text).encode(errors="replace").decode()


def say(message: str, colour: str | None = None) -> None:
    """Prints a message."""
    typer.secho(printable(message), fg=colour, err=True)


def show(text: str) -> None:
    """Prints a result."""
    typer.echo(printable(text))


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], numeric: Sequence[bool]) -> None:
    """Prints a table. It never cuts or wraps a cell: half a number would look like a whole one."""
    from rich.cells import cell_len

    lines = [[printable(cell).replace("\n", " ") for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = (gap + cell if right else cell + gap for cell, gap, right in zip(line, gaps, numeric, strict=True))
        typer.echo("  ".join(cells).rstrip())


def show_listing(listing: "Listing") -> None:
    """Prints a report's table."""
    show_table(listing.header, listing.rows, [index in listing.numeric for index in range(len(listing.header))])


def show_sentence(sentence: str) -> None:
    """Prints a sentence, wrapped."""
    show(textwrap.fill(sentence, 110, subsequent_indent="  "))
