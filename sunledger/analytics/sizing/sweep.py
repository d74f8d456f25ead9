"""Yield, clipping and cost as the array on one inverter grows."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.models.inverters.curves import Curve
from sunledger.arrays import Floats

RATIOS = tuple(percent / 100 for percent in range(80, 201, 5))


@dataclass(frozen=True)
class Step:
    dc_ac_ratio: float
    dc_kwp: float
    ac_kwh: float
    yield_kwh_kwp: float
    clipped_kwh: float
    clipped_pct: float
    """Of what the inverter would make with no limit."""
    efficiency: float
    """AC over the DC on offer, so clipping lowers it."""
    cost_per_yearly_kwh: float | None


def sweep(
    kw_per_kwp: Floats,
    hours: Floats,
    ac_kw: float,
    curve: Curve,
    ratios: Iterable[float] = RATIOS,
    costs: tuple[float, float] | None = None,
) -> list[Step]:
    """AC = min(curve(ratio · `kw_per_kwp`), 1) · `ac_kw`, summed over `hours`. Empty where there is no light.

    `costs` are the array's per kWp and the inverter's per kW; give them only where `hours` make up one year. While
    upkeep is in proportion to the investment, the least cost per yearly kWh is also the least levelised cost.
    """
    lit = kw_per_kwp > 0
    kw_per_kwp, rated_kwh = kw_per_kwp[lit], hours[lit] * ac_kw
    steps = []
    for ratio in ratios:
        unlimited, dc_kwp = curve.output(ratio * kw_per_kwp), ratio * ac_kw
        ac_kwh = float(np.minimum(unlimited, 1) @ rated_kwh)
        clipped_kwh = float(np.maximum(unlimited - 1, 0) @ rated_kwh)
        if ac_kwh > 0:
            clipped_pct, efficiency = (
                100 * clipped_kwh / (ac_kwh + clipped_kwh),
                ac_kwh / (ratio * kw_per_kwp @ rated_kwh),
            )
            cost = (costs[0] * dc_kwp + costs[1] * ac_kw) / ac_kwh if costs else None
            steps.append(
                Step(ratio, dc_kwp, ac_kwh, ac_kwh / dc_kwp, clipped_kwh, clipped_pct, float(efficiency), cost)
            )
    return steps


def cheapest(steps: Iterable[Step], max_array_kwp: float | None = None) -> Step | None:
    """Of the steps that have a cost and that the inverter allows."""
    allowed = [step for step in steps if step.cost_per_yearly_kwh and step.dc_kwp <= (max_array_kwp or np.inf) + 1e-9]
    return min(allowed, key=lambda step: step.cost_per_yearly_kwh or 0, default=None)
