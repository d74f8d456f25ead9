"""How large each inverter is among its peers, when all are healthy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sunledger.analytics.calibration.healthy import judge_days
from sunledger.analytics.intervals.peers import Peers
from sunledger.analytics.numerics.ranks import MAD_TO_SIGMA, high, median
from sunledger.arrays import Floats, Ints


class Sizes(NamedTuple):
    """For each inverter; NaN for one that never ran."""

    size: Floats
    scatter: Floats
    lift: Floats
    """Above 1 for an inverter that was weak all along: its healthy size over the size that it showed."""


def fit_sizes(day: Ints, ac_kw: NDArray[np.float32], nameplates: Sequence[float | None], tolerance: float) -> Sizes:
    """`ac_kw` has a row for each inverter on one plane. Sizes are in about kWp."""
    running = np.where(ac_kw > 0, ac_kw, np.float32(np.nan))
    peaks = np.array([high(row.astype(float)) or np.nan for row in running])
    sized = all(nameplates)
    start = np.where(np.isnan(peaks), np.nan, np.array(nameplates, dtype=float)) if sized else peaks / 0.85
    size, scatter = start.copy(), np.zeros(len(start))
    for _ in range(2 if np.count_nonzero(~np.isnan(peaks)) > 1 else 0):
        scaled = (running / size[:, None]).astype(np.float32)
        peers = Peers(scaled)
        # The top of the range may be clipped, which makes unequal arrays look equal.
        unclipped = peers.median < 0.9 * high(peers.median)
        for row, own in enumerate(scaled):
            others = peers.without(own)
            use = np.flatnonzero((own > 0) & (others > 0.03) & unclipped)
            if len(use) >= 5:
                days, output = day[use], own[use].astype(float)
                size[row] *= judge_days(days, output, peers.median[use]).level
                scatter[row] = judge_days(days, output, others[use]).scatter
        size /= np.nanmedian(size / start)
    lift = _lifts(size / start if sized else size, sized, tolerance)
    return Sizes(size * lift, scatter, lift)


def _lifts(relative: Floats, sized: bool, tolerance: float) -> Floats:
    """Where most inverters are alike, one that falls short of them is weak and not merely small.

    With no nameplates that takes more of them, and one that is a fifth smaller is taken to be built so.
    """
    known = relative[~np.isnan(relative)]
    lift = np.ones(len(relative))
    if len(known) < (3 if sized else 5):
        return lift
    usual = median(known)
    spread = MAD_TO_SIGMA * median(np.abs(known / usual - 1))
    weak = (relative < usual * (1 - max(1.25 * tolerance, 3 * spread))) & (sized | (relative > 0.8 * usual))
    return np.where(weak & (spread < 0.03), usual / relative, lift)
