"""Where someone ordered an inverter down: the operator's periods, a limit signal, the logger's status."""

from collections.abc import Sequence

import numpy as np

from sunledger.analytics.calibration.limit import NEAR_LIMIT
from sunledger.analytics.intervals.plant_month import InverterMonth, PlantMonth
from sunledger.analytics.timeseries.energy import setpoint_kw, status_of
from sunledger.analytics.timeseries.time_index import TimeIndex
from sunledger.arrays import Bools
from sunledger.plant.model import fold
from sunledger.plant.periods import Period, PeriodKind
from sunledger.plant.signals import State


def in_periods(times: TimeIndex, periods: Sequence[Period], kind: PeriodKind, device: str) -> Bools:
    intervals = np.zeros(len(times), dtype=bool)
    for period in periods:
        if period.kind == kind and fold(period.device or device) == fold(device):
            first, stop = np.searchsorted(times.middles, [period.started_at, period.ended_at or times.end])
            intervals[first:stop] = True
    return intervals


def at_setpoint(month: PlantMonth, inverter: InverterMonth, rating_kw: float) -> Bools:
    """The logger says that output is limited, or it stands at an ordered limit. At the rating, that is clipping."""
    kw, intervals = inverter.ac.kw, np.zeros(len(month.times), dtype=bool)
    if (status := status_of(month.times, inverter.series)) is not None:
        intervals |= status.state == State.LIMITED
    if (limit := setpoint_kw(month.times, inverter.series, rating_kw)) is not None:
        intervals |= (np.abs(kw - limit) <= 0.03 * limit + 0.005 * rating_kw) & month.daylight
    return intervals & (kw < NEAR_LIMIT * rating_kw) if intervals.any() else intervals


def under_setpoint(month: PlantMonth, inverter: InverterMonth, periods: Sequence[Period], rating_kw: float) -> Bools:
    return at_setpoint(month, inverter, rating_kw) | in_periods(month.times, periods, "curtailment", inverter.spec.id)
