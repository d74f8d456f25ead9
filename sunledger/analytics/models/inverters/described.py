"""Efficiency curves as plant.toml describes them: by coefficients, datasheet points, or a CEC or OND entry."""

import numpy as np

from sunledger.analytics.models.inverters.curves import FAR_LOAD, Curve, PiecewiseLinear, PowerLaw, Quadratic, Sandia
from sunledger.analytics.models.inverters.fitting import CurveFit, power_law_through_points, quadratic_through_points
from sunledger.arrays import Floats
from sunledger.plant import curves as specs


def build_curve(spec: specs.ResolvedCurve) -> Curve:
    """Returns the per-unit curve of a description. CEC and OND inverters are taken at their nominal DC voltage."""
    match spec:
        case specs.QuadraticSpec():
            return Quadratic(spec.p0, spec.c_linear, spec.c_square)
        case specs.PowerLawSpec():
            return PowerLaw(spec.k0, spec.k1, spec.k2)
        case specs.PiecewiseSpec():
            return _piecewise(spec)
        case specs.CecParameters():
            return sandia_curve(spec)
        case specs.PointsSpec() | specs.OndParameters():
            fit = points_fit(spec)
            return fit.curve if fit else _joined(*_points(spec))


def points_fit(spec: specs.ResolvedCurve) -> CurveFit[Quadratic] | CurveFit[PowerLaw] | None:
    """Returns the fit and its quality, where the description asks for one through datasheet points."""
    if not isinstance(spec, specs.PointsSpec) or spec.fit is None:
        return None
    through = quadratic_through_points if spec.fit == "quadratic" else power_law_through_points
    return through(*_points(spec))


def given_load_range(spec: specs.ResolvedCurve) -> tuple[float, float] | None:
    """Returns the DC power over the rating that the source's data covers; None for coefficients, which do not say."""
    if isinstance(spec, specs.CecParameters):
        return spec.pso / spec.paco, spec.pdco / spec.paco
    if isinstance(spec, specs.PointsSpec | specs.OndParameters):
        p_dc, _ = _points(spec)
        return float(p_dc[0]), float(p_dc[-1])
    return None


def sandia_curve(inverter: specs.CecParameters, dc_voltage_v: float | None = None) -> Sandia:
    """The Sandia model at a DC voltage, by default the nominal one. Its three terms are linear in the voltage."""
    excess_v = 0.0 if dc_voltage_v is None else dc_voltage_v - inverter.vdco
    return Sandia(
        p_start=inverter.pso * (1 + inverter.c2 * excess_v) / inverter.paco,
        p_rated=inverter.pdco * (1 + inverter.c1 * excess_v) / inverter.paco,
        curvature=inverter.c0 * (1 + inverter.c3 * excess_v) * inverter.paco,
    )


def _points(spec: specs.PointsSpec | specs.OndParameters) -> tuple[Floats, Floats]:
    if isinstance(spec, specs.OndParameters):
        return np.divide(spec.dc_w, 1000 * spec.ac_kw), np.divide(spec.ac_w, 1000 * spec.ac_kw)
    order = np.argsort(spec.load_pct)
    return np.divide(spec.load_pct, spec.efficiency_pct)[order], np.divide(spec.load_pct, 100)[order]


def _joined(p_dc: Floats, p_ac: Floats) -> PiecewiseLinear:
    """Lines between the points, continued at both ends.

    Downwards the first line runs to no output, with a loss between none and that of the first point. Upwards the
    last line goes on, but gains no efficiency.
    """
    slopes = np.diff(p_ac) / np.diff(p_dc)
    dc, ac = p_dc.tolist(), p_ac.tolist()
    if ac[0] > 0:
        dc, ac = [float(np.clip(dc[0] - ac[0] / slopes[0], 0, dc[0] - ac[0])), *dc], [0.0, *ac]
    last_slope = min(float(slopes[-1]), ac[-1] / dc[-1])
    return PiecewiseLinear((*dc, FAR_LOAD), (*ac, ac[-1] + last_slope * (FAR_LOAD - dc[-1])))


def _piecewise(spec: specs.PiecewiseSpec) -> PiecewiseLinear:
    """P_ac = k1·P_dc + k2 in each range (Omar and Mahmoud 2021).

    Lines fitted one by one do not quite meet. A step up is kept; after a step down, output holds until it recovers.
    """
    rating_w = 1000 * spec.ac_kw
    ends_w = [*(line.from_w * (1 - 1e-12) for line in spec.ranges[1:]), FAR_LOAD * rating_w]
    points: list[tuple[float, float]] = []
    for line, end_w in zip(spec.ranges, ends_w, strict=True):
        reached_w = points[-1][1] if points else 0.0
        start_w = max(line.from_w, (reached_w - line.k2_w) / line.k1)
        if start_w < end_w:
            if not points and start_w == line.from_w > 0:
                points.append((start_w * (1 - 1e-12), 0.0))
            first_w = max(line.ac_w(start_w), reached_w) if points else 0.0
            points += [(start_w, first_w), (end_w, line.ac_w(end_w))]
    return PiecewiseLinear(tuple(dc_w / rating_w for dc_w, _ in points), tuple(ac_w / rating_w for _, ac_w in points))
