"""What the operator and the logger say about an inverter's intervals: listed periods, status and setpoints."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.intervals.plant_month import InverterMonth, PlantMonth
from sunledger.analytics.models.yields import NEAR_LIMIT, STANDBY
from sunledger.analytics.numerics.runs import runs_of
from sunledger.analytics.timeseries.time_index import FINE_SECONDS, TimeIndex
from sunledger.arrays import Bools, Floats, Ints
from sunledger.plant.model import fold
from sunledger.plant.periods import Period, PeriodKind
from sunledger.plant.series import Series
from sunledger.plant.signals import State

_SHARE_OF_SETPOINT, _SHARE_OF_RATING = 0.03, 0.005  # How closely an inverter holds a setpoint.
_LEVEL, _SHORTEST_H = 0.015, 0.75  # A ceiling: the most change between readings, and its least duration.


@dataclass(frozen=True)
class LoggerStatus:
    """The logger's word for each interval."""

    word: Ints  # A position in the series' words, or -1.
    state: Ints  # A `State`, or -1.


def status_of(times: TimeIndex, series: Series | None) -> LoggerStatus | None:
    """Returns the status at the middle of each interval; None if the inverter reports none."""
    if series is None or "status" not in series.values:
        return None
    given = ~np.isnan(series.values["status"]) & (series.seconds <= FINE_SECONDS)
    if not given.any():
        return None
    starts, seconds, words = series.started_at[given], series.seconds[given], series.values["status"][given]
    row = np.searchsorted(starts, times.middles, side="right") - 1
    word = np.where((row >= 0) & (times.middles < starts[row] + seconds[row]), words[row], -1).astype(np.int64)
    states = np.array([*(-1 if status.state is None else int(status.state) for status in series.words), -1])
    return LoggerStatus(word, states[word])


def in_periods(times: TimeIndex, periods: Sequence[Period], kind: PeriodKind, device: str) -> Bools:
    """Returns the intervals whose middle lies in a period of this kind that is listed for the device."""
    intervals = np.zeros(len(times), dtype=bool)
    for period in periods:
        if period.kind == kind and fold(period.device or device) == fold(device):
            first, stop = np.searchsorted(times.middles, [period.started_at, period.ended_at or times.end])
            intervals[first:stop] = True
    return intervals


def at_setpoint(month: PlantMonth, inverter: InverterMonth, rating_kw: float) -> Bools:
    """Returns where the logger says that output is limited, or it stands at a setpoint below the rating."""
    times, series, kw = month.times, inverter.series, inverter.ac.kw
    limited = np.zeros(len(times), dtype=bool)
    if (status := status_of(times, series)) is not None:
        limited |= status.state == State.LIMITED
    if series and {"power_limit_kw", "power_limit_pct"} & series.values.keys() and not math.isnan(rating_kw):
        in_kw, in_pct = (times.trace(series, f"power_limit_{unit}").mean for unit in ("kw", "pct"))
        setpoint = np.fmin(in_kw, in_pct * rating_kw / 100)
        tolerance = _SHARE_OF_SETPOINT * setpoint + _SHARE_OF_RATING * rating_kw
        limited |= (np.abs(kw - setpoint) <= tolerance) & month.daylight
    elif limited.any():
        limited = _at_a_ceiling(times, limited, kw, rating_kw)
    return limited & (kw < NEAR_LIMIT * rating_kw) if limited.any() else limited


def _at_a_ceiling(times: TimeIndex, said: Bools, kw: Floats, rating_kw: float) -> Bools:
    """A status word alone is not enough: some inverters flicker into it, or keep it while they follow the clouds."""
    runs = runs_of(said)
    level = np.abs(kw - np.roll(kw, 1)) <= _LEVEL * np.fmax(kw, STANDBY * rating_kw / _LEVEL)
    lasts = (runs.sums(times.hours) >= _SHORTEST_H) & (runs.stops - runs.starts > 1)
    return runs.where(lasts & (3 * runs.sums(level) >= runs.stops - runs.starts)).mask(len(times))
