"""Opens a file, or a member of an archive, as the grids that its kind of content gives."""

from collections.abc import Iterable, Iterator

from sunledger.connectors.containers.decoding import decode
from sunledger.connectors.containers.unpacking import Member
from sunledger.connectors.grids.grid import Grid
from sunledger.connectors.grids.separators import split_text
from sunledger.connectors.request import ReadRequest


def grids_of(member: Member, request: ReadRequest, notes: list[str]) -> Iterator[tuple[str, Iterable[Grid]]]:
    """Each sheet's name, or none for the member as a whole, with the ways to split it. Adds to `notes`."""
    # The libraries behind the first two are slow to import, and most plants have only text.
    if member.kind == "workbook":
        from sunledger.connectors.grids.workbooks import open_sheets

        yield from ((name, [grid]) for name, grid in open_sheets(member.data, request))
    elif member.kind == "parquet":
        from sunledger.connectors.grids.parquet import ParquetGrid

        yield "", [ParquetGrid(member.data)]
    else:
        decoded = decode(member.data, _expected_words(request))
        if decoded.code_page:
            notes.append(f"The text is not Unicode, and was read in the code page {decoded.code_page}.")
        yield "", split_text(decoded.utf8)


def _expected_words(request: ReadRequest) -> Iterator[str]:
    source, plant = request.source, request.plant
    yield from (*source.columns, *source.named_columns, *source.status)
    yield from (name for meter in plant.meters for name in (meter.id, *meter.aliases))
    yield from (name for entry in plant.inverters for name in (entry.id or "", *entry.ids, *entry.aliases))
