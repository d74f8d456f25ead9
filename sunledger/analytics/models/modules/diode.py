"""The single-diode model of a module, fitted to its datasheet."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sunledger.arrays import Floats
from sunledger.plant.modules import Module

_KELVIN = 273.15
_HOT_C = 55.0  # Where the power coefficient is matched: about where a module works in full sun.
_DARK_W_M2 = 1e-3  # A floor that keeps the shunt resistance finite at night.
_WARMING = (-6, 10)  # The exponents that are searched; physics alone gives 1.


class OperatingPoint(NamedTuple):
    """A module's voltage and current."""

    voltage_v: Floats
    current_a: Floats


@dataclass(frozen=True)
class Diode:
    """The single-diode model of one module (De Soto, Klein and Beckman 2006).

    I = I_L − I_0·(exp((V + I·R_s)/a) − 1) − (V + I·R_s)/R_sh, where I_L and 1/R_sh follow the irradiance, in W/m².
    With cell temperature, in °C, I_0 keeps Voc on the datasheet's line, and a grows as T^`warming`, which meets the
    power coefficient. Both inputs broadcast, and NaN gives NaN.
    """

    module: Module
    photocurrent_a: float
    series_ohm: float
    shunt_ohm: float
    thermal_v: float  # a: the ideality factor times the cells in series times kT/q.
    warming: float = 1.0

    def parameters(self, poa_w_m2: ArrayLike, temp_cell_c: ArrayLike) -> tuple[Any, ...]:
        """I_L, I_0, R_s, R_sh and a, in the order of pvlib's single-diode functions."""
        suns, rise = np.maximum(poa_w_m2, _DARK_W_M2) / 1000, np.subtract(temp_cell_c, 25)
        light_a = self.photocurrent_a * (1 + self.module.alpha_isc_pct / 100 * rise)
        voc_v = self.module.voc_v * (1 + self.module.beta_voc_pct / 100 * rise)
        thermal_v = self.thermal_v * (1 + rise / (25 + _KELVIN)) ** self.warming
        saturation_a = (light_a - voc_v / self.shunt_ohm) / np.expm1(voc_v / thermal_v)
        return light_a * suns, saturation_a, self.series_ohm, self.shunt_ohm / suns, thermal_v

    def current_a(self, voltage_v: ArrayLike, poa_w_m2: ArrayLike, temp_cell_c: ArrayLike) -> Floats:
        """The current at this voltage; negative beyond open circuit."""
        from pvlib.pvsystem import i_from_v

        return np.asarray(i_from_v(voltage_v, *self.parameters(poa_w_m2, temp_cell_c)), dtype=float)

    def voltage_v(self, current_a: ArrayLike, poa_w_m2: ArrayLike, temp_cell_c: ArrayLike) -> Floats:
        """The voltage at this current; negative beyond short circuit, with no bypass diode and no breakdown."""
        from pvlib.pvsystem import v_from_i

        return np.asarray(v_from_i(current_a, *self.parameters(poa_w_m2, temp_cell_c)), dtype=float)

    def maximum_power_point(self, poa_w_m2: ArrayLike, temp_cell_c: ArrayLike) -> OperatingPoint:
        """The voltage and current at which the module gives most power."""
        from pvlib.pvsystem import max_power_point

        point = max_power_point(*self.parameters(poa_w_m2, temp_cell_c), method="newton")
        return OperatingPoint(np.asarray(point["v_mp"], dtype=float), np.asarray(point["i_mp"], dtype=float))


@lru_cache(maxsize=256)
def fit_diode(module: Module) -> Diode:
    """The model that passes through Isc, Voc and the maximum power point, and meets the datasheet's coefficients.

    The ideality starts at Batzelis's (2017) estimate from the Voc coefficient. For modules with a high fill factor
    that takes a negative resistance, which is where pvlib's own fits fail, so it is lowered until none is needed.
    Raises ValueError, with the values, where there is no such model.
    """
    from pvlib.ivtools.sdm import fit_desoto_batzelis
    from scipy.optimize import brentq

    alpha_a, beta_v = module.alpha_isc_pct * module.isc_a / 100, module.beta_voc_pct * module.voc_v / 100
    with np.errstate(all="ignore"):
        start = fit_desoto_batzelis(module.vmp_v, module.imp_a, module.voc_v, module.isc_a, alpha_a, beta_v)
    fits = (_through_the_points(module, float(start["a_ref"] * share)) for share in np.arange(1, 0.3, -0.02))
    if (diode := next(filter(None, fits), None)) is None:
        raise ValueError(
            f"the single-diode fit does not converge: no curve through isc_a = {module.isc_a:g} and voc_v = "
            f"{module.voc_v:g} has its maximum at vmp_v = {module.vmp_v:g} and imp_a = {module.imp_a:g}. "
            "Take all four from the datasheet's column for standard conditions."
        )
    hot_w = module.vmp_v * module.imp_a * (1 + module.gamma_pct / 100 * (_HOT_C - 25))

    def surplus_w(warming: float) -> float:
        point = replace(diode, warming=warming).maximum_power_point(1000.0, _HOT_C)
        return float(point.voltage_v * point.current_a) - hot_w

    if not surplus_w(_WARMING[0]) > 0 > surplus_w(_WARMING[1]):
        raise ValueError(
            f"the single-diode fit does not converge: gamma_pct = {module.gamma_pct:g} does not go with "
            f"beta_voc_pct = {module.beta_voc_pct:g} and alpha_isc_pct = {module.alpha_isc_pct:g}. "
            "Check all three against the datasheet."
        )
    return replace(diode, warming=float(brentq(surplus_w, *_WARMING, xtol=1e-4)))


def _through_the_points(module: Module, thermal_v: float) -> Diode | None:
    """Given a and R_s, the three points are linear in the other parameters; R_s then puts the maximum on its point."""
    from scipy.optimize import brentq

    volts, amps = np.array([0, module.vmp_v, module.voc_v]), np.array([module.isc_a, module.imp_a, 0])

    def solve(series_ohm: float) -> tuple[float, float, float]:
        junction_v = volts + amps * series_ohm
        # Relative to the diode's current at open circuit, or the columns would differ by twenty orders of magnitude.
        opening = np.exp((junction_v - module.voc_v) / thermal_v)
        light_a, open_a, shunt_s = np.linalg.solve(np.column_stack([np.ones(3), -opening, -junction_v]), amps)
        slope_s = open_a * opening[1] / thermal_v + shunt_s
        return float(light_a), float(shunt_s), float(slope_s * (module.vmp_v - module.imp_a * series_ohm) - amps[1])

    most_ohm = 0.99 * min(module.voc_v - module.vmp_v, module.vmp_v) / module.imp_a
    if not solve(0)[2] < 0 < solve(most_ohm)[2]:
        return None
    series_ohm = float(brentq(lambda ohm: solve(ohm)[2], 0, most_ohm))
    light_a, shunt_s, _ = solve(series_ohm)
    return Diode(module, light_a, series_ohm, 1 / shunt_s, thermal_v) if shunt_s > 0 else None
