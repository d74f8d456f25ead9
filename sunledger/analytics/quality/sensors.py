"""Irradiance that the inverters' output, or the other sensors, prove wrong."""

from collections.abc import Mapping

import numpy as np

from sunledger.analytics.findings import Figures, Finding, Reason
from sunledger.analytics.models.yields import USUAL_PR
from sunledger.analytics.numerics.runs import Runs, runs_of
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.timeseries.time_index import FINE_SECONDS, TimeIndex
from sunledger.arrays import Bools, Floats
from sunledger.plant.series import INVALID, Flag, Series
from sunledger.plant.signals import FIELDS

_DEAD_W_M2 = 5.0
_MUCH_OF_A_DAY = 0.3
_SOUND_DAYS_WITHIN_A_FAULT = 2
_CAUSES = (Flag.DEAD, Flag.STUCK, Flag.SENTINEL, Flag.OUT_OF_RANGE, Flag.TOO_LOW, Flag.AT_ODDS, Flag.PARTLY_DEAD)
_FAILING = Flag.DEAD | Flag.STUCK | Flag.SENTINEL | Flag.OUT_OF_RANGE


def flag_intervals(times: TimeIndex, series: Series, name: str, intervals: Bools, flag: Flag) -> None:
    if intervals.any():
        rows = intervals[times.interval_at(series.started_at + series.seconds // 2)] & (series.seconds <= FINE_SECONDS)
        series.flag(name, rows, flag)


def dead_intervals(irradiance: Floats, output: Floats) -> Bools:
    """`output` is AC power over nameplate. At dawn a sensor may still be in shade while the array is not."""
    return ((irradiance < _DEAD_W_M2) & (output > 0.08)) | ((irradiance <= 0) & (output > 0.04))


def too_low_intervals(times: TimeIndex, irradiance: Floats, output: Floats, most_over_nominal: float) -> Bools:
    """Where the output is too high for the light: for an hour, for much of the day, or by far.

    A cloud over the sensor alone makes single readings too low, and one over the array alone makes others too high.
    Leaving out only the first kind would bias PR.
    """
    over = np.where(output > 0.1, ratio(1000 * output, np.maximum(irradiance, 1)), 0)
    low = over > most_over_nominal
    if not low.any():
        return low
    runs = runs_of(low)
    lasting = runs.where(runs.sums(times.hours) >= 1).mask(len(times))
    made = zero_if_unknown(output) * times.hours
    all_day = times.per_day(made * low) > _MUCH_OF_A_DAY * times.per_day(made)
    return lasting | (low & times.intervals_of(all_day)) | (over > 3 * most_over_nominal)


def flag_daily_totals(times: TimeIndex, series: Series, name: str, yield_h: Floats, most_over_nominal: float) -> None:
    """`yield_h` is each day's AC energy over nameplate.

    A station that fails in the course of a day leaves a plausible total, which only the usual PR gives away.
    """
    daily = (series.seconds > 20 * 3600) & (series.seconds < 26 * 3600) & ~np.isnan(series.valid(name))
    if not daily.any():
        return
    day = times.day[times.interval_at(series.started_at + series.seconds // 2)]
    irradiation, made = np.where(daily, series.values[name] * series.seconds / 3.6e6, np.nan), yield_h[day]
    dead = (irradiation < 0.01) & (made > 0.1)
    series.flag(name, dead, Flag.DEAD)
    # A tilted plane can receive far more than the horizontal does.
    most = most_over_nominal * (1 if name == "poa_w_m2" else 2.5)
    too_low = (made > most * irradiation) & (made > 0.3) & ~dead
    pr = ratio(made, irradiation)
    sound = daily & ~dead & ~too_low & (pr > 0)
    failed = np.zeros(len(times.days) + 2, dtype=bool)
    failed[day[dead | too_low] + 1] = True
    series.flag(name, too_low, Flag.TOO_LOW)
    if sound.sum() >= 3:
        excess = pr / np.median(pr[sound])
        beside_a_fault = failed[day] | failed[day + 2]
        alone = (excess > 1.3) & (pr > 1) & (made > 1) & (name == "poa_w_m2")
        series.flag(name, sound & ((beside_a_fault & (excess > 1.08)) | alone), Flag.PARTLY_DEAD)


def days_at_odds(times: TimeIndex, signals: Mapping[str, Floats], output: Floats, tolerance: float) -> dict[str, Bools]:
    """Of an inverter's sensors, the days on which each is further than `tolerance` from the rest.

    Sensors in an east and a west plane differ a lot and are both right. So the output decides: a sensor is wrong
    only if the others, without it, give a PR clearly nearer the usual one. With no output it takes a majority.
    """
    common = ~np.isnan(sum(signals.values(), np.zeros(len(times))))

    def daily(values: Floats, intervals: Bools) -> Floats:
        return times.per_day(np.where(intervals, values * times.hours, 0))

    totals = np.array([daily(one, common) / 1000 for one in signals.values()])
    others = np.array([np.median(np.delete(totals, row, axis=0), axis=0) for row in range(len(totals))])
    telling = totals.max(axis=0) > 1
    apart = telling & (np.minimum(totals, others) < (1 - tolerance) * np.maximum(totals, others))
    if len(totals) > 2:
        apart &= np.abs(totals - np.median(totals, axis=0)) > tolerance * np.median(totals, axis=0)

    seen = common & (output > 0)
    light = np.array([daily(one, seen) / 1000 for one in signals.values()])
    made = np.where(light.sum(axis=0) > 0.5 * totals.sum(axis=0), daily(output, seen), np.nan)
    together = ratio(made, light.mean(axis=0))
    without = ratio(made, (light.sum(axis=0) - light) / (len(light) - 1))
    agreed = telling & ~apart.any(axis=0) & (together > 0)
    usual = float(np.median(together[agreed])) if agreed.any() else USUAL_PR
    gain = np.abs(together / usual - 1) - np.abs(without / usual - 1)
    wrong = apart & np.where(np.isnan(together), len(totals) > 2, gain > 0.8 * tolerance / len(totals))
    return dict(zip(signals, wrong, strict=True))


def invalidate_faults(times: TimeIndex, series: Series, name: str, output: Floats) -> list[Finding]:
    """Voids a failing sensor from the first sign of its fault to the last, and reports each such span."""
    if not series.any_flagged(name, INVALID & ~(Flag.WRONG_UNIT | Flag.IGNORED)):
        return []
    interval = times.interval_at(series.started_at + series.seconds // 2)
    day, hours = times.day[interval], series.seconds / 3600

    def per_day(rows: Floats | Bools) -> Floats:
        return np.bincount(day, rows, len(times.days)).astype(float)

    failing = series.flagged(name, _FAILING | Flag.PARTLY_DEAD | Flag.AT_ODDS)
    low = series.flagged(name, Flag.TOO_LOW)
    made = np.where(series.seconds > FINE_SECONDS, 1, zero_if_unknown(output[interval])) * hours
    # A mast in the morning's shade reads too low without any fault.
    low_days = (per_day(low * hours) >= 1) & (per_day(low * made) > _MUCH_OF_A_DAY * per_day(made))
    bad_days = ((per_day(failing * hours) >= 1) & (per_day(failing) >= np.minimum(2, per_day(hours > 0)))) | low_days
    bad = (failing & bad_days[day]) | (low & low_days[day])
    findings = []
    for first_day, stop_day in runs_of(bad_days).joined(_SOUND_DAYS_WITHIN_A_FAULT).pairs():
        rows = np.flatnonzero(bad & (day >= first_day) & (day < stop_day))
        findings.append(_invalidate_span(series, name, int(rows[0]), int(rows[-1]) + 1))
    return findings


def _invalidate_span(series: Series, name: str, first: int, stop: int) -> Finding:
    flags, values = series.flags[name], series.values[name]
    cause = max(_CAUSES, key=lambda flag: np.count_nonzero(flags[first:stop] & np.uint16(flag)))
    start, end = int(series.started_at[first]), int((series.started_at + series.seconds)[stop - 1])
    if cause == Flag.DEAD:
        # It was as dead in the weak light before and after, where the output proves nothing.
        lit = np.flatnonzero(values >= _DEAD_W_M2)
        first, stop = int(lit[lit < first].max(initial=-1)) + 1, int(lit[lit >= stop].min(initial=len(values)))
    inside = Runs(np.array([first]), np.array([stop])).mask(len(values))
    series.flag(name, inside & ~series.flagged(name, INVALID), Flag.WITHIN_FAULT)
    if cause == Flag.DEAD:
        for other in series.values.keys() & {"temp_air_c", "temp_module_c"}:
            if np.count_nonzero(series.values[other][inside] == 0) > 0.5 * inside.sum():
                series.flag(other, inside & ((series.values[other] == 0) | (series.seconds > FINE_SECONDS)), Flag.DEAD)
    margin = (_SOUND_DAYS_WITHIN_A_FAULT + 1) * 86400 // 2
    figures: Figures = {"signal": FIELDS[name].signal, "flag": str(cause.name).lower()}
    reach = start - margin, end + margin
    return Finding(series.device, "sensor_fault", start, end, Reason.FLAGGED_READINGS, figures, reach)
