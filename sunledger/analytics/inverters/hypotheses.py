"""How well one unit, or three staged ones, can explain binned efficiency when their curve is unknown.

Arrays have the shape (resamples, bins), and power is per unit of the whole plant's rating. With a share s of that
rating running, units with a quadratic curve lose p0·s + c_linear·p + c_square·p²/s. A gain error between the sensors
only changes the three coefficients, so it favours neither hypothesis.
"""

from dataclasses import dataclass

import numpy as np

from sunledger.analytics.inverters.fitting import physical_quadratic
from sunledger.analytics.inverters.models import Quadratic
from sunledger.analytics.inverters.staging import DEFAULT_UNITS
from sunledger.arrays import Floats
from sunledger.plant.curves import Staging

SHARES = np.arange(1, DEFAULT_UNITS + 1) / DEFAULT_UNITS

# p0 / c_square, which is the square of the load at which a unit is most efficient.
_LOSS_RATIOS = np.geomspace(0.002, 20, 81)


@dataclass(frozen=True)
class StagedFit:
    misfit: Floats
    """For each resample, the weighted RMS error in efficiency."""
    curve: Quadratic
    staging: Staging


def single_unit_misfit(p_dc: Floats, p_ac: Floats, weights: Floats) -> Floats:
    """The weighted RMS error in efficiency of the best quadratic, for each resample.

    The coefficients may take any sign, so that a sensor's offset is not mistaken for staging.
    """
    root_weights = np.sqrt(weights)
    basis = np.linalg.qr(_terms(p_ac, np.ones_like(p_ac)).transpose(1, 2, 0) * (root_weights / p_dc)[..., None]).Q
    loss = ((1 - p_ac / p_dc) * root_weights)[..., None]
    misfit: Floats = np.linalg.norm(loss - basis @ (basis.mT @ loss), axis=(1, 2))
    return misfit


def fit_staged_units(p_dc: Floats, p_ac: Floats, weights: Floats) -> StagedFit:
    """The better of `best` and `rated` staging of three equal units. `weights` add up to 1.

    Where `best` switches depends only on p0 / c_square. For each such ratio the model is linear in what is left,
    so every resample is solved in closed form.
    """
    rated_share = SHARES[np.searchsorted(SHARES[:-1], p_dc)]
    trials: list[tuple[Staging, float, Floats]] = [("best", ratio, _best_share(p_ac, ratio)) for ratio in _LOSS_RATIOS]
    trials += [("rated", ratio, rated_share) for ratio in _LOSS_RATIOS]
    misfits = np.array([_misfit(p_dc, p_ac, weights, ratio * share + p_ac**2 / share) for _, ratio, share in trials])
    staging, _, share = trials[int(misfits[:, 0].argmin())]
    curve = physical_quadratic(_terms(p_ac[0], share[0]), p_dc[0] - p_ac[0], weights / p_dc[0] ** 2)
    return StagedFit(misfits.min(axis=0), curve, staging)


def _terms(p_ac: Floats, share: Floats) -> Floats:
    return np.stack([share, p_ac, p_ac**2 / share])


def _best_share(p_ac: Floats, loss_ratio: float) -> Floats:
    """Shares s and s' lose the same at p² = s·s'·p0 / c_square; a full stage must hand over in any case."""
    limits = np.minimum(np.sqrt(loss_ratio * SHARES[:-1] * SHARES[1:]), SHARES[:-1])
    return SHARES[np.searchsorted(limits, p_ac)]


def _misfit(p_dc: Floats, p_ac: Floats, weights: Floats, shape: Floats) -> Floats:
    """Of loss = c_linear·p_ac + size·shape, with size ≥ 0."""
    linear = p_ac / p_dc

    def beyond_linear(values: Floats) -> Floats:
        slope: Floats = ((values * linear) @ weights) / (linear**2 @ weights)
        return values - slope[:, None] * linear

    loss, term = beyond_linear(1 - linear), beyond_linear(shape / p_dc)
    size = np.maximum((loss * term) @ weights, 0.0) / (term**2 @ weights)
    misfit: Floats = np.sqrt((loss - size[:, None] * term) ** 2 @ weights)
    return misfit
