"""Efficiency curves from datasheet points or from measured DC and AC, both per unit of the AC rating."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Generic, TypeVar

import numpy as np

from sunledger.analytics.models.inverters.curves import Curve, PowerLaw, Quadratic
from sunledger.analytics.numerics.ranks import MAD_TO_SIGMA, median
from sunledger.arrays import Bools, Floats
from sunledger.plant.curves import MAX_LOAD

MIN_SAMPLES = 30  # Ten for each coefficient.

_LEAST_LOAD = 0.01  # Below it, sensors' offsets decide the reading.
_NOISE_KNEE = 0.1  # A sensor errs by a share of its reading plus a share of its range; about equally at this load.
_LEAST_SCATTER = 0.002  # No reading is an outlier merely because the others are cleaner than the model is true.
_MOST_SCATTER = 0.1  # Beyond it, DC and AC are not of the same inverter and time.
_TUKEY_CUTOFF = 4.685  # Standard deviations: the biweight's usual constant.
LEAST_EFFICIENCY = 0.75  # No inverter usually converts less, so a unit or a scale is wrong.
_LEAST_HIGH_LOAD, _LEAST_SPAN = 0.3, 3  # The loads must reach this far, and this multiple of the lowest.
_LEAST_C_LINEAR = -0.5  # Towards −1 the curve has no start, and only nonsense data asks for that.
_EXPONENTS = (-4, -0.2)  # Where k1 is sought. Abu Hani's three lie between −2.1 and −1.2.

_Model = TypeVar("_Model", bound=Curve)
_Solver = Callable[[Floats, Floats, Floats, Floats], _Model]  # From DC, AC, loss and weights.


@dataclass(frozen=True)
class CurveFit(Generic[_Model]):
    """A fitted curve and its quality, over the points that were not set aside as outliers."""

    curve: _Model
    r_squared: float  # Of efficiency, which is far stricter than of power.
    rmse: float  # Of efficiency, as a fraction.
    low_load: float
    high_load: float  # The least and most DC power fitted, over the AC rating. Beyond them it is extrapolated.
    points: int


def fit_quadratic(p_dc: Floats, p_ac: Floats) -> CurveFit[Quadratic] | None:
    """Returns the quadratic of measured pairs, from which the caller has left out clipped and curtailed intervals.

    The loss p_dc − p_ac is regressed on the mean of the two, by Tukey's biweight from a start on binned medians.
    Noise in either sensor enters the loss, so regressing on one of them would tilt the curve; it is uncorrelated
    with their mean where the sensors are alike. The curve never passes 100 %.

    Returns None for under 30 producing pairs, a load range that is narrow or stays under 30 %, a usual efficiency
    outside 75 to 100 %, or pairs that scatter by more than a tenth.
    """
    return _fit_measured(p_dc, p_ac, _solve_quadratic)


def fit_power_law(p_dc: Floats, p_ac: Floats) -> CurveFit[PowerLaw] | None:
    """The power law of measured pairs, fitted as in `fit_quadratic`. It cannot follow a fall towards full load."""
    return _fit_measured(p_dc, p_ac, _solve_power_law)


def quadratic_through_points(p_dc: Floats, p_ac: Floats) -> CurveFit[Quadratic]:
    """Returns the quadratic nearest in efficiency to three or more datasheet points, by least squares."""
    return _quality(_solve_quadratic(p_dc, p_ac, p_dc - p_ac, p_dc**-2), p_dc, p_ac)


def power_law_through_points(p_dc: Floats, p_ac: Floats) -> CurveFit[PowerLaw]:
    """Returns the power law nearest in efficiency to three or more datasheet points, by least squares."""
    return _quality(_solve_power_law(p_dc, p_ac, p_dc - p_ac, p_dc**-2), p_dc, p_ac)


def producing(p_dc: Floats, p_ac: Floats) -> Bools:
    """Returns the pairs that say something about conversion: both known and positive, at 1 % load or more."""
    return (p_dc > 0) & (p_ac > 0) & (p_dc < MAX_LOAD) & (p_ac < MAX_LOAD) & (p_dc > 2 * _LEAST_LOAD - p_ac)


def physical_quadratic(terms: Floats, loss: Floats, weights: Floats) -> Quadratic:
    """Returns the quadratic that never passes 100 % and best fits `loss` to the three rows of `terms`, with weights.

    p0 and c_square are not negative. c_linear may be, as for many real inverters, while the loss stays positive.
    That is no box for a bounded solver, so each set of free terms is tried.
    """
    weighted = terms * weights
    gram, moment = weighted @ terms.T, weighted @ loss
    best, most_explained = np.zeros(3), 0.0
    for free in (list(subset) for size in (3, 2, 1) for subset in combinations(range(3), size)):
        trial = np.zeros(3)
        trial[free] = np.linalg.lstsq(gram[free][:, free], moment[free])[0]
        p0, c_linear, c_square = trial.tolist()
        physical = min(p0, c_square) >= 0 and c_linear >= max(-2 * np.sqrt(p0 * c_square), _LEAST_C_LINEAR)
        if physical and trial @ moment > most_explained:
            best, most_explained = trial, float(trial @ moment)
            if len(free) == 3:
                break
    return Quadratic(*best.tolist())


def _solve_quadratic(_p_dc: Floats, p_ac: Floats, loss: Floats, weights: Floats) -> Quadratic:
    return physical_quadratic(np.array([np.ones_like(p_ac), p_ac, p_ac * p_ac]), loss, weights)


def _solve_power_law(p_dc: Floats, _p_ac: Floats, loss: Floats, weights: Floats) -> PowerLaw:
    """For a given exponent the model is linear, which leaves a search in one dimension and needs no first guess."""
    from scipy.optimize import minimize_scalar

    root_weights, log_dc = np.sqrt(weights), np.log(p_dc)
    linear, target = p_dc * root_weights, loss * root_weights

    def solve(exponent: float) -> tuple[float, float, float]:
        return _two_terms(np.exp(exponent * log_dc) * linear, linear, target)

    exponent = float(minimize_scalar(lambda k1: solve(k1)[2], bounds=_EXPONENTS, method="bounded").x)
    falling, constant, _ = solve(exponent)
    return PowerLaw(k0=-100 * falling, k1=exponent, k2=100 * (1 - constant))


def _two_terms(first: Floats, second: Floats, target: Floats) -> tuple[float, float, float]:
    """The a, b ≥ 0 that bring a·first + b·second closest to `target`, and the distance that is left.

    SciPy's `nnls` takes twice as long on 3,000 pairs, and its rounding moves k1 where the data leave that open.
    """
    first_square, cross, second_square = float(first @ first), float(first @ second), float(second @ second)
    on_first, on_second = float(first @ target), float(second @ target)
    determinant = first_square * second_square - cross**2
    a, b = on_first * second_square - on_second * cross, on_second * first_square - on_first * cross
    if min(a, b, determinant) > 0:
        a, b = a / determinant, b / determinant
    else:
        a, b = max(on_first, 0) / first_square, max(on_second, 0) / second_square
        a, b = (a, 0.0) if a * on_first > b * on_second else (0.0, b)
    left = target - a * first - b * second
    return a, b, math.sqrt(left @ left)


def _fit_measured(p_dc: Floats, p_ac: Floats, solve: _Solver[_Model]) -> CurveFit[_Model] | None:
    usable = producing(p_dc, p_ac)
    p_dc, p_ac = np.asarray(p_dc)[usable], np.asarray(p_ac)[usable]
    load, loss = (p_dc + p_ac) / 2, p_dc - p_ac
    if not _spans_enough(load) or not LEAST_EFFICIENCY <= median((p_ac / p_dc)[load >= median(load)]) <= 1:
        return None

    noise = np.sqrt(load * load + _NOISE_KNEE**2)
    curve = _start(load, loss, solve)
    for _ in range(3):
        modelled = _loss_at(curve, load)
        residual = (loss - modelled) / noise
        scatter = max(MAD_TO_SIGMA * median(np.abs(residual)), _LEAST_SCATTER)
        trust = np.maximum(1 - (residual / (_TUKEY_CUTOFF * scatter)) ** 2, 0.0)
        curve = solve(load + modelled / 2, load - modelled / 2, loss, (trust / noise) ** 2)
    kept = trust > 0
    if scatter > _MOST_SCATTER or not _spans_enough(load[kept]):
        return None
    return _quality(curve, p_dc[kept], p_ac[kept])


def _spans_enough(load: Floats) -> bool:
    """Three terms need a range of loads, and a few stray readings do not make one."""
    if len(load) < MIN_SAMPLES:
        return False
    low, high = np.partition(load, 4)[4], np.partition(load, -5)[-5]
    return bool(high >= _LEAST_HIGH_LOAD and high >= _LEAST_SPAN * low)


def _start(load: Floats, loss: Floats, solve: _Solver[_Model]) -> _Model:
    bins = min(len(load) // 5, 24)
    members = np.argsort(load)[len(load) % bins :].reshape(bins, -1)
    load, loss = np.median(load[members], axis=1), np.median(loss[members], axis=1)
    return solve(load + loss / 2, load - loss / 2, loss, 1 / (load * load + _NOISE_KNEE**2))


def _loss_at(curve: Curve, load: Floats) -> Floats:
    """The loss where the mean of DC and AC is `load`. Loss changes so slowly that one correction is enough."""
    p_dc = load + (load - curve.output(load)) / 2
    return p_dc - curve.output(p_dc)


def _quality(curve: _Model, p_dc: Floats, p_ac: Floats) -> CurveFit[_Model]:
    efficiency = p_ac / p_dc
    mean_square = float(np.mean((efficiency - curve.output(p_dc) / p_dc) ** 2))
    variance = float(np.var(efficiency))
    r_squared = 1 - mean_square / variance if variance > 1e-18 else 1.0
    return CurveFit(curve, r_squared, mean_square**0.5, float(p_dc.min()), float(p_dc.max()), len(p_dc))
