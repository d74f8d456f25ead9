"""Where output was held down: by an order that the data shows, or at a plant-wide plateau below the usual limit."""

from collections.abc import Sequence

import numpy as np

from sunledger.analytics.numerics.ranks import median, percentile
from sunledger.analytics.numerics.runs import runs_of
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.performance.expected import ExpectedPower
from sunledger.analytics.timeseries.flows import Flow
from sunledger.analytics.timeseries.time_index import TimeIndex
from sunledger.arrays import Bools, Floats

_SHORT = 0.95
_FLAT = 0.015
_LEVELS_A_DAY = 6


def plant_plateau(times: TimeIndex, expected: Sequence[ExpectedPower]) -> Bools:
    """The intervals in which the running inverters together stand at one level, below what the light would give."""
    output, capped, free, size = np.zeros((4, len(times)))
    for one in expected:
        ac = one.inverter.ac
        running = (ac.kw > 0) & one.chain.modelled & ~(ac.shaped | one.irradiance.by_day)
        for total, values in (
            (output, ac.kw),
            (capped, one.kw),
            (free, one.chain.ac),
            (size, one.parameters.rating_kw),
        ):
            np.add(total, values, out=total, where=running)
    output, capped, free = (ratio(total, size) for total in (output, capped, free))
    plateau = np.zeros(len(times), dtype=bool)
    fewest = max(3 if times.step >= 1800 else 4, -(-1800 // times.step))
    short = (output < _SHORT * capped) & (capped > 0.15)
    for day in np.flatnonzero(times.per_day(short) >= fewest):
        intervals = slice(times.day_intervals[day], times.day_intervals[day + 1])
        plateau[intervals] = _plateaus_of_a_day(
            output[intervals], capped[intervals], free[intervals], short[intervals], fewest
        )
    return plateau


def _plateaus_of_a_day(output: Floats, capped: Floats, free: Floats, short: Bools, fewest: int) -> Bools:
    found, left = np.zeros(len(output), dtype=bool), short.copy()
    performance = ratio(output, capped)
    for _ in range(_LEVELS_A_DAY):
        values = np.sort(output[left])
        within = np.searchsorted(values, values * (1 + 2 * _FLAT), side="right") - np.arange(len(values))
        if within.max(initial=0) < fewest:
            break
        level = median(values[within.argmax() :][: within.max()])
        at_level = np.abs(output - level) <= _FLAT * level
        core = at_level & left
        left &= np.abs(output - level) > 2 * _FLAT * level
        # A limit is a ceiling: clouds take output below it, but nothing takes it above.
        regions = runs_of(~(output > (1 + 2 * _FLAT) * level))
        for start, stop in regions.where(regions.sums(core) >= fewest).pairs():
            inside = np.zeros(len(output), dtype=bool)
            inside[start:stop] = True
            elsewhere = performance[~(at_level & inside) & ~found & (capped > 0.1)]
            usual = min(percentile(elsewhere, 75), 1) if len(elsewhere) >= 3 else 1.0
            if _is_a_ceiling(output, free, performance / usual, core & inside, short, fewest):
                found |= inside & (np.abs(output - level) <= 2 * _FLAT * level) & (capped > output)
    return found


def _is_a_ceiling(output: Floats, free: Floats, performance: Floats, core: Bools, short: Bools, fewest: int) -> bool:
    """Output that is weak rather than limited is as flat at noon, but follows the light and is weak all day."""
    positions = np.flatnonzero(core)
    known = core[~np.isnan(output)]
    runs = runs_of(known)
    lengths = runs.stops - runs.starts
    persists = lengths.max() >= fewest or lengths[lengths >= 2].sum() >= 3 * fewest
    dominates = len(positions) >= 0.6 * short[positions[0] : positions[-1] + 1].sum()
    depth = median(performance[core])
    own, lights = (float(np.std(values[core]) / np.mean(values[core])) for values in (output, free))
    ignores_light = own < 0.2 * lights or (own < 0.006 and lights < 0.03 and depth < 0.75)
    return bool(persists and dominates and ignores_light and depth < (0.96 if len(positions) >= 3 * fewest else 0.9))


def curtailed_intervals(model: ExpectedPower, ac: Flow, plateau: Bools) -> Bools:
    """An order counts where it cost something, or, with no expected output, where it held the output flat."""
    expected, kw = model.kw, ac.kw
    if not (plateau | model.signalled | model.listed_curtailment).any():
        return plateau
    held = plateau & (kw > 0) & (kw < expected) & (kw < 0.99 * model.limit_kw)
    ordered = (model.signalled | (model.listed_curtailment & (kw < 0.97 * expected))) & ac.known
    if not ordered.any():
        return held
    runs = runs_of(ordered)
    lengths = runs.stops - runs.starts
    costly = runs.sums(zero_if_unknown(expected - kw)) > (1 - _SHORT) * runs.sums(zero_if_unknown(expected))
    blind = runs.sums(np.isnan(expected)) > 0.5 * lengths
    mean, squares = (runs.sums(zero_if_unknown(kw) ** power) / lengths for power in (1, 2))
    flat = (squares - mean**2 <= (0.5 * _FLAT * mean) ** 2) & (runs.sums(ac.hours) >= 1)
    return held | runs.where(costly | (blind & flat)).mask(len(kw))
