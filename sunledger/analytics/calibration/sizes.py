"""How large each inverter is among its peers, when all are healthy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sunledger.analytics.calibration.healthy import judge_days
from sunledger.analytics.calibration.peer_ratio import PeerRatio, fit_peer_ratio
from sunledger.analytics.intervals.peers import Peers
from sunledger.analytics.numerics.ranks import MAD_TO_SIGMA, high, median
from sunledger.arrays import Floats, Ints

_PEAK_PER_KWP = 0.85  # Stands in for a missing nameplate.
_LEAST_LOAD, _UNCLIPPED, _FEWEST_SAMPLES = 0.03, 0.9, 5  # Samples count from this kW per kWp to this share of the top.
_FEWEST_SIZED, _FEWEST_UNSIZED = 3, 5  # Inverters, with and without nameplates, that show what is usual.
_ALIKE, _BUILT_SMALLER = 0.03, 0.8  # The largest spread of like inverters, and the least share of a weak one.


class Sizes(NamedTuple):
    """Each inverter's healthy size and its days' scatter about its peers; NaN for one that never ran."""

    size: Floats
    scatter: Floats
    lift: Floats  # Above 1 for an inverter that was weak all along: its healthy size over the size that it showed.
    ratios: list[PeerRatio]


def fit_sizes(
    day: Ints, year_angle: Floats, ac_kw: NDArray[np.float32], nameplates: Sequence[float | None], tolerance: float
) -> Sizes:
    """Returns the inverters' sizes, in about kWp. `ac_kw` has a row of samples for each inverter of one plane."""
    running = np.where(ac_kw > 0, ac_kw, np.float32(np.nan))
    peaks = np.array([high(row.astype(float)) or np.nan for row in running])
    sized = all(nameplates)
    start = np.where(np.isnan(peaks), np.nan, np.array(nameplates, dtype=float)) if sized else peaks / _PEAK_PER_KWP
    size, scatter = start.copy(), np.zeros(len(start))
    for _ in range(2 if np.count_nonzero(~np.isnan(peaks)) > 1 else 0):
        scaled = (running / size[:, None]).astype(np.float32)
        peers = Peers(scaled)
        # The top of the range may be clipped, which makes unequal arrays look equal.
        unclipped = peers.median < _UNCLIPPED * high(peers.median)
        for row, per_kwp in enumerate(scaled):
            others = peers.without(per_kwp)
            use = np.flatnonzero((per_kwp > 0) & (others > _LEAST_LOAD) & unclipped)
            if len(use) >= _FEWEST_SAMPLES:
                days, output = day[use], per_kwp[use].astype(float)
                size[row] *= judge_days(days, output, peers.median[use]).level
                scatter[row] = judge_days(days, output, others[use]).scatter
        size /= np.nanmedian(size / start)
    lift = _lifts(size / start if sized else size, sized, tolerance)
    ratios = [PeerRatio()] * len(size)
    if np.count_nonzero(~np.isnan(peaks)) > 1:
        scaled = (running / size[:, None]).astype(np.float32)
        load = Peers(scaled).median
        ratios = [fit_peer_ratio(day, year_angle, per_kwp.astype(float), load) for per_kwp in scaled]
    return Sizes(size * lift, scatter, lift, ratios)


def _lifts(relative: Floats, sized: bool, tolerance: float) -> Floats:
    """Where most inverters are alike, one that falls short of them is weak and not merely small.

    With no nameplates that takes more of them, and one that is a fifth smaller is taken to be built so.
    """
    known = relative[~np.isnan(relative)]
    if len(known) < (_FEWEST_SIZED if sized else _FEWEST_UNSIZED):
        return np.ones(len(relative))
    usual = median(known)
    spread = MAD_TO_SIGMA * median(np.abs(known / usual - 1))
    weak = (relative < usual * (1 - max(1.25 * tolerance, 3 * spread))) & (sized | (relative > _BUILT_SMALLER * usual))
    return np.where(weak & (spread < _ALIKE), usual / relative, 1.0)
