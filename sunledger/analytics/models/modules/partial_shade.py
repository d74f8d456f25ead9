"""A partly shaded string with bypass diodes, and what a hill-climbing MPPT makes of it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sunledger.analytics.models.modules.diode import fit_diode
from sunledger.arrays import Floats
from sunledger.plant.modules import Module

BYPASS_DROP_V = 0.5  # Across a conducting bypass diode.
_POINTS = 2000
_SETTLED_STEPS = 20  # The MPPT's last steps, whose mean is what it holds.
_COLDEST_C, _HOTTEST_C, _MOST_W_M2 = -70, 110, 2000  # Beyond them the unit is wrong.


@dataclass(frozen=True)
class IVCurve:
    """An I-V curve, in order from short to open circuit."""

    voltage_v: Floats
    current_a: Floats

    @property
    def power_w(self) -> Floats:
        """The power at each point."""
        return self.voltage_v * self.current_a


@dataclass(frozen=True)
class MpptResult:
    """Where an MPPT settles, as means over its final oscillation, beside the curve's global maximum."""

    voltage_v: float
    power_w: float
    best_voltage_v: float
    best_power_w: float
    path_v: Floats

    @property
    def loss(self) -> float:
        """The share of the global maximum that is missed."""
        return 1 - self.power_w / self.best_power_w


def string_curve(module: Module, poa_w_m2: ArrayLike, temp_cell_c: float = 25.0) -> IVCurve:
    """Returns the I-V and P-V curve of modules in series.

    `poa_w_m2` has one value for each module, or a row for each module with one value for each bypass group. All
    groups carry one current, and their voltages add. A group is its share of the single-diode module, down to
    −0.5 V, where its diode takes over. The cells of a group are lit alike, so give it the light of its darkest one.
    Reverse breakdown and the two halves of a half-cut module are not modelled.
    """
    groups, light = max(module.bypass_diodes, 1), np.asarray(poa_w_m2, dtype=float)
    if light.ndim == 1:
        light = np.repeat(light[:, None], groups, axis=1)
    if light.ndim != 2 or light.shape[1] != groups or not light.size:
        raise ValueError(f"poa_w_m2 has the shape {np.shape(poa_w_m2)}. Give 1 or {groups} values for each module.")
    if not (light.min() >= 0 and 1 <= light.max() <= _MOST_W_M2 and _COLDEST_C <= temp_cell_c <= _HOTTEST_C):
        raise ValueError(
            f"poa_w_m2 runs from {light.min():g} to {light.max():g} at {temp_cell_c:g} °C. "
            f"Give W/m², from 0 to {_MOST_W_M2:,} and not all dark, and the temperature in °C."
        )
    diode, (levels, counts) = fit_diode(module), np.unique(light, return_counts=True)
    # Each level's own curve in equal steps of voltage gives the currents at which the string's curve bends.
    steps_v = np.linspace(-BYPASS_DROP_V * groups, diode.voltage_v(0.0, levels, temp_cell_c), 400)
    current_a = np.unique(np.append(np.maximum(diode.current_a(steps_v, levels, temp_cell_c), 0), 0))[::-1]
    group_v = diode.voltage_v(current_a[:, None], levels, temp_cell_c) / groups
    string_v = (np.maximum(group_v, -BYPASS_DROP_V) if module.bypass_diodes else group_v) @ counts
    voltage_v = np.linspace(0, string_v[-1], _POINTS)
    return IVCurve(voltage_v, np.interp(voltage_v, string_v, current_a))


def incremental_conductance(curve: IVCurve, start_v: float | None = None, step_v: float | None = None) -> MpptResult:
    """Returns where the MPPT settles: it steps up while ΔI/ΔV > −I/V, and down otherwise (Kharouf 2014, 4.6).

    It starts at open circuit unless `start_v` is given, with steps of 0.25 % of Voc, and holds the first peak that
    it meets. The light is steady, and the MPPT never scans the whole curve.
    """
    voc_v = float(curve.voltage_v[-1])
    start, step = voc_v if start_v is None else start_v, voc_v / 400 if step_v is None else step_v
    if not (0 <= start <= voc_v and voc_v / 1e5 <= step <= voc_v / 4):
        raise ValueError(
            f"start_v = {start:g} and step_v = {step:g} do not suit a curve that ends at {voc_v:.1f} V. "
            f"Start on the curve, with steps of {voc_v / 1e5:.2g} to {voc_v / 4:.3g} V."
        )
    path = [start, start - step if start >= step else start + step]
    for _ in range(int(voc_v / step) + 2 * _SETTLED_STEPS):
        before_v, now_v = path[-2:]
        before_a, now_a = np.interp(path[-2:], curve.voltage_v, curve.current_a)
        # Multiplied by V, the rule also holds at short circuit.
        rises = now_a + now_v * (now_a - before_a) / (now_v - before_v) > 0
        path.append(now_v + (step if rises else -step))
    held_v, best = np.array(path[-_SETTLED_STEPS:]), int(np.argmax(curve.power_w))
    held_w = held_v * np.interp(held_v, curve.voltage_v, curve.current_a)
    best_v, best_w = float(curve.voltage_v[best]), float(curve.power_w[best])
    return MpptResult(float(held_v.mean()), float(held_w.mean()), best_v, best_w, np.array(path))
