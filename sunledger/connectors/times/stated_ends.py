"""Rows that state their own end, as bills do."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa

from sunledger.arrays import Bools, Ints
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.times.intervals import Intervals
from sunledger.connectors.times.stamp_parts import instants_of
from sunledger.connectors.times.stamps import Precision, Stamps, read_stamps
from sunledger.connectors.zones import DAY, to_instants
from sunledger.errors import RejectedFileError


def stated_intervals(
    starts: Stamps, texts: pa.Array, rows: Ints, request: ReadRequest, place: Callable[[int], str]
) -> Intervals:
    """Returns the intervals of rows that state their own end, in order of their start.

    A bare end date includes its day, unless the table's periods begin on the day on which the one before ends.
    """
    ends = _read_ends(starts, texts, request, place)
    dated: Bools = ends.precision[rows] == Precision.DAY
    longer = rows[dated & (ends.wall[rows] > starts.wall[rows])]
    shares_days = 2 * np.isin(ends.wall[longer], starts.wall[rows]).sum() >= max(len(longer) - 1, 1)
    started_at = _instants(starts, rows, request)
    ended_at = _instants(
        replace(ends, wall=ends.wall + DAY * (ends.precision == Precision.DAY) * (not shares_days)), rows, request
    )
    if (wrong := (ended_at <= started_at) | ~(dated | (ends.precision[rows] == Precision.TIME))).any():
        raise RejectedFileError(
            f'{place(int(rows[wrong.argmax()]))}: "{request.source.time_end}" holds no date after the row\'s start. '
            f"Correct the row, or time and time_end in {request.source_label}."
        )
    # A register on a bill is the reading that closes it.
    intervals = Intervals(rows, ended_at, started_at, ended_at - started_at, np.zeros(len(rows), np.bool_))
    return intervals.at(np.argsort(started_at, kind="stable"))


def _read_ends(starts: Stamps, texts: pa.Array, request: ReadRequest, place: Callable[[int], str]) -> Stamps:
    """In the order of day and month that the starts have."""
    if order := starts.verdict.proved:
        request = replace(request, source=request.source.model_copy(update={"date_order": order}))
    return read_stamps([texts], str(request.source.time_end), starts.precision != Precision.NONE, request, place)


def _instants(stamps: Stamps, rows: Ints, request: ReadRequest) -> Ints:
    wall, offset = stamps.wall[rows], stamps.offset[rows]
    timed = instants_of(wall, offset, request.clock_zone)
    return np.where(stamps.precision[rows] == Precision.TIME, timed, to_instants(wall, request.plant.timezone))
