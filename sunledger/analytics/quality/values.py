"""Flags that a signal's own values give away: out of range, sentinels, and a wrong unit."""

import math

import numpy as np

from sunledger.analytics.findings import Finding, Reason
from sunledger.analytics.numerics.ranks import high, percentile
from sunledger.analytics.numerics.runs import runs_of
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.analytics.timeseries.time_index import DAILY_SECONDS, FINE_SECONDS, TimeIndex, as_rate
from sunledger.arrays import Bools, Floats
from sunledger.plant.series import INVALID, Flag, Series
from sunledger.plant.signals import FIELDS

_WEATHER_RANGES = {
    "poa_w_m2": (-50.0, 1800.0),
    "ghi_w_m2": (-50.0, 1700.0),
    "temp_air_c": (-65.0, 60.0),
    "temp_module_c": (-65.0, 95.0),
}
_MOST_DAILY_MEAN_W_M2 = 620.0  # About 15 kWh/m² a day, which not even a two-axis tracker in the desert exceeds.
_NINES = np.array([999, 999.9, 9999, 9999.9, 99999, 999999])
_ALL_BITS = np.array([32767, 32768, 65535, 65536, 2**31 - 1, 2**31, 2**32 - 1])
_FULL_SCALE_W_M2, _FULL_SCALE_C, _JUMP_K = 2000, 100, 12  # What broken sensors read, and a step that no module makes.
_LIT_KW_M2, _DULL_KW_M2, _MOST_KW_M2 = 0.05, 0.15, 1.6  # Irradiance that varies within these is in kW/m².
# With no rating only a device's usual peak bounds it, and a dull month, or still more a load, has rare, true peaks.
OVER_USUAL, LOAD_OVER_USUAL, FEWEST_FOR_USUAL = 20, 200, 20
_FEWEST_BRIGHT_ROWS, _BELOW_A_UNIT = 4, 70
_STEADY_STANDBY = 0.4  # The lower quartile over the upper one.
_MOST_DRAWN = 0.1  # Of the bound: how negative a reading may be.


def _among(values: Floats, markers: Floats) -> Bools:
    """Whether each value is a marker, in the unit read or converted from its thousandth."""
    candidates = np.sort(np.concatenate([markers, markers / 1000]))
    nearest = candidates[np.minimum(np.searchsorted(candidates, values * (1 - 1e-9)), len(candidates) - 1)]
    return np.abs(values - nearest) <= 1e-9 * nearest


def flag_weather(times: TimeIndex, series: Series, name: str) -> list[Finding]:
    """Flags a weather signal's sentinels and impossible values, and returns the findings of a wrong unit."""
    values, (low, top) = series.values[name], _WEATHER_RANGES[name]
    outside = (values < low) | (values > top)
    sentinel = outside & np.isin(np.abs(values), [*_NINES, *_ALL_BITS])
    sentinel |= _false_70(values) | (values == _FULL_SCALE_C) if name.startswith("temp") else values == _FULL_SCALE_W_M2
    beyond = outside & ~sentinel
    series.flag(name, sentinel, Flag.SENTINEL)
    if name.startswith("temp"):
        series.flag(name, beyond, Flag.OUT_OF_RANGE)
        return []
    beyond |= (values > _MOST_DAILY_MEAN_W_M2) & (series.seconds >= DAILY_SECONDS) & ~sentinel
    series.flag(name, beyond, Flag.OUT_OF_RANGE)
    lit = values[(values > _LIT_KW_M2) & (series.seconds <= FINE_SECONDS)]
    if lit.max(initial=0) < _MOST_KW_M2 and high(lit) > _DULL_KW_M2 and len(np.unique(lit)) > 20:
        days = np.ones(len(times.days), dtype=bool)
        return wrong_unit(times, series, [name], days, Reason.IRRADIANCE_IN_KW, peak=float(lit.max()))
    return _mostly_beyond(times, series, name, values, beyond & (values > 3 * top), Reason.IRRADIANCE_BEYOND_SKY)


def _false_70(values: Floats) -> Bools:
    """A module can truly be at 70 °C, but does not jump there or stay exactly there."""
    at_70: Bools = values == 70
    if not at_70.any():
        return at_70
    runs, jumps = runs_of(at_70), np.abs(np.diff(values, prepend=values[0], append=values[-1])) > _JUMP_K
    return runs.where((runs.stops - runs.starts >= 3) | jumps[runs.starts] | jumps[runs.stops]).mask(len(values))


def flag_power(times: TimeIndex, series: Series, name: str, most_kw: Floats | float) -> list[Finding]:
    """Flags sentinels and values beyond `most_kw` (NaN: unrated) in a power or an energy; returns wrong units."""
    values, rate = series.values[name], as_rate(series, name)
    series.flag(name, np.zeros(len(values), dtype=bool), Flag.CHECKED)
    lowest, highest, usual = np.fmin.reduce(rate, initial=np.nan), np.fmax.reduce(rate, initial=np.nan), high(rate, 90)
    if math.isnan(highest):
        return []
    signed = name.startswith(("net", "import"))
    sentinel = np.zeros(len(values), dtype=bool)
    if lowest < 0:  # This test and the next two each spare `_among` 3 ms on a month of minutes.
        sentinel |= _among(-values, np.append(_NINES[2 if signed else 0 :], _ALL_BITS))
    if np.fmax.reduce(values) >= 32.767:
        repeats = np.flatnonzero((values[1:] == values[:-1]) & (values[1:] >= 32.767))
        repeats = repeats[_among(values[repeats], _ALL_BITS)]
        sentinel[repeats] = sentinel[repeats + 1] = True
        usual = high(np.where(sentinel, 0, rate), 90) if len(repeats) else usual
    if highest > 2 * usual:
        sentinel |= _among(values, np.append(_NINES, _ALL_BITS)) & (rate > 2 * usual)
    series.flag(name, sentinel, Flag.SENTINEL)

    over = LOAD_OVER_USUAL if signed else OVER_USUAL
    unrated = over * usual if np.count_nonzero(rate > 0) >= FEWEST_FOR_USUAL else math.inf
    beyond = (rate > np.where(np.isnan(most_kw), unrated, most_kw)) & ~sentinel
    if beyond.any() and series.family == "inverter" and series.seconds[beyond].max() <= FINE_SECONDS:
        beyond &= ~(np.isnan(most_kw) & _is_a_bright_spell(rate, beyond))
    too_negative = (rate < -_MOST_DRAWN * np.where(np.isnan(most_kw), usual or math.inf, most_kw)) & ~sentinel
    series.flag(name, beyond if name.startswith("net") else beyond | too_negative, Flag.OUT_OF_RANGE)
    return _mostly_beyond(times, series, name, rate, beyond, Reason.POWER_BEYOND_RATING)


def _is_a_bright_spell(rate: Floats, beyond: Bools) -> Bools:
    """The runs of `beyond` that are true output in a month of snow or standby.

    A spike does not last, and a wrong unit exceeds the month's other days by a hundred times or more. A standby
    reading gives no such scale; it is known by being there day and night.
    """
    runs, others = runs_of(beyond), rate[~beyond & ~np.isnan(rate)]
    on_standby = percentile(others, 25) > _STEADY_STANDBY * percentile(others, 75) > 0
    tops = np.fmax.reduceat(np.append(rate, np.nan), runs.bounds)[::2]
    in_scale = on_standby | (tops < _BELOW_A_UNIT * high(others))
    return runs.where((runs.stops - runs.starts >= _FEWEST_BRIGHT_ROWS) & in_scale).mask(len(rate))


def _mostly_beyond(
    times: TimeIndex, series: Series, name: str, rate: Floats, beyond: Bools, reason: Reason
) -> list[Finding]:
    """A day on which most readings are too large has the wrong unit, and its small readings are wrong too."""
    if not beyond.any():
        return []
    day = times.day[times.interval_at(series.started_at)]
    count, lit = (np.bincount(day, rows, len(times.days)).astype(float) for rows in (beyond, rate > 0))
    days = (ratio(count, lit) > 0.5) & ((count >= 3) | (beyond.sum() >= 0.5 * np.count_nonzero(rate > 0)))
    return wrong_unit(times, series, [name], days, reason, peak=float(rate[beyond].max()))


def wrong_unit(
    times: TimeIndex, series: Series, names: list[str], days: Bools, reason: Reason, **figures: float
) -> list[Finding]:
    """Flags these signals on these days as having the wrong unit, and returns a finding for each stretch."""
    on_those_days = days[times.day[times.interval_at(series.started_at)]]
    rows = on_those_days & ~np.isnan(series.values[names[0]])
    if not rows.any():
        return []
    for name in names:
        series.flag(name, on_those_days, Flag.WRONG_UNIT)
    sound = ~series.flagged(names[0], INVALID) & (series.values[names[0]] > 0)
    findings = []
    for first, stop in runs_of(rows | ~sound).pairs():
        if (inside := np.flatnonzero(rows[first:stop]) + first).size:
            start, end = series.started_at[inside[0]], (series.started_at + series.seconds)[inside[-1]]
            reach = (int(start) if first else times.start, int(end) if stop < len(rows) else times.end)
            span, signal = (int(start), int(end)), FIELDS[names[0]].signal
            findings.append(Finding(series.device, "unit_mismatch", *span, reason, {**figures}, reach, subject=signal))
    return findings
