"""Lines up the tags of a historian that belong to one channel but keep their own stamps."""

from collections.abc import Sequence

import numpy as np

from sunledger.connectors.tables.blocks import PartSeries


def line_up(tags: Sequence[PartSeries]) -> PartSeries:
    """Cut the tags' intervals at each other's edges. Levels hold, and totals are shared out by time."""
    if len(tags) == 1:
        return tags[0]
    counters = tags[0].parts[0].field.counter
    edges = np.unique(np.concatenate([edge for tag in tags for edge in (tag.started_at, tag.started_at + tag.seconds)]))
    started_at, seconds = edges[:-1], np.diff(edges)
    if counters:
        started_at = np.unique(np.concatenate([tag.started_at for tag in tags]))
        seconds = np.zeros_like(started_at)
    values = np.empty((len(tags), len(started_at)))
    for row, tag in zip(values, tags, strict=True):
        sample = np.maximum(np.searchsorted(tag.started_at, started_at, side="right") - 1, 0)
        age = started_at - tag.started_at[sample]
        row[:] = np.where((age >= 0) & (age < np.maximum(tag.seconds[sample], 1)), tag.values[0, sample], np.nan)
        if tag.parts[0].is_total and not tag.parts[0].unit.per_interval:
            row *= seconds / tag.seconds[sample]
    return PartSeries([tag.parts[0] for tag in tags], [tag.channels[0] for tag in tags], values, started_at, seconds)
