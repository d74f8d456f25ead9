"""The plant's own unit curve, from the calibration window."""

import math
from collections.abc import Mapping

import numpy as np

from sunledger.analytics.calibration.parameters import Parameters
from sunledger.analytics.calibration.samples import Samples
from sunledger.analytics.calibration.window import Windows
from sunledger.analytics.models.inverters.curves import Curve
from sunledger.analytics.models.inverters.fitting import fit_quadratic
from sunledger.analytics.models.yields import NEAR_LIMIT
from sunledger.analytics.topologies.candidates import OwnCurve, given_curve, judge
from sunledger.plant.description import Plant


def fit_own_curve(
    plant: Plant,
    windows: Mapping[str, Windows],
    samples: Samples,
    parameters: Mapping[str, Parameters],
    curves: Mapping[str, Curve],
) -> OwnCurve:
    """Returns the curve of the inverters in the earliest window, so that one added later restates nothing."""
    specs = [window.spec for window in windows.values() if window.spec in plant.inverter_periods(window.spec.id)]
    if given := given_curve(specs):
        return OwnCurve(given)
    months = min((window.dc for window in windows.values() if window.dc), default=())
    keys = [key for key, window in windows.items() if set(window.dc) & set(months)]
    if not keys:
        return OwnCurve()
    columns = [samples.of(key, windows[key].spec, months) for key in keys]
    ratings = np.array([[parameters[key].rating_kw] for key in keys])
    limits = np.array([[parameters[key].limit_kw] for key in keys])
    ac, dc = (np.array([column[name] for column in columns]) for name in ("ac", "dc"))
    sound = (ac > 0) & (dc > 0) & (ac < NEAR_LIMIT * limits)
    if any(windows[key].spec.dc_bus for key in keys):
        fit = fit_quadratic((dc / ratings)[sound], (ac / ratings)[sound])
        loads = (fit.low_load, fit.high_load) if fit else None
        return OwnCurve(None, fit.curve if fit else None, loads, is_measured_per_unit=fit is not None)
    # The inverters that are sound at a moment stand for the whole plant.
    used = sound.any(axis=0)
    scale = ratings.sum() / (ratings * sound).sum(axis=0)[used]
    dc_kw, ac_kw = (np.where(sound, side, 0).sum(axis=0)[used] * scale for side in (dc, ac))
    rating_kw = float(ratings.sum())
    plain = fit_quadratic(dc_kw / rating_kw, ac_kw / rating_kw) if math.isfinite(rating_kw) else None
    if plain is None:
        return OwnCurve()
    verdict = judge(plant, curves, OwnCurve(), (dc_kw, ac_kw, columns[0]["day"][used]), rating_kw)
    return OwnCurve(None, verdict.unit_curve or plain.curve, (plain.low_load, plain.high_load), verdict.staging)
