"""Reads a table under the profile that it fits, or else as its source describes it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from sunledger.connectors import limits
from sunledger.connectors.conventions import TABLE
from sunledger.connectors.grids.grid import Grid
from sunledger.connectors.profiles.budget import as_budget
from sunledger.connectors.profiles.loading import built_in_profiles
from sunledger.connectors.profiles.meters import check_is_import, without_absent_meters
from sunledger.connectors.profiles.model import Profile
from sunledger.connectors.profiles.recognition import Recognised, recognise
from sunledger.connectors.profiles.rules import Rules
from sunledger.connectors.profiles.settings import apply_profile
from sunledger.connectors.request import ForeignContentError, ReadRequest
from sunledger.connectors.tables.base import TableReadings
from sunledger.connectors.tables.header import Header, is_preamble_throughout
from sunledger.connectors.tables.layout import Layout, find_layout
from sunledger.connectors.tables.reading import read_rows, read_table
from sunledger.connectors.wording import listed
from sunledger.plant.phrases import counted


def read_recognised(grids: Iterable[Grid], request: ReadRequest) -> TableReadings:
    """Returns the table's readings. `grids` are ways to split the same content into cells, likeliest first."""
    untried = iter(grids)
    likeliest = next(untried)
    try:
        return _read_any(chain([likeliest], untried), request)
    except ForeignContentError as error:
        if is_preamble_throughout(likeliest):
            raise ForeignContentError(
                f"{error} The header and a row of data must be within the first {limits.ROWS_ABOVE_DATA} rows: "
                "if they come later, delete the rows above them."
            ) from None
        raise


def _read_any(untried: Iterator[Grid], request: ReadRequest) -> TableReadings:
    source, tried = request.source, []
    for grid in untried if source.format != TABLE else ():
        tried.append(grid)
        if found := recognise(grid, request):
            return _with_given_columns(grid, found, request) if source.columns else _with_rules(grid, found, request)
        # The other splits of a large file are slow to make, and a mapping of its own needs none of them.
        if grid.aligned or (source.columns and source.format is None):
            break
    if source.format in (None, TABLE):
        return read_table(chain(tried, untried), request)
    if not source.columns:
        raise ForeignContentError(
            f'the file has no header of the format "{source.format}". '
            f"Correct or remove format in {request.source_label}, or map the columns under [sources.columns]."
        )
    profile = next(one for one in (*request.profiles, *built_in_profiles()) if one.name == source.format)
    completed, notes = apply_profile(profile, None, request)
    return _finished(read_table(chain(tried, untried), completed), profile, notes, completed)


def _with_given_columns(grid: Grid, found: Recognised, request: ReadRequest) -> TableReadings:
    completed, notes = apply_profile(found.profile, found, request)
    if len(found.header.rows) > 1:
        # The user's keys may take any run of the header rows, as in every other table.
        return _finished(read_table([grid], completed), found.profile, notes, completed)
    try:
        table = read_rows(grid, found.header, find_layout(found.header, completed), completed)
    except ForeignContentError:
        if completed.source.tag_column:
            raise
        table = read_table([grid], completed)
    return _finished(table, found.profile, notes, completed)


def _with_rules(grid: Grid, found: Recognised, request: ReadRequest) -> TableReadings:
    profile, rules = found.profile, Rules(found, request)
    completed, notes = apply_profile(profile, found, request)
    completed = replace(completed, conventions=replace(completed.conventions, match=rules.match))
    layout = find_layout(found.header, completed)
    readings, _ = read_rows(grid, found.header, layout, completed)
    if profile.direction_assumed:
        check_is_import(readings, completed)
    if profile.optional_meter:
        readings = without_absent_meters(readings)
    notes += [*rules.notes, *([] if profile.budget else _unread_columns(found.header, layout))]
    return _finished(TableReadings(readings, set()), profile, notes, completed)


def _finished(table: TableReadings, profile: Profile, notes: list[str], request: ReadRequest) -> TableReadings:
    readings = replace(table.readings, notes=tuple(dict.fromkeys([*notes, *table.readings.notes])))
    return table._replace(readings=as_budget(readings, request) if profile.budget else readings)


def _unread_columns(header: Header, layout: Layout) -> Iterator[str]:
    taken = {*layout.time, *layout.signals, layout.device, layout.mark}
    unread = [name.strip(";") for column, name in enumerate(header.names) if name and column not in taken]
    if unread and layout.tag is None and header.sample:
        yield f"The format leaves out {counted(len(unread), 'column')}: {listed(unread, 4)}."
