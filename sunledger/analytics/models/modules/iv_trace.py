"""A measured I-V trace: its key figures, at standard conditions and against the datasheet."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sunledger.analytics.models.modules.diode import fit_diode
from sunledger.analytics.models.modules.partial_shade import IVCurve
from sunledger.arrays import Floats
from sunledger.plant.modules import Module

_FEWEST_POINTS = 10  # Fewer cannot show both ends and the knee.
_END = 0.2  # A trace must come within this share of both axes. The points there are extended to the axis.
_LEAST_W_M2, _MOST_W_M2 = 400.0, 1500.0  # Weaker light translates badly, and stronger is a wrong unit.
_COLDEST_C, _HOTTEST_C = -50, 110  # Beyond them the temperature is not a cell's in °C.
_VOC, _ISC = (0.5, 1.15), (0.3, 1.4)  # Measured over modelled. Beyond these, a wrong input is likelier than a fault.


@dataclass(frozen=True)
class TraceFigures:
    """The short-circuit, open-circuit and maximum power points of an I-V curve."""

    isc_a: float
    voc_v: float
    vmp_v: float
    imp_a: float

    @property
    def pmax_w(self) -> float:
        """The maximum power."""
        return self.vmp_v * self.imp_a

    @property
    def fill_factor(self) -> float:
        """The maximum power over Isc · Voc."""
        return self.pmax_w / (self.isc_a * self.voc_v)


@dataclass(frozen=True)
class TraceReport:
    """A trace's figures as measured, at standard test conditions, and as the datasheet has them."""

    measured: TraceFigures
    standard: TraceFigures
    datasheet: TraceFigures
    standard_curve: IVCurve

    @property
    def deviation_pct(self) -> dict[str, float]:
        """How far each figure at standard conditions lies above the datasheet's."""
        names = ("isc_a", "voc_v", "pmax_w", "fill_factor")
        return {name: 100 * (getattr(self.standard, name) / getattr(self.datasheet, name) - 1) for name in names}


def trace_figures(voltage_v: ArrayLike, current_a: ArrayLike) -> TraceFigures:
    """Isc and Voc from straight lines through the ends, and the point of most power. Points may be in any order.

    A trace that stops short of either end raises ValueError. pvlib's ASTM E1036 fit is not used, since its
    polynomial cuts across the steps of a shaded curve.
    """
    curve = _ordered(voltage_v, current_a)
    volts, amps = curve.voltage_v, curve.current_a
    if volts[0] > _END * volts[-1] or amps.min() > _END * amps.max():
        raise ValueError(
            f"the trace runs from {volts[0]:g} V, {amps[0]:g} A to {volts[-1]:g} V, {amps[-1]:g} A, too far from "
            "short or open circuit to tell Isc and Voc. Trace the whole curve, with the current positive."
        )
    best = int(np.argmax(curve.power_w))
    return TraceFigures(_at_zero(volts, amps), _at_zero(amps, volts), float(volts[best]), float(amps[best]))


def assess_trace(
    voltage_v: ArrayLike, current_a: ArrayLike, module: Module, *, poa_w_m2: float, temp_cell_c: float, modules: int = 1
) -> TraceReport:
    """Returns the trace of one string of `modules`, translated to 1,000 W/m² and 25 °C and set against the datasheet.

    Currents are scaled as the model's Isc is. Each voltage moves as the model's does at the same share of Isc. What
    the string lacks in voltage is carried over unscaled, so extra series resistance is understated in weak light.
    """
    if not (_LEAST_W_M2 <= poa_w_m2 <= _MOST_W_M2 and _COLDEST_C <= temp_cell_c <= _HOTTEST_C and modules >= 1):
        raise ValueError(
            f"a trace of {modules} modules at {poa_w_m2:g} W/m² and {temp_cell_c:g} °C cannot be translated. "
            f"Measure at {_LEAST_W_M2:g} to {_MOST_W_M2:,g} W/m², best above 700, "
            "and give the cells' temperature in °C."
        )
    measured, curve, diode = trace_figures(voltage_v, current_a), _ordered(voltage_v, current_a), fit_diode(module)
    isc_a = float(diode.current_a(0.0, poa_w_m2, temp_cell_c))
    voc_v = modules * float(diode.voltage_v(0.0, poa_w_m2, temp_cell_c))
    if not (_VOC[0] < measured.voc_v / voc_v < _VOC[1] and _ISC[0] < measured.isc_a / isc_a < _ISC[1]):
        raise ValueError(
            f"the trace has Voc {measured.voc_v:.1f} V and Isc {measured.isc_a:.2f} A, where {modules} of this module "
            f"in series give {voc_v:.1f} V and {isc_a:.2f} A. Check modules, the irradiance and the trace's units."
        )
    inside = (curve.voltage_v > 0) & (curve.current_a > 0)
    volts = np.concatenate([[0], curve.voltage_v[inside], [measured.voc_v]])
    share = np.concatenate([[1], curve.current_a[inside] / measured.isc_a, [0]])
    on_model = np.minimum(share, 1)
    standard_v = diode.voltage_v(on_model * module.isc_a, 1000.0, 25.0)
    shift_v = standard_v - diode.voltage_v(on_model * isc_a, poa_w_m2, temp_cell_c)
    volts, amps = volts + modules * shift_v, share * measured.isc_a * module.isc_a / isc_a
    best = int(np.argmax(volts * amps))
    standard = TraceFigures(float(amps[0]), float(volts[-1]), float(volts[best]), float(amps[best]))
    datasheet = TraceFigures(module.isc_a, modules * module.voc_v, modules * module.vmp_v, module.imp_a)
    return TraceReport(measured, standard, datasheet, _ordered(volts, amps))


def _ordered(voltage_v: ArrayLike, current_a: ArrayLike) -> IVCurve:
    volts, amps = np.asarray(voltage_v, dtype=float), np.asarray(current_a, dtype=float)
    if volts.ndim != 1 or volts.shape != amps.shape:
        raise ValueError(f"there are {volts.size} voltages and {amps.size} currents. Give one of each for every point.")
    known = np.isfinite(volts) & np.isfinite(amps)
    if (count := int(np.count_nonzero(known & (volts > 0) & (amps > 0)))) < _FEWEST_POINTS:
        raise ValueError(
            f"only {count} points have a positive voltage and current. Give {_FEWEST_POINTS} at least, and turn "
            "the sign if the tracer counts generated current as negative."
        )
    order = np.argsort(volts[known], kind="stable")
    return IVCurve(volts[known][order], amps[known][order])


def _at_zero(along: Floats, values: Floats) -> float:
    """`values` where `along` is 0, by a line through the points nearest to it."""
    # Tracers pad the end with zeros, which say nothing of where the curve meets the axis.
    along, values = along[along != 0], values[along != 0]
    distance = np.abs(along)
    near = distance <= max(_END / 2 * along.max(), np.unique(distance)[:2].max())
    return float(np.polyfit(along[near], values[near], 1)[1])
