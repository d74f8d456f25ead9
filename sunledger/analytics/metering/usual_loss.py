"""What usually lies between two instruments, learnt so that a faulty month is not taken for normal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.numerics.groups import Groups, take
from sunledger.analytics.numerics.ranks import MAD_TO_SIGMA
from sunledger.arrays import Columns, Floats

FEWEST_MONTHS = 3
WINDOW_MONTHS = 12
_FEWEST_DAYS = 20
_FEWEST_MONTHS_FOR_A_SLOPE = 6


def combined_error_pct(errors_pct: Sequence[float]) -> float:
    """Of independent errors: the root of the sum of squares. At worst they add up."""
    return math.hypot(*errors_pct)


@dataclass(frozen=True)
class Usual:
    """loss = share × energy + fixed_kw × daylight hours + per_square × Σ power² × hours"""

    share: float
    fixed_kw: float
    per_square: float
    month_scatter: float
    day_scatter: float
    """Standard deviations of a month's and a day's loss around it, as shares of the energy."""

    def loss(self, up_kwh: float, hours: float, square: float) -> float:
        """As a share of the upstream energy."""
        return self.share + (self.fixed_kw * hours + self.per_square * square) / up_kwh


def learn(rows: Columns, by_load: bool) -> Usual | None:
    """From the paired sums of the months that may teach it: `month` and the `PAIR_COLUMNS`.

    How the loss depends on the load comes from the differences between the days of one month, which a meter that
    runs slow for that month leaves alone. The level is then the months' median.
    """
    groups = Groups.by(rows, "month")
    if groups.count < FEWEST_MONTHS:
        return None
    months = {name: groups.total(np.nan_to_num(rows[name])) for name in ("up_kwh", "down_kwh", "h", "square")}
    fits = rows["fits"] == 1
    days = take(rows, fits & (rows["up_kwh"] > 0.05 * np.nanmax(rows["up_kwh"][fits], initial=0)))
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
    residuals = loss - np.array([np.median(loss[month == one]) for one in range(month.max() + 1)])[month]
    for _ in range(8):
        scatter = max(MAD_TO_SIGMA * float(np.median(np.abs(residuals))), 1e-6)
        weights = days["up_kwh"] / (1 + (residuals / (2.4 * scatter)) ** 2)
        means = np.column_stack([np.bincount(month, weights * column) for column in table.T])
        centred = table - (means / np.bincount(month, weights)[:, None])[month]
        root = np.sqrt(weights)
        slopes = np.linalg.lstsq(centred[:, 1:] / scale * root[:, None], centred[:, 0] * root, rcond=1e-6)[0] / scale
        residuals = centred[:, 0] - centred[:, 1:] @ slopes
    return slopes, scatter


def _fixed_loss_between_months(months: Columns) -> float:
    """Theil and Sen's slope, for plants known only by their monthly totals."""
    loss, terms = _shares(months)
    one, other = np.triu_indices(len(loss), 1)
    apart = np.abs(terms[one, 0] - terms[other, 0]) > 0.1 * terms[:, 0].mean()
    slopes = (loss[one] - loss[other])[apart] / (terms[one, 0] - terms[other, 0])[apart]
    return max(float(np.median(slopes)), 0) if len(slopes) else 0.0
