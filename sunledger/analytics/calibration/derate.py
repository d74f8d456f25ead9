"""The healthy array's DC power over its temperature-corrected nominal power, by irradiance and the sun's angle."""

from dataclasses import dataclass, replace

import numpy as np

from sunledger.analytics.calibration.healthy import judge_days
from sunledger.analytics.models.hidden_clipping import most_hidden_kw
from sunledger.analytics.models.yields import NEAR_LIMIT
from sunledger.analytics.numerics.daily_series import ranked
from sunledger.analytics.numerics.ranks import MAD_TO_SIGMA, median, percentile
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.arrays import Bools, Columns, Floats, Ints

_KNOTS = np.array([10.0, 20, 35, 60, 100, 150, 220, 300, 400, 550, 700, 850, 1000, 1200])
_FEWEST_SAMPLES = 5
_LEAST_W_M2 = 20
_SURELY_UNCLIPPED = 0.95  # Modelled power over that at which the inverter clips.
_OUTLIER_SIGMAS, _LEAST_OUTLIER = 4, 0.08  # A sample further than both from its day's ratio is left out.
_SAMPLES_TO_CHOOSE = 100  # With fewer, all count, steady or not.
_STEADY_SWING, _LEAST_STEADY_PCT = 0.05, 35  # Samples up to this swing count, and always the steadiest of this share.
_WEAK_W_M2, _FEWEST_WEAK = 150, 20  # Up to here each knot follows its own samples, given so many.
_COLD_CORRECTION, _FEWEST_WARM_DAYS = 1.075, 10  # The correction of a module at about 6 °C, on which snow may lie.
_BRIGHT_DAY, _BARE_RANK, _BARE = 0.3, 0.8, 0.15  # Of the brightest day; the rank of a bare array, and its margin.
_DAY_ERROR, _MOST_DAYS = 0.015, 60  # What a day's samples share; and the days beyond which no more certainty comes.
_DULL_W_M2, _DULL_BAND = 450, 0.1  # A day that stays below the first is healthy at first within the second.
_STRETCH_DAYS = 30
_HIDES = 0.02  # Of its power. A sample that could hide more clipping is left out.
CONDITIONS = "reflected", "per_tilt", "per_turn", "temp_correction"
# For the slope of each, then of ln G and of G: what physics expects, how surely, and the bounds. A reference cell
# reflects as the modules do, a sensor may be three degrees off their plane, and efficiency is nearly level in sun.
_PRIOR, _PRIOR_SPREAD = np.array([-0.7, 0, 0, 0, 0.01, -0.01]), np.array([0.6, 0.02, 0.02, 0.1, 0.05, 0.015])
_LOWEST, _HIGHEST = np.array([-1.5, -0.05, -0.05, -0.4, -0.2, -0.2]), np.array([0, 0.05, 0.05, 0.3, 0.3, 0.1])


@dataclass(frozen=True)
class ArrayDerate:
    """The share of its temperature-corrected nominal power that a healthy array delivers."""

    values: tuple[float, ...]  # At the knots, in W/m². With no nameplate they carry the array's size in kWp.
    scatter: float = 0.0  # Of the healthy days' output over the model's.
    slopes: tuple[float, ...] = ()  # Its relative change with each of the `conditions`.
    usual: float = 0.0  # That change's mean, which `values` hold.

    def at(self, poa_w_m2: Floats, conditions: Floats | None = None) -> Floats:
        """Returns the derate at each irradiance: linear between the knots, level beyond them."""
        derate = np.interp(poa_w_m2, _KNOTS, self.values)
        return derate * self.change(conditions) if conditions is not None and self.slopes else derate

    def change(self, conditions: Floats) -> Floats:
        """Returns the factor for the light's angle and the heat. `conditions` come from `conditions_of`."""
        return np.asarray(np.maximum(1 - self.usual + np.array(self.slopes) @ conditions, 0))

    @property
    def typical(self) -> float:
        """The derate at 600 W/m²."""
        return float(np.interp(600, _KNOTS, self.values))

    def scaled(self, factor: float) -> "ArrayDerate":
        """Returns this derate times `factor`."""
        return replace(self, values=tuple(value * factor for value in self.values))


def conditions_of(reflected: Floats, per_tilt: Floats, per_turn: Floats, temp_correction: Floats) -> Floats:
    """Returns what a derate depends on besides irradiance. The last allows for a wrong temperature coefficient."""
    return np.array([reflected, per_tilt, per_turn, np.nan_to_num(temp_correction - 1)])


def fit_derate(samples: Columns, offered_kw: Floats, dc_kw: Floats, clipped_from_kw: float) -> ArrayDerate | None:
    """Fits dc = offered · a · (1 + b·ln G + c·G) · (1 + Σ slope · condition) to healthy samples. None with too few.

    G is POA in kW/m². Only steady samples count: under passing clouds the sensor and the array see different light,
    and a mean below the limit may have touched it. Near the limit, samples are chosen by the model's value: choosing
    by the measured one would keep just those that read low, and the derate would hide part of the clipping.
    """
    known = (offered_kw > 0) & (dc_kw > 0) & (samples["poa"] >= _LEAST_W_M2)
    known = _without_snow(samples, known, offered_kw, dc_kw)
    day, poa, swing, clearness = (samples[name][known] for name in ("day", "poa", "swing", "clearness"))
    offered_kw, dc_kw, swing = offered_kw[known], dc_kw[known], np.nan_to_num(swing, posinf=1e9)

    conditions = conditions_of(*(samples[name][known] for name in CONDITIONS))
    unclipped = dc_kw < NEAR_LIMIT * clipped_from_kw
    if unclipped.sum() < _FEWEST_SAMPLES:
        return None
    derate = flat_derate(median(dc_kw[unclipped] / offered_kw[unclipped]))
    for is_first in (True, False, False):
        modelled = offered_kw * derate.at(poa, conditions)
        use = np.flatnonzero((modelled < _SURELY_UNCLIPPED * clipped_from_kw) & (modelled > 0))
        if len(use) >= _SAMPLES_TO_CHOOSE:
            hidden = most_hidden_kw(modelled[use], clipped_from_kw, clearness[use], swing[use]) / modelled[use]
            doubt = swing[use] + hidden * _STEADY_SWING / _HIDES
            use = use[doubt <= max(_STEADY_SWING, percentile(doubt, _LEAST_STEADY_PCT))]
        if len(use) < _FEWEST_SAMPLES:
            break
        health = judge_days(day[use], dc_kw[use], modelled[use])
        error = np.abs(dc_kw[use] / modelled[use] / health.of_day - 1)
        # Against a flat derate every dull day looks faulty, and weak light would never be learnt.
        dull = (np.bincount(day, poa > _DULL_W_M2) == 0)[day[use]]
        healthy = health.healthy | (is_first & dull & (np.abs(health.of_day / health.level - 1) < _DULL_BAND))
        spread = MAD_TO_SIGMA * median(error[healthy])
        use = use[healthy & (error <= max(_OUTLIER_SIGMAS * spread, _LEAST_OUTLIER))]
        if len(use) < _FEWEST_SAMPLES:
            break
        derate = replace(
            _regress(day[use], poa[use], offered_kw[use], dc_kw[use], conditions[:, use]), scatter=health.scatter
        )
    return _with_weak_light(derate, poa, dc_kw, offered_kw * derate.at(poa, conditions), swing < 1)


def _without_snow(samples: Columns, known: Bools, offered_kw: Floats, dc_kw: Floats) -> Bools:
    """Leaves out the days on which the modules were near freezing. If that is most, it keeps the best of them."""
    day = samples["day"]
    warm = known & (np.bincount(day, known & (samples["temp_correction"] > _COLD_CORRECTION))[day] == 0)
    if len(np.unique(day[warm])) >= max(_FEWEST_WARM_DAYS, len(np.unique(day[known])) / 2) or (warm == known).all():
        return np.asarray(warm)
    made, offered = (np.bincount(day, np.where(known, kw, 0)).astype(float) for kw in (dc_kw, offered_kw))
    performance = ratio(made, offered)
    best = ranked(performance[offered >= _BRIGHT_DAY * offered.max()], _BARE_RANK)
    return np.asarray(warm | (known & (np.abs(performance / best - 1) < _BARE)[day]))


def _with_weak_light(derate: ArrayDerate, poa: Floats, dc_kw: Floats, modelled_kw: Floats, use: Bools) -> ArrayDerate:
    """A sensor's offset and a technology's weak light follow no simple curve, and hardly weigh in its fit."""
    use = use & (modelled_kw > 0)
    knot, shares = np.abs(np.log(poa[use, None] / _KNOTS)).argmin(axis=1), dc_kw[use] / modelled_kw[use]
    values, factor = list(derate.values), 1.0
    for index in np.flatnonzero(_KNOTS <= _WEAK_W_M2)[::-1]:
        factor = median(shares[knot == index]) if np.count_nonzero(knot == index) >= _FEWEST_WEAK else factor
        values[index] *= factor
    return replace(derate, values=tuple(values))


def flat_derate(value: float, scatter: float = 0.0) -> ArrayDerate:
    """Returns a derate that is the same at every irradiance."""
    return ArrayDerate((value,) * len(_KNOTS), scatter)


def _regress(day: Ints, poa: Floats, offered_kw: Floats, dc_kw: Floats, conditions: Floats) -> ArrayDerate:
    """Least squares by energy, drawn towards what physics expects where the days say little.

    The fit is extrapolated into the clipped range, where a free polynomial would stray by several per cent.
    """
    weights, level = offered_kw / offered_kw.sum(), dc_kw.sum() / offered_kw.sum()
    terms = np.vstack([conditions, np.log(poa / 1000), poa / 1000])
    means = terms @ weights
    # Slopes come from within short stretches, or they would take a season's dirt or lost string for the sun's height.
    stretch = day // _STRETCH_DAYS
    total = np.bincount(stretch, weights)[stretch]
    centred = terms - np.array([np.bincount(stretch, term * weights)[stretch] for term in terms]) / total
    weighted, stiffness = centred * weights * min(len(np.unique(day)), _MOST_DAYS) / _DAY_ERROR**2, 1 / _PRIOR_SPREAD**2
    moments = weighted @ (dc_kw / offered_kw / level) + stiffness * _PRIOR
    slopes = np.linalg.solve(weighted @ centred.T + np.diag(stiffness), moments).clip(_LOWEST, _HIGHEST)
    suns = _KNOTS.clip(percentile(poa, 1), 2 * percentile(poa, 99)) / 1000
    values = level * np.maximum(1 + slopes[-2:] @ (np.array([np.log(suns), suns]) - means[-2:, None]), 0)
    return ArrayDerate(tuple(values.tolist()), 0, tuple(slopes[:-2].tolist()), float(slopes[:-2] @ means[:-2]))
