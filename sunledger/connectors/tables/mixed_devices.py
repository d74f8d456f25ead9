"""Notices a long table of several devices that is being read as one device's."""

from collections.abc import Sequence

import numpy as np

from sunledger.arrays import Floats
from sunledger.connectors.cells.shapes import distinct, plain_texts
from sunledger.connectors.grids.grid import Grid, Selection
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.tables.channels import Part
from sunledger.connectors.tables.header import Header
from sunledger.connectors.tables.layout import Layout
from sunledger.connectors.times.intervals import Intervals
from sunledger.connectors.times.spellings import Kind, kind_of
from sunledger.connectors.wording import listed, quoted
from sunledger.errors import RejectedFileError

_FEWEST_REPEATS = 0.1
"""Below this share of the rows, repeats are corrections."""
_MOST_COLUMNS = 40


def check_one_device(
    grid: Grid,
    header: Header,
    layout: Layout,
    parts: Sequence[Part],
    values: Floats,
    rows: Intervals,
    request: ReadRequest,
) -> None:
    """Rejects the table if an unmapped column tells the rows of one stamp apart: only the last would count."""
    repeats = np.flatnonzero((np.diff(rows.instants) == 0) & ~rows.skipped[1:] & ~rows.skipped[:-1])
    if len(repeats) <= _FEWEST_REPEATS * len(rows.rows):
        return
    earlier, later = rows.rows[repeats], rows.rows[repeats + 1]
    # A sensor's value may well repeat on each inverter's row, but two equal inverters make twice the power.
    could_add = any(part.field.added and part.device is None for part in parts)
    if not could_add and not (np.abs(values[:, earlier] - values[:, later]) > 0).any():
        return
    taken = {*layout.time, *layout.signals, layout.mark}
    others = [column for column in range(len(header.names)) if column not in taken][:_MOST_COLUMNS]
    if not others:
        return
    texts = grid.read(Selection(header.first_data_row, len(header.names), others, [], [])).texts
    most_devices = 2 * int(np.unique(rows.instants, return_counts=True)[1].max())
    for column in others:
        names, codes = distinct(plain_texts(texts[column]))
        found = np.unique(codes[rows.rows])
        if len(found) > most_devices or np.mean(codes[earlier] != codes[later]) < 0.9:
            continue
        shown = names.take(found).to_pylist()
        if all(name and kind_of(name) in (Kind.NONE, Kind.NUMBER) for name in shown):
            name = quoted(header.names[column])
            raise RejectedFileError(
                f"rows share their stamps and differ in the column {name} ({listed(shown, 4)}), so they seem to be "
                f"of several devices. Add device_column = {name} to {request.source_label}; if that column names "
                "signals, use tag_column and value_column."
            )
