"""What one topology gains over another on the same DC power."""

from dataclasses import dataclass, replace

import numpy as np

from sunledger.analytics.models.inverters.curves import Curve
from sunledger.analytics.models.inverters.staging import Topology, dispatch, equal_units
from sunledger.arrays import Floats


@dataclass(frozen=True)
class Gain:
    """AC energy over a baseline's, split in two parts that add up."""

    baseline_kwh: float
    hardware_kwh: float  # What the other units give when they are not staged.
    staging_kwh: float

    @property
    def staging_pct(self) -> float:
        """What staging gains, in percent of the baseline. NaN for a baseline of nothing."""
        return 100 * self.staging_kwh / self.baseline_kwh if self.baseline_kwh else np.nan


def ac_energy_kwh(topology: Topology, dc_kw: Floats, hours: Floats | float) -> float:
    """Returns the output over the values that are known, each lasting `hours`."""
    return float(np.nansum(dispatch(topology, dc_kw).ac_kw * hours))


def split_gain(topology: Topology, baseline: Topology, dc_kw: Floats, hours: Floats | float) -> Gain:
    """Returns a topology's gain over a baseline: hardware is the gain with all units in parallel, and staging the rest.

    The baseline is usually a single central inverter. A difference in total rating, and so in clipping, is hardware.
    """
    baseline_kwh, staged_kwh = ac_energy_kwh(baseline, dc_kw, hours), ac_energy_kwh(topology, dc_kw, hours)
    parallel_kwh = [ac_energy_kwh(replace(side, staging="parallel"), dc_kw, hours) for side in (topology, baseline)]
    hardware_kwh = parallel_kwh[0] - parallel_kwh[1]
    return Gain(baseline_kwh, hardware_kwh, staged_kwh - baseline_kwh - hardware_kwh)


def sweep_units(curve: Curve, ac_kw: float, dc_kw: Floats, hours: Floats | float) -> dict[int, float]:
    """The gain in percent of two to five equal units over one. The curve is the same, so all of it is staging."""
    kwh = {count: ac_energy_kwh(equal_units("", count, curve, ac_kw), dc_kw, hours) for count in range(1, 6)}
    single_kwh = kwh.pop(1)
    return {count: Gain(single_kwh, 0.0, staged_kwh - single_kwh).staging_pct for count, staged_kwh in kwh.items()}
