"""Where output was curtailed: by a known setpoint, or at a plant-wide plateau below the usual limit."""

from collections.abc import Sequence

import numpy as np

from sunledger.analytics.models.yields import STANDBY
from sunledger.analytics.numerics.ranks import median, percentile
from sunledger.analytics.numerics.runs import runs_of
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.performance.expected import ExpectedPower
from sunledger.analytics.timeseries.flows import Flow
from sunledger.analytics.timeseries.time_index import TimeIndex
from sunledger.arrays import Bools, Floats

_SHORT, _SHORT_IF_LISTED = 0.95, 0.97  # Of expected power. A listed period needs less proof.
_FLAT = 0.015  # Half the width of a plateau, over its level.
_DRIFT = 0.007  # Of its level, between the thirds of its time.
_LEVELS_A_DAY = 6
_SHORTEST_SECONDS = 1800
_LEAST_LOAD, _LEAST_USUAL_LOAD = 0.15, 0.1  # Expected power over rating: for a plateau, and for what it is set against.
_DOMINANT = 0.6  # The share of the short intervals in its span that a plateau must hold.
_STEADIER = 0.2  # Output that varies by less than this share of what the model does ignores the irradiance.
_STILL_OUTPUT, _STILL_MODEL, _DEEP = 0.006, 0.03, 0.75  # If neither varies, as at a clear noon, it must be this deep.
_DEPTH_IF_LONG, _DEPTH_IF_BRIEF = 0.96, 0.9  # Of the day's usual performance.
_TOUCHES = 0.9  # Expected power over a plateau's level.
_SMALLEST_H, _SHORTEST_H = 0.05, 0.25  # A day's least curtailment: in hours at full load, and in hours.
_AT_OWN_LIMIT = 0.99  # From this share of its limit an inverter clips, whatever the plant does.


def plant_plateau(times: TimeIndex, expected: Sequence[ExpectedPower]) -> Bools:
    """Returns the intervals in which the running inverters together stand at one level below their expected power."""
    output, capped, free, size, held = np.zeros((5, len(times)))
    for model in expected:
        ac = model.inverter.ac
        running = (
            (ac.kw > STANDBY * model.parameters.rating_kw)
            & model.chain.modelled
            & ~(ac.shaped | model.irradiance.by_day)
        )
        powers: list[Floats | float] = [ac.kw, model.kw, model.chain.ac, model.parameters.rating_kw]
        for total, kw in zip((output, capped, free, size), powers, strict=True):
            np.add(total, kw, out=total, where=running)
        np.add(held, model.parameters.rating_kw, out=held, where=running & (ac.kw < _SHORT * model.kw))
    output, capped, free = (ratio(total, size) for total in (output, capped, free))
    plateau = np.zeros(len(times), dtype=bool)
    fewest = max(3 if times.step >= _SHORTEST_SECONDS else 4, -(-_SHORTEST_SECONDS // times.step))
    # One inverter that derates beside others that clip makes a flat total too.
    short = (output < _SHORT * capped) & (capped > _LEAST_LOAD) & (2 * held > size)
    for day in np.flatnonzero(times.per_day(short) >= fewest):
        today = slice(times.day_intervals[day], times.day_intervals[day + 1])
        plateau[today] = _plateaus_of_a_day(output[today], capped[today], free[today], short[today], fewest)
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
            elsewhere = performance[~(at_level & inside) & ~found & (capped > _LEAST_USUAL_LOAD)]
            usual = min(percentile(elsewhere, 75), 1) if len(elsewhere) >= 3 else 1.0
            if _is_a_ceiling(output, free, performance / usual, core & inside, short, fewest):
                # While it lasts, a mean below the plateau may have touched it too.
                first, last = np.flatnonzero(core & inside)[[0, -1]]
                found[first : last + 1] |= capped[first : last + 1] > _TOUCHES * level
                found |= inside & (np.abs(output - level) <= 2 * _FLAT * level) & (capped > output)
    return found


def _is_a_ceiling(output: Floats, free: Floats, performance: Floats, core: Bools, short: Bools, fewest: int) -> bool:
    """Output that is weak rather than limited is as flat at noon, but follows the irradiance and is weak all day."""
    positions = np.flatnonzero(core)
    runs = runs_of(core[~np.isnan(output)])
    lengths = runs.stops - runs.starts
    persists = lengths.max() >= fewest or lengths[lengths >= 2].sum() >= 3 * fewest
    dominates = len(positions) >= _DOMINANT * short[positions[0] : positions[-1] + 1].sum()
    depth = median(performance[core])
    swing, model_swing = (float(np.std(values[core]) / np.mean(values[core])) for values in (output, free))
    steady = swing < _STEADIER * model_swing or (swing < _STILL_OUTPUT and model_swing < _STILL_MODEL and depth < _DEEP)
    deep = depth < (_DEPTH_IF_LONG if len(positions) >= 3 * fewest else _DEPTH_IF_BRIEF)
    # A setpoint stands still. An inverter's own ceiling drifts with the heat.
    thirds = [median(output[part]) for part in np.array_split(positions, 3)]
    return bool(persists and dominates and steady and deep and np.ptp(thirds) < _DRIFT * thirds[1])


def curtailed_intervals(model: ExpectedPower, ac: Flow, plateau: Bools) -> Bools:
    """Returns where one inverter is curtailed: on the plant's `plateau`, or at a setpoint that is costly or flat."""
    times, expected, kw, rating = ac.times, model.kw, ac.kw, model.parameters.rating_kw
    curtailed = plateau & (kw > STANDBY * rating) & (kw < _AT_OWN_LIMIT * model.limit_kw)
    at_setpoint = (model.signalled | (model.listed_curtailment & (kw < _SHORT_IF_LISTED * expected))) & ac.known
    if at_setpoint.any():
        runs, gap = runs_of(at_setpoint), zero_if_unknown(expected - kw)
        lengths = runs.stops - runs.starts
        costly = runs.sums(gap) > (1 - _SHORT) * runs.sums(zero_if_unknown(expected))
        no_expected = runs.sums(np.isnan(expected)) > 0.5 * lengths
        mean, squares = (runs.sums(zero_if_unknown(kw) ** power) / lengths for power in (1, 2))
        flat = (squares - mean**2 <= (0.5 * _FLAT * mean) ** 2) & (runs.sums(ac.hours) >= 1)
        curtailed |= runs.where(costly | (no_expected & flat)).mask(len(kw))
    if not curtailed.any():
        return curtailed
    lost, hours = (times.per_day(np.where(curtailed, side, 0) * ac.hours) for side in (expected - kw, 1))
    return curtailed & times.intervals_of(~(lost < _SMALLEST_H * rating) & (hours >= _SHORTEST_H))
