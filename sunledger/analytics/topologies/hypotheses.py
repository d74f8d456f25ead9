"""How well one unit, or three staged ones, can explain binned efficiency when their curve is unknown.

Arrays have the shape (resamples, bins), and power is per unit of the whole plant's rating. With a share s of that
rating running, units with a quadratic curve lose p0·s + c_linear·p + c_square·p²/s. A gain error between the sensors
only changes the three coefficients, so it favours neither hypothesis.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.models.inverters.curves import Quadratic
from sunledger.analytics.models.inverters.fitting import physical_quadratic
from sunledger.analytics.models.inverters.staging import DEFAULT_UNITS
from sunledger.arrays import Floats
from sunledger.plant.curves import Staging

SHARES = np.arange(1, DEFAULT_UNITS + 1) / DEFAULT_UNITS  # Of the rating, with one, two and three units running.
_LOSS_RATIOS = np.geomspace(0.002, 20, 81)  # p0 / c_square: the square of the load at which a unit is most efficient.


@dataclass(frozen=True)
class StagedFit:
    """The unit curve and staging with which three equal units explain the bins best."""

    misfit: Floats  # For each resample, the weighted RMS error in efficiency.
    curve: Quadratic
    staging: Staging


def single_unit_misfit(p_dc: Floats, p_ac: Floats, weights: Floats) -> Floats:
    """Returns the weighted RMS error in efficiency of the best quadratic, for each resample.

    The coefficients may take any sign, so that a sensor's offset is not mistaken for staging.
    """
    root_weights = np.sqrt(weights)
    basis = np.linalg.qr(_terms(p_ac, np.ones_like(p_ac)).transpose(1, 2, 0) * (root_weights / p_dc)[..., None]).Q
    loss = ((1 - p_ac / p_dc) * root_weights)[..., None]
    misfit: Floats = np.linalg.norm(loss - basis @ (basis.mT @ loss), axis=(1, 2))
    return misfit


def fit_staged_units(p_dc: Floats, p_ac: Floats, weights: Floats) -> StagedFit:
    """Returns the better of `best` and `rated` staging of three equal units. `weights` add up to 1.

    Where `best` switches depends only on p0 / c_square. For each such ratio the model is linear in what is left,
    so every resample is solved in closed form.
    """
    rated_share = _share_at(p_dc, SHARES[:-1])
    trials: list[tuple[Staging, float, Floats]] = [("best", ratio, _best_share(p_ac, ratio)) for ratio in _LOSS_RATIOS]
    trials += [("rated", ratio, rated_share) for ratio in _LOSS_RATIOS]
    no_load, resistive = 1 / p_dc, p_ac**2 / p_dc
    shapes = (ratio * share * no_load + resistive / share for _, ratio, share in trials)
    misfits = _misfits(p_ac / p_dc, weights, shapes)
    staging, _, share = trials[int(misfits[:, 0].argmin())]
    curve = physical_quadratic(_terms(p_ac[0], share[0]), p_dc[0] - p_ac[0], weights / p_dc[0] ** 2)
    return StagedFit(misfits.min(axis=0), curve, staging)


def _terms(p_ac: Floats, share: Floats) -> Floats:
    return np.stack([share, p_ac, p_ac**2 / share])


def _best_share(p_ac: Floats, loss_ratio: float) -> Floats:
    """Shares s and s' lose the same at p² = s·s'·p0 / c_square; a full stage must hand over in any case."""
    return _share_at(p_ac, np.minimum(np.sqrt(loss_ratio * SHARES[:-1] * SHARES[1:]), SHARES[:-1]))


def _share_at(power: Floats, limits: Floats) -> Floats:
    """One unit runs, and one more for each limit that is passed."""
    return np.asarray((1 + (power > limits[:, None, None]).sum(axis=0)) / DEFAULT_UNITS)


def _misfits(efficiency: Floats, weights: Floats, shapes: Iterable[Floats]) -> Floats:
    """For each shape, the RMS error of 1 − efficiency = c_linear·efficiency + size·shape, with size ≥ 0.

    The linear term is the same in all, so it is taken out of the loss once. A shape explains a part of the rest.
    """
    linear = efficiency / np.sqrt(efficiency**2 @ weights)[:, None]
    loss = 1 - efficiency
    loss -= ((loss * linear) @ weights)[:, None] * linear
    weighted_loss, weighted_linear = loss * weights, linear * weights
    sums = [(np.vecdot(term, weighted_loss), np.vecdot(term, weighted_linear), term**2 @ weights) for term in shapes]
    on_loss, on_linear, square = np.array(sums).transpose(1, 0, 2)
    explained = np.maximum(on_loss, 0) ** 2 / (square - on_linear**2)
    return np.asarray(np.sqrt(np.maximum(loss**2 @ weights - explained, 0)))
