"""When each inverter wakes, and how long it waits before it feeds."""

import numpy as np

from sunledger.arrays import Bools, Floats, Ints
from sunledger.simulator.scenario import Scenario
from sunledger.simulator.timeline import Timeline


def restart_intervals(scenario: Scenario, timeline: Timeline) -> Ints:
    """(inverters, 1): the whole intervals for which each waits."""
    minutes = scenario.realism.restart_minutes * scenario.for_each_inverter("restart", 0.3, 1.0)
    intervals: Ints = np.rint(minutes / timeline.minutes).astype(np.int64)
    return intervals


def awake(scenario: Scenario, timeline: Timeline, dc_kw: Floats) -> Bools:
    """Returns whether each inverter has started up, in each interval.

    An inverter knows the light only by its array, so shade and snow keep it asleep too.
    """
    wake_kw = scenario.dc_kwp * scenario.realism.wake_w_m2 / 1000 * scenario.for_each_inverter("waking", 0.25, 1.0)
    started = ~prolonged(dc_kw < wake_kw, restart_intervals(scenario, timeline))
    return _latest(started) > _latest(dc_kw < wake_kw / 2)


def prolonged(stopped: Bools, intervals: Ints) -> Bools:
    """Each run of True, along the last axis, made longer by `intervals`."""
    latest = _latest(stopped)
    return (latest >= 0) & (latest >= np.arange(stopped.shape[-1]) - intervals)


def _latest(happened: Bools) -> Ints:
    """The position of the last True so far; −1 before the first."""
    return np.maximum.accumulate(np.where(happened, np.arange(happened.shape[-1]), -1), axis=-1)
