"""The rate of change of a daily series, year on year, which the seasons cannot mislead."""

from functools import cache
from typing import NamedTuple

import numpy as np

from sunledger.analytics.numerics.daily_series import nearest_known
from sunledger.arrays import Floats, Ints

YEAR = 365
_NEAR_DAYS = 7
_BLOCKS, _DRAWS, _RANKS = 12, 2000, 200


class Rate(NamedTuple):
    """A rate of change in % of the first year's level a year, negative for a decline, with its 95 % interval."""

    median: float
    low: float
    high: float
    pairs: int


def yearly_changes(index: Floats) -> Floats:
    """Returns 100 · (y(t) − y(t − 365)) / the first year's median, in % a year (Jordan's year-on-year method).

    `index` has a value for each calendar day, NaN where unknown. Where the day a year before is unknown, the nearest
    one within a week stands in. NaN for a day with no partner.
    """
    known, changes = ~np.isnan(index), np.full(len(index), np.nan)
    later = np.flatnonzero(known)
    if not len(later) or not (level := np.median(index[later[later < later[0] + YEAR]])) > 0:
        return changes
    later = later[later >= YEAR]
    wanted = later - YEAR
    before, after = (positions[wanted] for positions in nearest_known(known))
    # Ties go either way in turn, or the season's own slope would lean on the median.
    partner = np.where((before >= 0) & (wanted - before < after - wanted + wanted % 2), before, after)
    later, partner = (days[np.abs(partner - wanted) <= _NEAR_DAYS] for days in (later, partner))
    changes[later] = 100 * (index[later] - index[partner]) / level * YEAR / (later - partner)
    return changes


def rate_of(changes: Floats, fewest_pairs: int = 100) -> Rate | None:
    """Returns the median of `yearly_changes`, with a seeded bootstrap interval. None with too few pairs or seasons.

    Neighbouring days share their weather and their dirt, and each day serves in two pairs. So what is drawn is not
    single pairs, which gives too narrow an interval, but twelfths of the year with the pairs of all years in them.
    """
    days = np.flatnonzero(~np.isnan(changes))
    blocks, block = np.unique(days % YEAR * _BLOCKS // YEAR, return_inverse=True)
    if len(days) < fewest_pairs or len(blocks) < _BLOCKS // 3:
        return None
    values, count = changes[days], len(blocks)
    # A draw's median is read off its cumulative counts at fixed ranks, which spares sorting every draw.
    marks = np.quantile(np.sort(values), np.linspace(0, 1, _RANKS))
    place = np.minimum(np.searchsorted(marks, values), _RANKS - 1)
    below = np.bincount(block * _RANKS + place, minlength=count * _RANKS).reshape(count, _RANKS).cumsum(axis=1)
    low, high = np.percentile(marks[_median_ranks(below, _draws(count))], [2.5, 97.5])
    median = float(np.median(values))
    return Rate(median, min(float(low), median), max(float(high), median), len(days))


@cache
def _draws(blocks: int) -> Ints:
    """How often each draw takes each block. The cache saves 2 ms a rate."""
    return np.random.default_rng(0).multinomial(blocks, np.full(blocks, 1 / blocks), _DRAWS)


def _median_ranks(below: Ints, draws: Ints) -> Ints:  # `below` is by block and rank.
    """For each draw, the first rank that half of its pairs reach. Bisection takes 3 ms, counting all ranks 11."""
    by_rank, total = np.ascontiguousarray(below.T), draws @ below[:, -1]
    low, high = np.zeros(len(draws), dtype=np.int64), np.full(len(draws), _RANKS - 1)
    while (low < high).any():
        middle = (low + high) // 2
        reached = 2 * np.einsum("ij,ij->i", draws, by_rank[middle]) >= total
        low, high = np.where(reached, low, middle + 1), np.where(reached, middle, high)
    return low
