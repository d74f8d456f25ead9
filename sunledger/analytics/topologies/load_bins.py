"""Measured DC and AC gathered into bins of load, and resampled by days."""

from dataclasses import dataclass

import numpy as np

from sunledger.analytics.models.inverters.fitting import producing
from sunledger.analytics.numerics.ranks import median
from sunledger.arrays import Bools, Floats, Ints

# Fine where efficiency bends, and with edges where three equal units are switched at their rating. Under 2 % load,
# sensors' offsets and start-up decide the reading.
EDGES = np.array(
    [2, 3, 4, 5, 6.5, 8, 10, 12.5, 15, 18, 21, 25, 29, 100 / 3, 38, 43, 48, 54, 60, 200 / 3, 74, 82, 90, 99]
)
EDGES /= 100

RESAMPLES = 200
_SEED = 0
"""Fixed, so that the same readings always give the same verdict."""

_LEAST_SAMPLES = 8
_LEAST_DAYS = 3
_OUTLIER_DEVIATIONS = 6
_LEAST_DEVIATION = 0.002


@dataclass(frozen=True)
class LoadBins:
    """The pairs that are kept, and how to average anything over them."""

    kept: Ints
    """Positions in the arrays that were binned."""
    upper_edge: Floats
    """Of each bin that has enough data."""
    cell: Ints
    """For each kept pair, day × bins + bin."""
    day_weights: Floats
    """Shape (1 + resamples, days). Row 0 is the data as it is."""

    @property
    def days(self) -> int:
        return int(self.day_weights.shape[1])

    def sums(self, values: Floats) -> Floats:
        """Shape (1 + resamples, bins), from one value for each kept pair."""
        shape = (self.days, len(self.upper_edge))
        return self.day_weights @ np.bincount(self.cell, values, shape[0] * shape[1]).reshape(shape)


def bin_by_load(p_dc: Floats, p_ac: Floats, day: Ints) -> LoadBins:
    """Bin per-unit pairs by the mean of DC and AC, which favours neither sensor's noise, and drop outliers.

    Errors within a day go together (temperature, voltage), so whole days are resampled. They get exponential
    weights (Rubin's Bayesian bootstrap), with which no resample leaves a bin empty.
    """
    usable = np.flatnonzero(producing(p_dc, p_ac))
    position = np.searchsorted(EDGES, (p_dc[usable] + p_ac[usable]) / 2)
    members: list[Ints] = []
    upper_edges: list[float] = []
    for index in range(1, len(EDGES)):
        inside = usable[position == index]
        if len(inside) < _LEAST_SAMPLES:
            continue
        inside = inside[_ordinary(np.log(p_ac[inside] / p_dc[inside]))]
        if np.count_nonzero(np.bincount(day[inside] - day[inside].min())) >= _LEAST_DAYS:
            members.append(inside)
            upper_edges.append(EDGES[index])
    kept = np.concatenate([usable[:0], *members])
    days, row = np.unique(day[kept], return_inverse=True)
    column = np.repeat(np.arange(len(members)), [len(inside) for inside in members]) if members else row
    resampled = np.random.default_rng(_SEED).exponential(size=(RESAMPLES, len(days)))
    return LoadBins(
        kept, np.array(upper_edges), row * len(members) + column, np.vstack([np.ones(len(days)), resampled])
    )


def _ordinary(log_efficiency: Floats) -> Bools:
    deviation: Floats = np.abs(log_efficiency - median(log_efficiency))
    return deviation <= _OUTLIER_DEVIATIONS * max(median(deviation), _LEAST_DEVIATION)
