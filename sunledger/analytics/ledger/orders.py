"""Where someone ordered an inverter down: the operator's periods, a limit signal, the logger's status."""

from collections.abc import Sequence

import numpy as np

from sunledger.analytics.calibration.limit import NEAR_LIMIT
from sunledger.analytics.grid import Grid
from sunledger.analytics.month import PlantMonth, Unit
from sunledger.analytics.signals import ordered_limit_kw, status_of
from sunledger.arrays import Bools
from sunledger.plant.model import fold
from sunledger.plant.periods import Period, PeriodKind
from sunledger.plant.signals import State


def period_cells(grid: Grid, periods: Sequence[Period], kind: PeriodKind, device: str) -> Bools:
    cells = np.zeros(len(grid), dtype=bool)
    for period in periods:
        if period.kind == kind and fold(period.device or device) == fold(device):
            first, stop = np.searchsorted(grid.middles, [period.started_at, period.ended_at or grid.end])
            cells[first:stop] = True
    return cells


def signalled_cells(month: PlantMonth, unit: Unit, rating_kw: float) -> Bools:
    """The logger says that output is limited, or it stands at an ordered limit. At the rating, that is clipping."""
    kw, cells = unit.ac.kw, np.zeros(len(month.grid), dtype=bool)
    if (status := status_of(month.grid, unit.series)) is not None:
        cells |= status.state == State.LIMITED
    if (limit := ordered_limit_kw(month.grid, unit.series, rating_kw)) is not None:
        cells |= (np.abs(kw - limit) <= 0.03 * limit + 0.005 * rating_kw) & month.daylight
    return cells & (kw < NEAR_LIMIT * rating_kw) if cells.any() else cells


def ordered_cells(month: PlantMonth, unit: Unit, periods: Sequence[Period], rating_kw: float) -> Bools:
    return signalled_cells(month, unit, rating_kw) | period_cells(month.grid, periods, "curtailment", unit.spec.id)
