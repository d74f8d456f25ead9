"""Stale values. Night, clipping, curtailment and zero output are flat too, so flatness alone proves nothing."""

from dataclasses import dataclass

import numpy as np

from sunledger.analytics.numerics.ranks import high
from sunledger.analytics.numerics.runs import Runs, runs_of
from sunledger.analytics.timeseries.time_index import FINE_SECONDS, TimeIndex, as_rate
from sunledger.arrays import Bools, Floats
from sunledger.plant.series import Flag, Series

_FEWEST_ROWS = 4
_TEMPERATURE_HOURS = 18
_LEAST_W_M2, _FEWEST_LEVELS = 20, 10  # Less may be a night's offset. A signal with fewer values is merely coarse.
_MOVING = 0.1  # The swing of another signal which shows that this one should have moved.
_IMPOSSIBLE, _PROOF_SECONDS = 1.3, 1800  # Over what irradiance allows, and how long that or darkness must last.
_ALL_DAY_H, _LONGEST_DAYLIGHT_H = 20, 14  # With no position, only its length shows that a run lasts into the night.
_IDLE, _MAY_CLIP = 0.01, 0.95  # Of the peak. Outside these, flat output is usual.


@dataclass(frozen=True)
class StaleEvidence:
    """What shows a flat power to be stale, for each interval of the time index."""

    dark: Bools
    possible_kw: Floats  # What the irradiance, or else the peers, would allow; NaN where neither is known.
    logger_frozen: Bools  # The irradiance is stale too.
    others_flat: Bools  # Most other inverters are as flat, as in a curtailment. True where there are none.


def flat_runs(series: Series, name: str, minutes: float, least: float = 0.0) -> Runs:
    """Returns the runs of one value above `least` that last so long, each without its first, true reading."""
    values = series.values[name]
    repeats = (values[1:] == values[:-1]) & (values[1:] > least)
    if series.any_flagged(name, Flag.INTERPOLATED):  # A slow line repeats its rounded values.
        repeats &= ~series.flagged(name, Flag.INTERPOLATED)[1:]
    runs = runs_of(repeats)
    runs = runs.where(runs.stops - runs.starts >= _FEWEST_ROWS - 1)
    runs = Runs(runs.starts + 1, runs.stops + 1)
    if not len(runs.starts):
        return runs
    fine = runs.sums(series.seconds > FINE_SECONDS) == 0
    return runs.where(fine & (runs.sums(series.seconds) + series.seconds[runs.starts - 1] >= 60 * minutes))


def _varies_elsewhere(values: Floats) -> bool:
    return len(np.unique(values[~np.isnan(values)][:: 1 + len(values) // 5000])) > _FEWEST_LEVELS


def _swing(runs: Runs, values: Floats) -> Floats:
    """(max − min) / max over each run's known values, 0 where it has none."""
    bounds, padded = runs.bounds, np.append(values, np.nan)
    top, bottom = np.fmax.reduceat(padded, bounds)[::2], np.fmin.reduceat(padded, bounds)[::2]
    return np.asarray(np.divide(top - bottom, top, out=np.zeros(len(top)), where=top > 0))


def flag_stale_irradiance(
    times: TimeIndex, series: Series, name: str, minutes: float, dark: Bools, output: Floats
) -> None:
    """Flags flat irradiance that lasts into the dark, ignores the output, or comes from a sensor that else varies."""
    runs = flat_runs(series, name, minutes, least=_LEAST_W_M2)
    if len(runs.starts):
        interval = times.interval_at(series.started_at)
        proven = (runs.sums(dark[interval]) > 0) | (_swing(runs, output[interval]) > _MOVING)
        stale = runs.where(proven | _varies_elsewhere(series.values[name]))
        series.flag(name, stale.mask(len(interval)), Flag.STUCK)


def flag_stale_temperature(series: Series, name: str) -> None:
    """Flags a temperature that is flat for most of a day, at 0 °C or from a sensor that else varies."""
    runs = flat_runs(series, name, 60 * _TEMPERATURE_HOURS, least=-np.inf)
    if len(runs.starts):
        values = series.values[name]
        stale = runs.where((values[runs.starts] == 0) | _varies_elsewhere(values))
        series.flag(name, stale.mask(len(values)), Flag.STUCK)


def flag_stale_power(times: TimeIndex, series: Series, name: str, runs: Runs, evidence: StaleEvidence) -> None:
    """Flags the flat `runs` that last into the dark, exceed what is possible, or freeze with other signals."""
    rate, interval = as_rate(series, name), times.interval_at(series.started_at)
    level, peak = rate[runs.starts], high(rate)
    seconds = runs.sums(series.seconds)

    def lasting(rows: Bools) -> Floats:
        return runs.sums(rows * series.seconds)

    possible = evidence.possible_kw[interval]
    in_the_dark = lasting(evidence.dark[interval]) >= _PROOF_SECONDS
    most = _IMPOSSIBLE * possible
    impossible = (runs.sums(rate > most + 0.02 * peak) >= 3) & (lasting(rate > most) >= _PROOF_SECONDS)
    all_day = (seconds > (_ALL_DAY_H if evidence.dark.any() else _LONGEST_DAYLIGHT_H) * 3600) & _varies_elsewhere(rate)
    alone = lasting(evidence.others_flat[interval]) < 0.5 * seconds
    with_the_rest = _frozen_too(series, "dc_voltage_v", runs) | (alone & _frozen_too(series, "dc_power_kw", runs))
    with_the_rest &= _swing(runs, possible) > _MOVING
    with_the_rest |= lasting(evidence.logger_frozen[interval]) >= 0.8 * seconds
    stale = (level > _IDLE * peak) & (in_the_dark | impossible | all_day | (with_the_rest & (level < _MAY_CLIP * peak)))
    rows = runs.where(stale).mask(len(rate))
    series.flag(name, rows, Flag.STUCK)
    for other in series.flags.keys() - {name}:
        series.flag(other, rows & _repeats(series.values[other]), Flag.STUCK)


def _repeats(values: Floats) -> Bools:
    return np.append(False, values[1:] == values[:-1])


def _frozen_too(series: Series, name: str, runs: Runs) -> Bools:
    if name not in series.values or not _varies_elsewhere(series.values[name]):
        return np.zeros(len(runs.starts), dtype=bool)
    return np.asarray(runs.sums(~_repeats(series.values[name])) == 0)
