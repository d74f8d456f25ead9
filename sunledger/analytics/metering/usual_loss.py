"""What usually lies between two instruments, learnt so that a faulty month is not taken for normal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.numerics.groups import Groups, take
from sunledger.analytics.numerics.ranks import MAD_TO_SIGMA
from sunledger.arrays import Columns, Floats

FEWEST_MONTHS = 3  # The median of three withstands one faulty month.
WINDOW_MONTHS = 12  # Every season once.
_FEWEST_DAYS, _FEWEST_MONTHS_FOR_A_SLOPE = 20, 6  # Fewer do not show how the loss depends on the load.
_DARK_DAY = 0.05  # Of the best day's energy. A darker day's loss, as a share, is mostly noise.
_CAUCHY_WIDTH, _REWEIGHTINGS = 2.4, 8  # In standard deviations: a day this far off counts half.
_LOADS_APART = 0.1  # Of the mean: two months nearer in load give no slope.


def combined_error_pct(errors_pct: Sequence[float]) -> float:
    """Returns the combined error of independent ones: the root of the sum of their squares."""
    return math.hypot(*errors_pct)


@dataclass(frozen=True)
class Usual:
    """The usual loss: kWh = share × energy + fixed_kw × daylight hours + per_square × Σ kW² × hours."""

    share: float
    fixed_kw: float
    per_square: float
    month_scatter: float
    day_scatter: float  # Both are standard deviations around it, as shares of the energy.

    def loss(self, up_kwh: float, hours: float, square: float) -> float:
        """Returns the usual loss as a share of the upstream energy."""
        return self.share + (self.fixed_kw * hours + self.per_square * square) / up_kwh


def learn(rows: Columns, by_load: bool) -> Usual | None:
    """Returns the usual loss, from rows of `month` and the `PAIR_COLUMNS`; None with too few months.

    How the loss depends on the load comes from the differences between the days of one month, which a meter that
    runs slow for that month leaves alone. The level is then the months' median.
    """
    groups = Groups.by(rows, "month")
    if groups.count < FEWEST_MONTHS:
        return None
    months = {name: groups.total(np.nan_to_num(rows[name])) for name in ("up_kwh", "down_kwh", "h", "square")}
    fits = rows["fits"] == 1
    days = take(rows, fits & (rows["up_kwh"] > _DARK_DAY * np.nanmax(rows["up_kwh"][fits], initial=0)))
    slopes, day_scatter = np.zeros(2), 0.0
    if by_load and len(days["month"]) >= _FEWEST_DAYS:
        slopes, day_scatter = _slopes_within_months(days)
    elif by_load and groups.count >= _FEWEST_MONTHS_FOR_A_SLOPE:
        slopes[0] = _fixed_loss_between_months(months)
    loss, terms = _shares(months)
    levels = loss - terms @ slopes
    # Between two equally common levels the lower loss is taken, since a failing meter counts too little.
    share = _low_median(levels)
    scatter = MAD_TO_SIGMA * _low_median(np.abs(levels - share))
    return Usual(share, float(slopes[0]), float(slopes[1]), scatter, day_scatter)


def _low_median(values: Floats) -> float:
    return float(np.quantile(values, 0.5, method="lower"))


def _shares(rows: Columns) -> tuple[Floats, Floats]:
    energy = rows["up_kwh"]
    return 1 - rows["down_kwh"] / energy, np.column_stack([rows["h"], rows["square"]]) / energy[:, None]


def _slopes_within_months(days: Columns) -> tuple[Floats, float]:
    """Least squares around each month's own mean, reweighted after Cauchy so that faulty days drop out."""
    (loss, terms), month = _shares(days), Groups.by(days, "month").of_row
    table, scale = np.column_stack([loss, terms]), terms.mean(axis=0)
    residuals = loss - np.array([np.median(loss[month == index]) for index in range(month.max() + 1)])[month]
    for _ in range(_REWEIGHTINGS):
        scatter = max(MAD_TO_SIGMA * float(np.median(np.abs(residuals))), 1e-6)
        weights = days["up_kwh"] / (1 + (residuals / (_CAUCHY_WIDTH * scatter)) ** 2)
        means = np.column_stack([np.bincount(month, weights * column) for column in table.T])
        centred = table - (means / np.bincount(month, weights)[:, None])[month]
        root = np.sqrt(weights)
        slopes = np.linalg.lstsq(centred[:, 1:] / scale * root[:, None], centred[:, 0] * root, rcond=1e-6)[0] / scale
        residuals = centred[:, 0] - centred[:, 1:] @ slopes
    return slopes, scatter


def _fixed_loss_between_months(months: Columns) -> float:
    """Theil and Sen's slope, for plants known only by their monthly totals."""
    loss, terms = _shares(months)
    first, second = np.triu_indices(len(loss), 1)
    apart = np.abs(terms[first, 0] - terms[second, 0]) > _LOADS_APART * terms[:, 0].mean()
    slopes = (loss[first] - loss[second])[apart] / (terms[first, 0] - terms[second, 0])[apart]
    return max(float(np.median(slopes)), 0) if len(slopes) else 0.0
