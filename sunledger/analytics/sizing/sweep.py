"""Yield, clipping and cost as the array on one inverter grows."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.models.inverters.curves import Curve
from sunledger.analytics.numerics.unknowns import ROUNDING
from sunledger.arrays import Floats

RATIOS = tuple(percent / 100 for percent in range(80, 201, 5))


@dataclass(frozen=True)
class SweepPoint:
    """What one DC/AC ratio yields, clips and costs."""

    dc_ac_ratio: float
    dc_kwp: float
    ac_kwh: float
    yield_kwh_kwp: float
    clipped_kwh: float
    clipped_pct: float  # Of what the inverter would make with no limit.
    efficiency: float  # AC over the DC on offer, so clipping lowers it.
    cost_per_yearly_kwh: float | None


def sweep(
    kw_per_kwp: Floats,
    hours: Floats,
    ac_kw: float,
    curve: Curve,
    ratios: Iterable[float] = RATIOS,
    costs: tuple[float, float] | None = None,
) -> list[SweepPoint]:
    """Yield, clipping and cost at each DC/AC ratio: AC = min(curve(ratio · `kw_per_kwp`), 1) · `ac_kw` for `hours`.

    Empty without light. `costs` are the array's per kWp and the inverter's per kW, for `hours` that make up one year.
    While upkeep is in proportion to the investment, the least cost per yearly kWh is also the least levelised cost.
    """
    lit = kw_per_kwp > 0
    kw_per_kwp, rated_kwh = kw_per_kwp[lit], hours[lit] * ac_kw
    points = []
    for ratio in ratios:
        unlimited, dc_kwp = curve.output(ratio * kw_per_kwp), ratio * ac_kw
        ac_kwh = float(np.minimum(unlimited, 1) @ rated_kwh)
        clipped_kwh = float(np.maximum(unlimited - 1, 0) @ rated_kwh)
        if ac_kwh > 0:
            clipped = clipped_kwh, 100 * clipped_kwh / (ac_kwh + clipped_kwh)
            efficiency = float(ac_kwh / (ratio * kw_per_kwp @ rated_kwh))
            cost = (costs[0] * dc_kwp + costs[1] * ac_kw) / ac_kwh if costs else None
            points.append(SweepPoint(ratio, dc_kwp, ac_kwh, ac_kwh / dc_kwp, *clipped, efficiency, cost))
    return points


def cheapest(points: Iterable[SweepPoint], max_array_kwp: float | None = None) -> SweepPoint | None:
    """Returns the point with the least cost per yearly kWh, of those that have a cost and that the inverter allows."""
    most_kwp = (max_array_kwp or np.inf) + ROUNDING
    allowed = [point for point in points if point.cost_per_yearly_kwh and point.dc_kwp <= most_kwp]
    return min(allowed, key=lambda point: point.cost_per_yearly_kwh or 0, default=None)
