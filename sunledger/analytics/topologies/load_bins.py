"""Measured DC and AC gathered into bins of load, and resampled by days."""

from dataclasses import dataclass

import numpy as np

from sunledger.analytics.models.inverters.fitting import producing
from sunledger.analytics.numerics.ranks import median
from sunledger.arrays import Bools, Floats, Ints

# Fine where efficiency bends, and with edges where three equal units are switched at their rating. Under 2 % load,
# sensors' offsets and start-up decide the reading.
_EDGES_PCT = (2, 3, 4, 5, 6.5, 8, 10, 12.5, 15, 18, 21, 25, 29, 100 / 3, 38, 43, 48, 54, 60, 200 / 3, 74, 82, 90, 99)
EDGES = np.array(_EDGES_PCT) / 100

RESAMPLES = 200  # Five beyond each end of a 95 % interval.
_SEED = 0  # Fixed, so that the same readings always give the same verdict.

_LEAST_SAMPLES = 8  # In a bin, to tell its outliers.
_LEAST_DAYS = 3  # In a bin, for resampling by days to show its spread.
_OUTLIER_DEVIATIONS = 6  # Median absolute deviations: about four standard deviations.
_LEAST_DEVIATION = 0.002  # Of efficiency. Very clean readings make no outliers of the rest.


@dataclass(frozen=True)
class LoadBins:
    """The pairs that are kept, and how to average anything over them."""

    kept: Ints  # Positions in the arrays that were binned.
    upper_edge: Floats  # Of each bin that has enough data.
    day_bin: Ints  # For each kept pair, day × bins + bin.
    day_weights: Floats  # Shape (1 + resamples, days). Row 0 is the data as it is.

    @property
    def days(self) -> int:
        """How many days have a pair that is kept."""
        return int(self.day_weights.shape[1])

    def sums(self, values: Floats) -> Floats:
        """Each bin's sum in each resample, of shape (1 + resamples, bins), from a value for each kept pair."""
        shape = (self.days, len(self.upper_edge))
        return self.day_weights @ np.bincount(self.day_bin, values, shape[0] * shape[1]).reshape(shape)


def bin_by_load(p_dc: Floats, p_ac: Floats, day: Ints) -> LoadBins:
    """Returns per-unit pairs without outliers, binned by the mean of DC and AC, which favours neither sensor's noise.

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
        if len(np.unique(day[inside])) >= _LEAST_DAYS:
            members.append(inside)
            upper_edges.append(EDGES[index])
    kept = np.concatenate([usable[:0], *members])
    days, row = np.unique(day[kept], return_inverse=True)
    column = np.repeat(np.arange(len(members)), [len(inside) for inside in members]) if members else row
    resampled = np.random.default_rng(_SEED).exponential(size=(RESAMPLES, len(days)))
    day_weights = np.vstack([np.ones(len(days)), resampled])
    return LoadBins(kept, np.array(upper_edges), row * len(members) + column, day_weights)


def _ordinary(log_efficiency: Floats) -> Bools:
    deviation: Floats = np.abs(log_efficiency - median(log_efficiency))
    return deviation <= _OUTLIER_DEVIATIONS * max(median(deviation), _LEAST_DEVIATION)
