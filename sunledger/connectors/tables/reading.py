"""Reads one table: finds its header and layout, and hands it to that layout's reader."""

from collections.abc import Iterable

from sunledger.connectors.grids.grid import Grid
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.tables.base import TableReadings
from sunledger.connectors.tables.day_rows import DayRowReader, are_times_of_day
from sunledger.connectors.tables.header import Header, find_header
from sunledger.connectors.tables.layout import Layout, find_layout
from sunledger.connectors.tables.tagged import TagReader
from sunledger.connectors.tables.wide import ColumnReader
from sunledger.errors import RejectedFileError
from sunledger.plant.readings import FileReadings


def read_table(grids: Iterable[Grid], request: ReadRequest) -> TableReadings:
    """Returns the readings of one table.

    `grids` are ways to split the same content into cells. The first in which the source's columns show is read.
    """
    return read_rows(*_first_fitting(grids, request), request)


def read_rows(grid: Grid, header: Header, layout: Layout, request: ReadRequest) -> TableReadings:
    """Returns a table's readings, whether a row holds one tag's sample, one day or one time stamp."""
    if not header.sample:
        nothing = FileReadings(request.conventions.format, (), 0, ("The table has a header and no rows.",))
        return TableReadings(nothing, set(request.source.columns))
    if layout.tag is not None:
        return TagReader(grid, header, layout, request).read()
    if are_times_of_day([header.names[column] for column in layout.signals]):
        return DayRowReader(grid, header, layout, request).read()
    return ColumnReader(grid, header, layout, request).read()


def _first_fitting(grids: Iterable[Grid], request: ReadRequest) -> tuple[Grid, Header, Layout]:
    failures: list[tuple[int, RejectedFileError]] = []
    uneven: list[tuple[Grid, Header, Layout]] = []
    for grid in grids:
        header = None
        try:
            header = find_header(grid, request.source)
            layout = find_layout(header, request)
        except RejectedFileError as error:
            failures.append((bool(header and header.sample and len(header.names) > 1), error))
            continue
        assert header is not None
        if not grid.aligned or not header.sample or len(header.sample[0]) == len(header.names):
            return grid, header, layout
        uneven.append((grid, header, layout))
    if uneven:
        return uneven[0]
    raise max(failures, key=lambda failure: failure[0])[1]
