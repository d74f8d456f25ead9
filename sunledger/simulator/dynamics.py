"""Seeded series that wander, and the lag with which things follow them."""

import numpy as np
from scipy.signal import lfilter

from sunledger.arrays import Floats
from sunledger.simulator.scenario import Scenario
from sunledger.simulator.timeline import Timeline


def drift(scenario: Scenario, timeline: Timeline, purpose: str, minutes: float) -> Floats:
    """Returns a standard normal value for each interval, correlated over `minutes`.

    Drawn by the minute whatever the step, so that a seed means the same weather at every step.
    """
    series = wander(scenario.random(purpose, timeline.first_day), len(timeline) * timeline.minutes, minutes)
    return series[timeline.minutes // 2 :: timeline.minutes]


def wander(random: np.random.Generator, count: int, memory: float) -> Floats:
    """A standard normal series whose autocorrelation falls to 1/e in `memory` steps."""
    kept = np.exp(-1 / memory)
    shocks = random.standard_normal(count)
    shocks[1:] *= np.sqrt(1 - kept**2)
    return np.asarray(lfilter([1.0], [1.0, -kept], shocks), dtype=np.float64)


def lagged(values: Floats, timeline: Timeline, minutes: float) -> Floats:
    """A first-order lag along the last axis, with this time constant, starting from zero."""
    kept = np.exp(-timeline.minutes / minutes)
    return np.asarray(lfilter([1 - kept], [1, -kept], values), dtype=np.float64)
