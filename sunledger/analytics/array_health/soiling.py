"""Soiling from a daily performance index: slow declines that end in a sudden recovery."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sunledger.analytics.numerics.daily_series import falling_fit, scatter_of
from sunledger.analytics.numerics.ranks import MAD_TO_SIGMA
from sunledger.analytics.numerics.unknowns import ROUNDING
from sunledger.arrays import Floats, Ints

WASHING_RAIN_MM = 5.0
_SIDE = 3  # The days on either side of a step by which it is measured.
_SMALLEST_STEP, _SMALLEST_DROP, _LEAST_NOISE = 0.006, 0.02, 5e-4  # In the logarithm of the index, like all below.
_FAINT_SIGMAS, _STEP_SIGMAS, _SIGMAS, _PROOF_SIGMAS = 2.5, 4, 5.0, 6  # In the noise: from a hint to a proof.
_FEWEST_DAYS, _CLEAR_FALL = 7, 0.015  # The least that a clear decline lasts and falls.
_SLOWEST, _SLOWEST_CLEAR, _FASTEST = 1e-4, 3e-4, 0.015  # A day. A faster decline is a fault.
_DIRT_OF_A_RISE = 0.3  # The dirt must account for this much of a rise, or that is a repair.
_LISTED, _THOROUGH = 0.4, 0.6  # The shares of the dirt that a cleaning removes: to be listed, and to count as whole.
_LONGEST_GAP = 21  # Days, after which the dirt is unknown.
_OPENING_DAYS = 30  # They give a stretch's clean level.
_NEIGHBOUR_DAYS, _TELLING_DAYS, _SAME_LEVEL = 120, 10, 0.012  # Stretches this near, long and alike share that level.
_NOISE_DAYS, _QUIETEST = 15, 0.7  # To either side, and the least share of the whole series' scatter that they have.
_MOST_SAMPLES = 120  # For a slope, whose pairs grow with the square.


@dataclass(frozen=True)
class SoilingFit:
    """The soiling that a daily performance index shows."""

    ratio: Floats
    """For each day, output over that of the array as its last cleaning left it. NaN outside the days judged."""
    cleanings: Ints  # The first day after each.
    rate_per_day: float  # The share lost on a dry day, over all stretches, falling or not.


def find_soiling(index: Floats, rain_mm: Floats) -> SoilingFit | None:
    """Returns the soiling in `index`, or None. It and `rain_mm` have a value for each calendar day, or NaN.

    The index is cut at its steps, and at heavy rain after which it is higher. Between two cuts the soiling ratio
    is the index's falling isotonic fit over its value at the start, after Deceglie's rate-and-recovery method.
    A step up is a cleaning if the dirt before it accounts for it; across other steps the dirt stays.

    The seasons and a drifting sensor lower the index slowly too. So nothing counts unless a clear decline has once
    been undone by a cleaning. Dirt that no cleaning removes is not seen, which makes the loss a lower bound.
    """
    days = np.flatnonzero(index > 0)
    if len(days) < _FEWEST_DAYS + _SIDE:
        return None
    soiling, proofs = _sawtooth(index, rain_mm)
    # Noise that wanders makes the same pattern backwards in time as forwards. Dirt does not.
    by_chance = _sawtooth(index[::-1], np.full(len(index), np.nan))[1] if proofs else 0
    return soiling if proofs - 2 * by_chance >= max(1, len(days) // 365) else None


def _sawtooth(index: Floats, rain_mm: Floats) -> tuple[SoilingFit, int]:
    """The index read as soiling, and the number of clear declines that a cleaning has undone."""
    days = np.flatnonzero(index > 0)
    values = np.log(index[days])
    noise = _local_noise(values)
    cuts, rises = _steps(days, values, noise, rain_mm)
    bounds = [0, *cuts.tolist(), len(days)]
    ratio, cleanings, proofs, carried = np.full(len(index), np.nan), [], 0, 1.0
    stretches = [(days[first:stop], values[first:stop]) for first, stop in pairwise(bounds)]
    declines = _declines(stretches, [float(np.median(noise[first:stop])) for first, stop in pairwise(bounds)])
    for (first, stop), (kept, certain), rise in zip(pairwise(bounds), declines, [*rises, 0.0], strict=True):
        ratio[days[first:stop]] = carried * kept
        carried *= kept[-1]
        dirt, unseen = -np.log(carried), stop < len(days) and days[stop] - days[stop - 1] > _LONGEST_GAP
        if cleaned := not unseen and 0 < _DIRT_OF_A_RISE * rise < dirt:
            cleanings += [days[stop]] * bool(rise > _LISTED * dirt)
            proofs += certain and max(0.5 * dirt, _PROOF_SIGMAS * float(np.median(noise[first:stop]))) < rise < 2 * dirt
        if cleaned and certain and rise < _THOROUGH * dirt:
            carried *= np.exp(rise)
        elif unseen or rise > 0:
            carried = 1.0
    ratio[days] = _reconciled(days, values, ratio[days], np.array(bounds))
    return SoilingFit(_carried_forward(ratio), np.array(cleanings), _rate(stretches)), int(proofs)


def _local_noise(values: Floats) -> Floats:
    """The scatter around each day: dull seasons scatter more than clear ones."""
    steps = np.abs(np.diff(values, prepend=values[1]))
    around = sliding_window_view(np.pad(steps, _NOISE_DAYS, mode="reflect"), 2 * _NOISE_DAYS + 1)
    local = np.median(around, axis=1) * MAD_TO_SIGMA / np.sqrt(2)
    overall = max(scatter_of(values), _LEAST_NOISE)
    return np.asarray(np.maximum(local, _QUIETEST * overall))


def _rate(stretches: list[tuple[Ints, Floats]]) -> float:
    """The mean slope of all stretches, each weighted by the square of its length.

    Leaving out those that do not fall would keep just the ones that noise has made steeper.
    """
    slopes, weights = [0.0], [ROUNDING]
    for days, values in (stretch for stretch in stretches if len(stretch[0]) > _SIDE):
        slope, start = _line((days - days[0]).astype(float), np.exp(values))
        slopes.append(-slope / start)
        weights.append(float(len(days) * (days[-1] - days[0])))
    return max(float(np.average(slopes, weights=weights)), 0.0)


def _reconciled(days: Ints, values: Floats, ratio: Floats, bounds: Ints) -> Floats:
    """Each stretch's clean level is taken from its neighbours' too, where it is near them.

    A light rain that goes unseen shifts the level of a whole stretch, however long, and with it the degradation.
    """
    levels = np.add.reduceat(values - np.log(ratio), bounds[:-1]) / np.diff(bounds)
    starts = days[bounds[:-1]]
    near = (np.abs(starts[:, None] - starts) <= _NEIGHBOUR_DAYS) & (np.abs(levels[:, None] - levels) <= _SAME_LEVEL)
    near &= (np.diff(bounds) >= _TELLING_DAYS) | np.eye(len(levels), dtype=bool)
    shifts = levels - np.nanmedian(np.where(near, levels, np.nan), axis=1)
    return np.asarray(np.minimum(ratio * np.repeat(np.exp(shifts), np.diff(bounds)), 1))


def _steps(days: Ints, values: Floats, noise: Floats, rain_mm: Floats) -> tuple[Ints, Floats]:
    """The positions at which the index steps, and by how much."""
    medians = np.median(sliding_window_view(np.pad(values, _SIDE, mode="edge"), _SIDE), axis=1)
    jumps = np.diff(values, prepend=values[0])
    # The medians lie some days apart, over which the usual decline goes on.
    sizes = medians[_SIDE:-1] - medians[: len(values)] - _SIDE * min(float(np.median(jumps)), 0)
    wet = np.cumsum(rain_mm >= WASHING_RAIN_MM)[days]
    rained = np.diff(wet, prepend=wet[0]) > 0
    least = np.maximum(_SMALLEST_STEP, _STEP_SIGMAS * noise)
    steps = (sizes > least) | (sizes < -np.maximum(_SMALLEST_DROP, least)) | (rained & (sizes > noise))
    steps &= (jumps * np.sign(sizes) > 0.5 * np.abs(sizes)) | rained
    steps[: _SIDE - 1] = steps[-1] = False
    # A step shows in the medians of its neighbours too: it lies where the jump is largest.
    strength = np.where(steps, np.abs(jumps) + 1e-12, 0)
    steps &= strength == sliding_window_view(np.pad(strength, 1), 3).max(axis=1)
    cuts = np.flatnonzero(steps | (np.diff(days, prepend=days[0]) > _LONGEST_GAP))
    found = dict(zip(cuts.tolist(), sizes[cuts].tolist(), strict=True))
    pending = list(pairwise([0, *found, len(days)]))
    while pending:
        first, stop = pending.pop()
        if step := _hidden_step(days[first:stop], values[first:stop], float(np.median(noise[first:stop]))):
            found[first + step[0]] = step[1]
            pending += [(first, first + step[0]), (first + step[0], stop)]
    return np.array(sorted(found), dtype=np.int64), np.array([found[cut] for cut in sorted(found)])


def _hidden_step(days: Ints, values: Floats, noise: float) -> tuple[int, float] | None:
    """A rise too small to show from one day to the next: the best least-squares step beside a common falling slope."""
    if (count := len(days)) < 2 * _SIDE + 2:
        return None
    centred = days - days.mean()
    slope = centred @ values / (centred @ centred)
    residual = values - values.mean() - slope * centred
    after = np.arange(count - 1, 0, -1)
    lift, lever = (np.cumsum(terms[::-1])[::-1][1:] for terms in (residual, centred))
    # What is left of a step at each position once the line has taken its part.
    weight = after * (count - after) / count - lever**2 / (centred @ centred)
    sizes = lift / weight
    falling = slope - sizes * lever / (centred @ centred) < 0
    scores = np.where(falling & (after >= _SIDE) & (after <= count - _SIDE), lift / np.sqrt(weight), 0)
    best = int(scores.argmax())
    return (best + 1, float(sizes[best])) if scores[best] > _SIGMAS * noise else None


def _declines(stretches: list[tuple[Ints, Floats]], noises: list[float]) -> list[tuple[Floats, bool]]:
    """A stretch that agrees with the plant's usual rate takes it: its own slope is far less certain."""
    declines = [_decline(days, values, noise) for (days, values), noise in zip(stretches, noises, strict=True)]
    clear = [stretch for stretch, (_, certain) in zip(stretches, declines, strict=True) if certain]
    if len(clear) < 3:
        return declines
    slopes, starts = np.array([np.polyfit(days - days[0], np.exp(values), 1) for days, values in clear]).T
    usual = np.quantile(-slopes / starts, 0.5, weights=[len(days) ** 2 for days, _ in clear], method="inverted_cdf")
    for position, ((days, values), noise) in enumerate(zip(stretches, noises, strict=True)):
        kept, centred = np.maximum(1 - usual * (days - days[0]), 0.01), days - days.mean()
        rest = values - np.log(kept)
        if abs(centred @ rest) <= _SIGMAS * noise * np.linalg.norm(centred) and np.std(rest) < 1.5 * noise:
            declines[position] = kept, declines[position][1]
    return declines


def _decline(days: Ints, values: Floats, noise: float) -> tuple[Floats, bool]:
    """The smoothed index over its first value, all 1 where it does not fall, and whether it clearly does by degrees."""
    flat = np.ones(len(days)), False
    if len(days) < 4:
        return flat
    elapsed = (days - days[0]).astype(float)
    slope, _ = _line(elapsed, values)
    sigmas = -slope * np.std(elapsed) * np.sqrt(len(days)) / noise
    if sigmas < _FAINT_SIGMAS or slope < -_FASTEST or -slope < _SLOWEST:
        return flat
    smooth = np.median(sliding_window_view(np.pad(values, 1, mode="edge"), 3), axis=1)
    fitted = falling_fit(smooth)
    _, start = _line(elapsed[:_OPENING_DAYS], values[:_OPENING_DAYS])
    fall = start - fitted[-1]
    gradual = -np.diff(fitted).min() < 0.5 * fall
    deep = fall > max(_CLEAR_FALL, _STEP_SIGMAS * noise)
    certain = gradual and deep and len(days) >= _FEWEST_DAYS and sigmas > _SIGMAS and -slope > _SLOWEST_CLEAR
    # One low day at the end is not dirt.
    return np.exp(np.clip(fitted - start, slope * elapsed[-1] - 2 * noise, 0)), bool(certain)


def _line(elapsed: Floats, values: Floats) -> tuple[float, float]:
    """Theil and Sen's slope, and the value at 0."""
    thinned = slice(None, None, 1 + len(values) // _MOST_SAMPLES)
    x, y = elapsed[thinned], values[thinned]
    earlier, later = np.triu_indices(len(x), 1)
    slope = float(np.median((y[later] - y[earlier]) / (x[later] - x[earlier])))
    return slope, float(np.median(values - slope * elapsed))


def _carried_forward(ratio: Floats) -> Floats:
    """A day that is too dull to judge is as dirty as the last that was not."""
    positions = np.arange(len(ratio))
    last = np.maximum.accumulate(np.where(np.isnan(ratio), 0, positions))
    return np.where(positions - last <= _LONGEST_GAP, ratio[last], np.nan)


def kimber_loss(rain_mm: Floats, rate_per_day: float, threshold_mm: float = 6.0, grace_days: int = 14) -> Floats:
    """Returns the share lost on each day by pvlib's Kimber model: an assumption for planning, never booked.

    Dirt gathers at a steady rate, up to 30 %. A day with more than `threshold_mm` removes it, and keeps it off for
    `grace_days`.
    """
    import pandas as pd
    from pvlib.soiling import kimber

    rain = pd.Series(np.nan_to_num(rain_mm), pd.date_range("2001-01-01", periods=len(rain_mm)))
    return np.asarray(kimber(rain, threshold_mm, rate_per_day, grace_days), dtype=float)
