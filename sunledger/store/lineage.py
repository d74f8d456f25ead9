"""Which file wins where exports overlap, and the tables that trace each value to its file."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from sunledger.arrays import Ints
from sunledger.plant.series import Series
from sunledger.plant.signals import FIELDS
from sunledger.store.overlap import Superseded
from sunledger.store.readings import Origin

_CRITERIA = ("revision", "last_reading", "more_values", "hash")

Merit = tuple[int, int, int, str]
"""A file's revision stamp, last reading, number of values and hash. The greater wins."""


@dataclass(frozen=True, order=True)
class Rank:
    """A file that replaces another at the same path inherits its merit, and so beats it and all that it beat."""

    merit: Merit
    version: int
    source: int


def settled_by(loser: Rank, winner: Rank) -> str:
    """Returns the first criterion by which one file beats the other."""
    if loser == winner:
        return "later_row"
    differing = (
        name for name, lower, other in zip(_CRITERIA, loser.merit, winner.merit, strict=True) if lower != other
    )
    return next(differing, "same_path")


def _named(names: Sequence[str], positions: Any) -> Any:
    return pa.array(names, pa.string()).take(positions)


def _stretches(started_at: Ints, file: Ints) -> tuple[Ints, Ints, Ints]:
    """The first start, the last start and the file of each run of rows from one file."""
    changes = np.flatnonzero(file[1:] != file[:-1])
    starts = np.append(0, changes + 1)
    return started_at[starts], started_at[np.append(changes, -1)], file[starts]


def source_stretches(readings: Sequence[Series], origins: Sequence[Origin], month_start: int) -> dict[str, Any]:
    """Returns the month's rows of `reading_sources`."""
    labels, stretches = [], []
    unbroken: dict[tuple[int, int], tuple[Ints, Ints, Ints]] = {}
    for series in readings:
        first = int(np.searchsorted(series.started_at, month_start))
        for name, values in series.values.items():
            at, file = series.started_at[first:], series.files[name][first:]
            if (blank := np.isnan(values[first:])).all():
                continue
            labels.append((series.device, series.string or None, name))
            if blank.any():
                stretches.append(_stretches(at[~blank], file[~blank]))
                continue
            # The columns of one export share these very arrays.
            if (key := (id(series.started_at), id(series.files[name]))) not in unbroken:
                unbroken[key] = _stretches(at, file)
            stretches.append(unbroken[key])
    if not labels:
        return {}
    firsts, lasts, files = zip(*stretches, strict=True)
    label, file = np.repeat(np.arange(len(labels)), [len(stretch) for stretch in files]), np.concatenate(files)
    device, string, field = (_named(names, label) for names in zip(*labels, strict=True))
    path, sha256 = (_named(names, file) for names in zip(*origins, strict=True))
    times = {"first_started_at": np.concatenate(firsts), "last_started_at": np.concatenate(lasts)}
    return {"device": device, "string": string, "field": field, "source_path": path, "source_sha256": sha256} | times


def superseded_rows(
    superseded: Sequence[Superseded], origins: Sequence[Origin], ranks: Sequence[Rank], month_start: int
) -> dict[str, Any]:
    """Returns the month's rows of `superseded_readings`."""
    if not superseded:
        return {}
    in_month = np.concatenate([lost.started_at for lost in superseded]) >= month_start
    rows = {
        name: np.concatenate([getattr(lost, name) for lost in superseded])[in_month] for name in Superseded._fields[1:]
    }
    channel = np.repeat(np.arange(len(superseded)), [len(lost.value) for lost in superseded])[in_month]
    is_status = np.array([FIELDS[lost.channel.field].is_word for lost in superseded])[channel]
    pairs, pair = np.unique(rows["file"] * len(ranks) + rows["kept_file"], return_inverse=True)
    reasons = []
    for loser, winner in zip(*np.divmod(pairs, len(ranks)), strict=True):
        same_path = loser != winner and origins[loser].path == origins[winner].path
        reasons.append("same_path" if same_path else settled_by(ranks[loser], ranks[winner]))
    paths, hashes = zip(*origins, strict=True)
    return rows | {
        "device": _named([lost.channel.device for lost in superseded], channel),
        "string": pa.array([lost.channel.string or None for lost in superseded], pa.string()).take(channel),
        "field": _named([lost.channel.field for lost in superseded], channel),
        "value": np.where(is_status, np.nan, rows["value"]),
        "kept_value": np.where(is_status, np.nan, rows["kept_value"]),
        "source_path": _named(paths, rows["file"]),
        "source_sha256": _named(hashes, rows["file"]),
        "kept_path": _named(paths, rows["kept_file"]),
        "kept_sha256": _named(hashes, rows["kept_file"]),
        "settled_by": _named(reasons, pair),
    }
