"""What one topology gains over another on the same DC power."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from sunledger.analytics.models.inverters.curves import Curve
from sunledger.analytics.models.inverters.staging import Topology, dispatch, equal_units
from sunledger.arrays import Floats
from sunledger.plant.curves import SINGLE_CENTRAL


@dataclass(frozen=True)
class Gain:
    """AC energy over a baseline's, split in two parts that add up. Percentages are NaN for a baseline of nothing."""

    baseline_kwh: float
    hardware_kwh: float
    """What the other units give when they are not staged."""
    staging_kwh: float

    @property
    def kwh(self) -> float:
        return self.hardware_kwh + self.staging_kwh

    @property
    def pct(self) -> float:
        return self._percent(self.kwh)

    @property
    def hardware_pct(self) -> float:
        return self._percent(self.hardware_kwh)

    @property
    def staging_pct(self) -> float:
        return self._percent(self.staging_kwh)

    def _percent(self, kwh: float) -> float:
        return 100 * kwh / self.baseline_kwh if self.baseline_kwh else np.nan


def ac_energy_kwh(topology: Topology, dc_kw: Floats, hours: Floats | float) -> float:
    """The output over the values that are known, each lasting `hours`."""
    return float(np.nansum(dispatch(topology, dc_kw).ac_kw * hours))


def split_gain(topology: Topology, baseline: Topology, dc_kw: Floats, hours: Floats | float) -> Gain:
    """Hardware is the difference with both topologies' units in parallel, and staging is the rest.

    The baseline is usually a single central inverter. A difference in total rating, and so in clipping, is hardware.
    """
    baseline_kwh, unstaged_baseline_kwh = _staged_and_parallel_kwh(baseline, dc_kw, hours)
    staged_kwh, unstaged_kwh = _staged_and_parallel_kwh(topology, dc_kw, hours)
    hardware_kwh = unstaged_kwh - unstaged_baseline_kwh
    return Gain(baseline_kwh, hardware_kwh, staged_kwh - baseline_kwh - hardware_kwh)


def sweep_units(
    curve: Curve, ac_kw: float, dc_kw: Floats, hours: Floats | float, counts: Iterable[int] = (2, 3, 4, 5)
) -> dict[int, Gain]:
    """The gain of N equal units over one, for each N. The curve is the same, so all of it is staging."""
    single_kwh = ac_energy_kwh(equal_units(SINGLE_CENTRAL, 1, curve, ac_kw), dc_kw, hours)
    staged = {count: equal_units(str(count), count, curve, ac_kw) for count in counts}
    return {
        count: Gain(single_kwh, 0.0, ac_energy_kwh(topology, dc_kw, hours) - single_kwh)
        for count, topology in staged.items()
    }


def _staged_and_parallel_kwh(topology: Topology, dc_kw: Floats, hours: Floats | float) -> tuple[float, float]:
    staged_kwh = ac_energy_kwh(topology, dc_kw, hours)
    if len(topology.units) == 1 or topology.staging == "parallel":
        return staged_kwh, staged_kwh
    return staged_kwh, ac_energy_kwh(replace(topology, staging="parallel"), dc_kw, hours)
