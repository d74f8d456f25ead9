"""The healthy array's DC power over its temperature-corrected nominal power, as a function of irradiance."""

from dataclasses import dataclass

import numpy as np

from sunledger.analytics.calibration.healthy import judge_days
from sunledger.analytics.models.yields import NEAR_LIMIT
from sunledger.analytics.numerics.ranks import MAD_TO_SIGMA, median, percentile
from sunledger.arrays import Floats, Ints

_KNOTS = np.array([10.0, 20, 35, 60, 100, 150, 220, 300, 400, 550, 700, 850, 1000, 1200])
_FEWEST_SAMPLES = 5
_LEAST_W_M2 = 20
_SURELY_UNCLIPPED = 0.95  # Modelled power over that at which the inverter clips.
_OUTLIER_SIGMAS, _LEAST_OUTLIER = 4, 0.08  # A sample further than both from its day's ratio is left out.
_SAMPLES_FOR_A_SHAPE, _RANGE_FOR_A_SHAPE = 30, 3  # With fewer, or less from dimmest to brightest, the fit is flat.
_BRIGHT_W_M2 = 600  # The term c·G needs samples above this.
_TERM_SIGMAS = 4  # The standard errors by which a term must differ from 0.


@dataclass(frozen=True)
class ArrayDerate:
    """The share of its temperature-corrected nominal power that a healthy array delivers, by POA irradiance."""

    values: tuple[float, ...]
    """At each of the knots, in W/m². With no nameplate they carry the array's size, in kW at 1,000 W/m²."""
    scatter: float = 0.0  # Of the healthy days' output over the model's.

    def at(self, poa_w_m2: Floats) -> Floats:
        """Returns the derate at each irradiance: linear between the knots, level beyond them."""
        return np.interp(poa_w_m2, _KNOTS, self.values)

    @property
    def typical(self) -> float:
        """The derate at 600 W/m²."""
        return float(np.interp(600, _KNOTS, self.values))

    def scaled(self, factor: float) -> "ArrayDerate":
        """Returns this derate times `factor`."""
        return ArrayDerate(tuple(value * factor for value in self.values), self.scatter)


def flat_derate(value: float, scatter: float = 0.0) -> ArrayDerate:
    """Returns a derate that is the same at every irradiance."""
    return ArrayDerate((value,) * len(_KNOTS), scatter)


def fit_derate(day: Ints, poa: Floats, offered_kw: Floats, dc_kw: Floats, clipped_from_kw: float) -> ArrayDerate | None:
    """Fits dc = offered · (a + b·ln G + c·G) to healthy, unclipped samples; G is POA in kW/m². None with too few.

    Near the limit, samples are chosen by the model's value: choosing by the measured one would keep just those
    that read low, and the derate would hide part of the clipping.
    """
    known = (offered_kw > 0) & (dc_kw > 0) & (poa >= _LEAST_W_M2)
    day, poa, offered_kw, dc_kw = day[known], poa[known], offered_kw[known], dc_kw[known]
    unclipped = dc_kw < NEAR_LIMIT * clipped_from_kw
    if unclipped.sum() < _FEWEST_SAMPLES:
        return None
    derate = flat_derate(median(dc_kw[unclipped] / offered_kw[unclipped]))
    for _ in range(3):
        modelled = offered_kw * derate.at(poa)
        use = np.flatnonzero((modelled > 0) & (modelled < _SURELY_UNCLIPPED * clipped_from_kw))
        if len(use) < _FEWEST_SAMPLES:
            break
        made, modelled = dc_kw[use], modelled[use]
        health = judge_days(day[use], made, modelled)
        error = np.abs(made / modelled / health.of_day - 1)
        spread = MAD_TO_SIGMA * median(error[health.healthy])
        use = use[health.healthy & (error <= max(_OUTLIER_SIGMAS * spread, _LEAST_OUTLIER))]
        if len(use) < _FEWEST_SAMPLES:
            break
        derate = ArrayDerate(_regress(poa[use], offered_kw[use], dc_kw[use]), health.scatter)
    return derate


def _regress(poa: Floats, offered_kw: Floats, dc_kw: Floats) -> tuple[float, ...]:
    """Weighted by 1/offered, which makes the residuals add up to no energy.

    The fit is extrapolated into the clipped range, so it gets only the terms that the data clearly asks for.
    """
    low, high = percentile(poa, 1), percentile(poa, 99)
    basis = _basis(poa)
    gram, moment = (basis * offered_kw) @ basis.T, basis @ dc_kw
    flat = len(poa) < _SAMPLES_FOR_A_SHAPE or high < _RANGE_FOR_A_SHAPE * low
    for terms in range(1 if flat else 2 if high < _BRIGHT_W_M2 else 3, 0, -1):
        inverse = np.linalg.lstsq(gram[:terms, :terms], np.eye(terms))[0]
        coefficients = inverse @ moment[:terms]
        influence = inverse[-1] @ basis[:terms]
        standard_error = np.linalg.norm(influence * (dc_kw - offered_kw * (coefficients @ basis[:terms])))
        if abs(coefficients[-1]) > _TERM_SIGMAS * standard_error:
            break
    return tuple(np.maximum(coefficients @ _basis(_KNOTS.clip(low, 2 * high))[:terms], 0).tolist())


def _basis(poa: Floats) -> Floats:
    suns = poa / 1000
    return np.array([np.ones(len(suns)), np.log(suns), suns])
