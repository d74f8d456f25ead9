"""Which topology a plant behaves as, judged from how its measured efficiency changes towards low load.

The level of efficiency says nothing: DC and AC sensors disagree by a percent or two, which is more than staging gains.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sunledger.analytics.models.inverters.curves import Quadratic
from sunledger.analytics.models.inverters.fitting import LEAST_EFFICIENCY, fit_quadratic
from sunledger.analytics.models.inverters.staging import Topology, dispatch
from sunledger.analytics.topologies.hypotheses import SHARES, fit_staged_units, single_unit_misfit
from sunledger.analytics.topologies.load_bins import LoadBins, bin_by_load
from sunledger.arrays import Floats, Ints
from sunledger.plant.curves import CANNOT_TELL, MASTER_SLAVE, SINGLE_CENTRAL, Staging

LOW_LOAD = 0.1  # Below it the no-load loss dominates, and topologies differ most.

_HIGH_LOAD, _LEAST_BINS = 0.45, 12  # The low loads need a curve up to here to be set against.
_LEAST_LOW_BINS = 3  # Fewer show no bend.
_LEAST_DAYS = 5  # Fewer cannot be resampled.
_MOST_GAIN_ERROR = 0.03  # Between the DC and the AC sensor.
_NEAR_SWITCH = 0.04  # Noise or a gain error can put a pair this close to a switching point on its wrong side.
_MODEL_ERROR = 0.001  # Of efficiency, as are the next three. No model follows a real inverter more closely.
_LEAST_DIFFERENCE = 0.0005  # A rival that misses by less fits too.
_MOST_MISFIT = 0.005  # A topology that misses by more does not match.
_FLAT = 0.0003  # No real inverter's efficiency varies so little with load.
_LEAST_MISFIT_RATIO = 2.0  # The runner-up's misfit over the winner's.
_BEYOND_NOISE = 0.9  # Where less of a misfit is left after noise, it is too uncertain to rule a topology out.
_TAIL = 0.025  # On each side of a 95 % interval.


@dataclass(frozen=True)
class TopologyFit:
    """The topology that the measured efficiency points to, and the evidence for it."""

    verdict: str  # A topology's id, or "cannot_tell".
    evidence: str
    days: int = 0
    points: int = 0
    low_load_efficiency: float | None = None  # Measured between 2 and 10 % load, as a fraction.
    low_load_interval: tuple[float, float] | None = None  # Holds it with 95 % confidence, sensors' gain aside.
    misfit_pct: dict[str, float] = field(default_factory=dict)  # By topology: RMS error, in efficiency points.
    unit_curve: Quadratic | None = None
    staging: Staging = "best"  # For the default topologies, from `judge_defaults`. No curve where none fits.


def judge_topologies(dc_kw: Floats, ac_kw: Floats, day: Ints, candidates: Sequence[Topology]) -> TopologyFit:
    """Returns which of the candidates, whose curves are known, matches the measured pairs.

    Leave out clipped and curtailed intervals. Each candidate is allowed a gain error of up to 3 %. One is named if
    it leads in 97.5 % of the resamples by days and, noise aside, misses by under 0.5 points of efficiency, while the
    next misses by twice as much and by 0.05 points at least.
    """
    if len(candidates) < 2:
        return TopologyFit(CANNOT_TELL, "There is no second topology to compare with.")
    dc_kw, ac_kw = np.asarray(dc_kw), np.asarray(ac_kw)
    rating_kw = max(candidate.ac_kw for candidate in candidates)
    bins = bin_by_load(dc_kw / rating_kw, ac_kw / rating_kw, np.asarray(day))
    dc_kw, ac_kw = dc_kw[bins.kept], ac_kw[bins.kept]
    dc_sums, ac_sums = bins.sums(dc_kw), bins.sums(ac_kw)
    if obstacle := _obstacle(bins, dc_sums, ac_sums):
        return _undecided(obstacle, bins, dc_sums, ac_sums)
    efficiency = ac_sums / dc_sums
    weights = _weights(efficiency)
    misfits = {
        candidate.id: _misfit(efficiency, bins.sums(dispatch(candidate, dc_kw).ac_kw) / dc_sums, weights)
        for candidate in candidates
    }
    return _decide(misfits, bins, dc_sums, ac_sums)


def judge_defaults(dc_kw: Floats, ac_kw: Floats, day: Ints, rating_kw: float) -> TopologyFit:
    """Returns whether the pairs come from one unit ("sc") or three staged ones ("ms"), when no curve is known.

    A curve fitted to a staged plant already holds the staging, and one unit with that curve would always win. So
    each hypothesis gets the unit curve that suits it best, and the shapes decide, by the rule of `judge_topologies`.
    `unit_curve` is that of the staged units for "ms", and otherwise the plain fit to the plant.
    """
    p_dc, p_ac = np.asarray(dc_kw) / rating_kw, np.asarray(ac_kw) / rating_kw
    plain = fit_quadratic(p_dc, p_ac)
    plain_curve = plain.curve if plain else None
    near_switch = (np.abs(p_dc / SHARES[:-1, None] - 1) < _NEAR_SWITCH).any(axis=0)
    bins = bin_by_load(np.where(near_switch, np.nan, p_dc), p_ac, np.asarray(day))
    dc_sums, ac_sums = bins.sums(p_dc[bins.kept]), bins.sums(p_ac[bins.kept])
    if obstacle := _obstacle(bins, dc_sums, ac_sums):
        return replace(_undecided(obstacle, bins, dc_sums, ac_sums), unit_curve=plain_curve)
    counts = bins.sums(np.ones(len(bins.kept)))
    binned = (dc_sums / counts, ac_sums / counts, _weights(ac_sums / dc_sums))
    staged = fit_staged_units(*binned)
    misfits = {SINGLE_CENTRAL: single_unit_misfit(*binned), MASTER_SLAVE: staged.misfit}
    verdict = _decide(misfits, bins, dc_sums, ac_sums)
    if verdict.verdict == MASTER_SLAVE:
        return replace(verdict, unit_curve=staged.curve, staging=staged.staging)
    return replace(verdict, unit_curve=plain_curve)


def _obstacle(bins: LoadBins, dc_sums: Floats, ac_sums: Floats) -> str | None:
    if bins.days < _LEAST_DAYS:
        return f"There are too few pairs of DC and AC power: it takes the full range of loads on {_LEAST_DAYS} days."
    if (bins.upper_edge <= LOW_LOAD).sum() < _LEAST_LOW_BINS:
        return f"There are too few readings under {100 * LOW_LOAD:.0f} % load, where topologies differ."
    if bins.upper_edge[-1] < _HIGH_LOAD or len(bins.upper_edge) < _LEAST_BINS:
        return "There are too few readings at medium and high load to set the low loads against."
    overall = ac_sums[0].sum() / dc_sums[0].sum()
    if not LEAST_EFFICIENCY <= overall <= 1 + _MOST_GAIN_ERROR:
        return f"AC is {100 * overall:.0f} % of DC, which is no inverter's efficiency. Check the units of both."
    efficiency = ac_sums / dc_sums
    weights = _weights(efficiency)
    if np.sqrt((efficiency[0] - efficiency[0] @ weights) ** 2 @ weights) < _FLAT:
        return f"Efficiency is {100 * overall:.1f} % at every load, so one of DC and AC is computed from the other."
    return None


def _weights(efficiency: Floats) -> Floats:
    """A bin counts for less where the days disagree, but no bin is trusted beyond what a model can match."""
    precision: Floats = 1 / (efficiency[1:].var(axis=0) + _MODEL_ERROR**2)
    return precision / float(precision.sum())


def _misfit(measured: Floats, modelled: Floats, weights: Floats) -> Floats:
    gain = ((measured * modelled) @ weights) / np.maximum(modelled**2 @ weights, 1e-12)
    gain = np.clip(gain, 1 - _MOST_GAIN_ERROR, 1 + _MOST_GAIN_ERROR)
    return np.asarray(np.sqrt((measured - gain[:, None] * modelled) ** 2 @ weights))


def _undecided(evidence: str, bins: LoadBins, dc_sums: Floats, ac_sums: Floats) -> TopologyFit:
    verdict = TopologyFit(CANNOT_TELL, evidence, bins.days, len(bins.kept))
    low = bins.upper_edge <= LOW_LOAD
    if not low.any():
        return verdict
    efficiency = ac_sums[:, low].sum(axis=1) / dc_sums[:, low].sum(axis=1)
    lower, upper = np.quantile(efficiency[1:], [_TAIL, 1 - _TAIL]).tolist()
    return replace(verdict, low_load_efficiency=float(efficiency[0]), low_load_interval=(lower, upper))


def _beyond_noise(misfit: Floats) -> float:
    """Resampling adds about as much noise again as the data has, which shows how much to take off."""
    return float(np.sqrt(max(2 * misfit[0] ** 2 - np.mean(misfit[1:] ** 2), 0.0)))


def _decide(misfits: dict[str, Floats], bins: LoadBins, dc_sums: Floats, ac_sums: Floats) -> TopologyFit:
    first, second, *rest = sorted(misfits, key=lambda name: misfits[name][0])
    lead = np.min([misfits[name] for name in (second, *rest)], axis=0) - misfits[first]
    misfit_pct = {name: 100 * float(misfit[0]) for name, misfit in misfits.items()}
    best, rival = _beyond_noise(misfits[first]), _beyond_noise(misfits[second])
    distinct = rival >= max(_LEAST_MISFIT_RATIO * best, _LEAST_DIFFERENCE) and np.quantile(lead[1:], _TAIL) > 0
    if best > max(_MOST_MISFIT, _BEYOND_NOISE * misfits[first][0]):
        name, conclusion = CANNOT_TELL, "no topology matches"
    elif best > _MOST_MISFIT or not distinct:
        name, conclusion = CANNOT_TELL, "the measurements cannot tell them apart"
    else:
        name, conclusion = first, f'the plant behaves as "{first}"'
    verdict = _undecided("", bins, dc_sums, ac_sums)
    assert verdict.low_load_efficiency is not None and verdict.low_load_interval is not None
    lower, upper = verdict.low_load_interval
    evidence = (
        f"Efficiency under {100 * LOW_LOAD:.0f} % load is {100 * verdict.low_load_efficiency:.2f} % "
        f"({100 * lower:.2f} to {100 * upper:.2f} over {bins.days} days); from there to high load, "
        f'"{first}" misses the measured efficiency by {misfit_pct[first]:.2f} points and "{second}" by '
        f"{misfit_pct[second]:.2f}, so {conclusion}."
    )
    return replace(verdict, verdict=name, evidence=evidence, misfit_pct=misfit_pct)
