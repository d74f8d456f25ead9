"""The rows of inverter_curves."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from sunledger.analytics.calibration.parameters import Parameters
from sunledger.analytics.calibration.window import Windows
from sunledger.analytics.models.inverters.curves import (
    TYPICAL,
    Curve,
    PowerLaw,
    Quadratic,
    cec_efficiency,
    european_efficiency,
)
from sunledger.analytics.models.inverters.described import given_load_range, points_fit
from sunledger.analytics.models.inverters.fitting import CurveFit
from sunledger.analytics.topologies.candidates import OwnCurve
from sunledger.plant.curves import ResolvedCurve

_WEIGHTED_LOADS = (0.06, 0.95)  # The weighted efficiencies draw on loads from 5 to 100 %, give or take a little.


def curve_rows(
    specs: Mapping[str, ResolvedCurve],
    curves: Mapping[str, Curve],
    windows: Mapping[str, Windows],
    parameters: Mapping[str, Parameters],
    own_curve: OwnCurve,
) -> list[dict[str, Any]]:
    """Returns a row for each given curve, each inverter's fitted or assumed one, and the plant's own unit curve."""
    rows = []
    for name, spec in specs.items():
        fit = points_fit(spec)
        row = fitted_row(fit) if fit else _row(curves[name], given_load_range(spec)) | {"model": spec.model}
        rows.append(row | {"curve": name, "source": "given"})
    for key, window in windows.items():
        found, since = parameters[key], window.spec.since
        owner = {"device": window.spec.id, "first_day": None if since == since.min else since}
        rows += [fitted_row(fit) | owner | {"source": "fitted"} for fit in (found.fit, found.power_law_fit) if fit]
        if window.output and not found.fit and not window.spec.curve:
            rows.append(_row(TYPICAL, None) | owner | {"source": "assumed"})
    if not own_curve.given:
        rows.append(_row(own_curve.curve(curves), own_curve.loads) | {"source": own_curve.source})
    return rows


def fitted_row(fit: CurveFit[Quadratic] | CurveFit[PowerLaw]) -> dict[str, Any]:
    """Returns a fit's coefficients, weighted efficiencies, range of loads and quality."""
    quality = {"r_squared": fit.r_squared, "rmse": fit.rmse, "point_count": fit.points}
    return _row(fit.curve, (fit.low_load, fit.high_load)) | quality


def _row(curve: Curve, loads: tuple[float, float] | None) -> dict[str, Any]:
    row: dict[str, Any] = {"european_efficiency": european_efficiency(curve), "cec_efficiency": cec_efficiency(curve)}
    if isinstance(curve, Quadratic | PowerLaw):
        row |= asdict(curve) | {"model": "quadratic" if isinstance(curve, Quadratic) else "power_law"}
    if loads:
        is_extrapolated = loads[0] > _WEIGHTED_LOADS[0] or loads[1] < _WEIGHTED_LOADS[1]
        row |= {"low_load": loads[0], "high_load": loads[1], "is_extrapolated": is_extrapolated}
    return row
