"""The healthy array's DC power over its temperature-corrected nominal power, as a function of irradiance."""

from dataclasses import dataclass

import numpy as np

from sunledger.analytics.calibration.healthy import judge_days
from sunledger.analytics.models.yields import NEAR_LIMIT
from sunledger.analytics.numerics.ranks import MAD_TO_SIGMA, median, percentile
from sunledger.arrays import Floats, Ints

_KNOTS = np.array([10.0, 20, 35, 60, 100, 150, 220, 300, 400, 550, 700, 850, 1000, 1200])
_FEWEST_SAMPLES = 5


@dataclass(frozen=True)
class Derate:
    values: tuple[float, ...]
    """At each of the knots, in W/m². With no nameplate they carry the array's size, in kW at 1,000 W/m²."""
    scatter: float = 0.0
    """Of the healthy days' output over the model's."""

    def at(self, poa_w_m2: Floats) -> Floats:
        return np.interp(poa_w_m2, _KNOTS, self.values)

    @property
    def typical(self) -> float:
        return float(self.at(np.array([600.0]))[0])

    def scaled(self, factor: float) -> "Derate":
        return Derate(tuple(value * factor for value in self.values), self.scatter)


def flat_derate(value: float, scatter: float = 0.0) -> Derate:
    return Derate((value,) * len(_KNOTS), scatter)


def fit_derate(day: Ints, poa: Floats, offered_kw: Floats, dc_kw: Floats, clipped_from_kw: float) -> Derate | None:
    """dc = offered · (a + b·ln G + c·G), on the healthy days' unclipped samples. None with too few of them.

    Near the limit, samples are chosen by the model's value: choosing by the measured one would keep just those
    that read low, and the derate would hide part of the clipping.
    """
    known = (offered_kw > 0) & (dc_kw > 0) & (poa >= 20)
    day, poa, offered_kw, dc_kw = day[known], poa[known], offered_kw[known], dc_kw[known]
    unclipped = dc_kw < NEAR_LIMIT * clipped_from_kw
    if unclipped.sum() < _FEWEST_SAMPLES:
        return None
    derate = flat_derate(median(dc_kw[unclipped] / offered_kw[unclipped]))
    for _ in range(3):
        modelled = offered_kw * derate.at(poa)
        use = np.flatnonzero(modelled < 0.95 * clipped_from_kw)
        if len(use) < _FEWEST_SAMPLES:
            break
        made, modelled = dc_kw[use], modelled[use]
        health = judge_days(day[use], made, modelled)
        error = np.abs(made / modelled / health.of_day - 1)
        spread = MAD_TO_SIGMA * median(error[health.healthy])
        use = use[health.healthy & (error <= max(4 * spread, 0.08))]
        if len(use) < _FEWEST_SAMPLES:
            break
        derate = Derate(_regress(poa[use], offered_kw[use], dc_kw[use]), health.scatter)
    return derate


def _regress(poa: Floats, offered_kw: Floats, dc_kw: Floats) -> tuple[float, ...]:
    """Weighted by 1/offered, which makes the residuals add up to no energy.

    The fit is extrapolated into the clipped range, so it gets only the terms that the data clearly asks for.
    """
    low, high = percentile(poa, 1), percentile(poa, 99)
    basis = _basis(poa)
    gram, moment = (basis * offered_kw) @ basis.T, basis @ dc_kw
    for terms in range(1 if len(poa) < 30 or high < 3 * low else 2 if high < 600 else 3, 0, -1):
        inverse = np.linalg.lstsq(gram[:terms, :terms], np.eye(terms))[0]
        coefficients = inverse @ moment[:terms]
        influence = inverse[-1] @ basis[:terms]
        standard_error = np.linalg.norm(influence * (dc_kw - offered_kw * (coefficients @ basis[:terms])))
        if abs(coefficients[-1]) > 4 * standard_error:
            break
    return tuple(np.maximum(coefficients @ _basis(_KNOTS.clip(low, 2 * high))[:terms], 0).tolist())


def _basis(poa: Floats) -> Floats:
    suns = poa / 1000
    return np.array([np.ones(len(suns)), np.log(suns), suns])
