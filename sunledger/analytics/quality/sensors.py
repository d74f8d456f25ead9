"""Irradiance that the inverters' output, or the other sensors, prove wrong."""

from collections.abc import Mapping

import numpy as np

from sunledger.analytics.findings import Figures, Finding, Reason
from sunledger.analytics.models.yields import USUAL_PR
from sunledger.analytics.numerics.runs import Runs, runs_of
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.timeseries.flows import LONGEST_DAY
from sunledger.analytics.timeseries.time_index import DAILY_SECONDS, FINE_SECONDS, TimeIndex
from sunledger.arrays import Bools, Floats
from sunledger.plant.series import INVALID, Flag, Series
from sunledger.plant.signals import FIELDS

_DEAD_W_M2 = 5.0
_MUCH_OF_A_DAY = 0.3
_SOUND_DAYS_WITHIN_A_FAULT = 2
_CAUSES = (Flag.DEAD, Flag.STUCK, Flag.SENTINEL, Flag.OUT_OF_RANGE, Flag.TOO_LOW, Flag.AT_ODDS, Flag.PARTLY_DEAD)
_FAILING = Flag.DEAD | Flag.STUCK | Flag.SENTINEL | Flag.OUT_OF_RANGE
_LOAD_IF_DIM, _LOAD_IF_ZERO = 0.08, 0.04  # kW per kWp that prove a sensor dead. At dawn it alone may be in shade.
_TELLING_LOAD, _BY_FAR = 0.1, 3  # kW per kWp from which a sensor is judged, and the excess that needs no duration.
_DEAD_KWH_M2, _YIELD_IF_DEAD_H, _YIELD_IF_LOW_H = 0.01, 0.1, 0.3  # A dead day's total, and the yields that are proof.
_POA_OVER_GHI = 2.5  # A tilted plane can receive far more than the horizontal does.
_EXCESS_BESIDE_A_FAULT, _EXCESS_ALONE = 1.08, 1.3  # A day's PR over the usual one, if its sensor failed for a part.


def flag_intervals(times: TimeIndex, series: Series, name: str, intervals: Bools, flag: Flag) -> None:
    """Flags the rows, of up to an hour, whose middles lie in these intervals."""
    if intervals.any():
        rows = intervals[times.interval_at(series.started_at + series.seconds // 2)] & (series.seconds <= FINE_SECONDS)
        series.flag(name, rows, flag)


def dead_intervals(irradiance: Floats, output: Floats) -> Bools:
    """Returns where a sensor reads next to nothing while the array produces. `output` is in kW per kWp."""
    return ((irradiance < _DEAD_W_M2) & (output > _LOAD_IF_DIM)) | ((irradiance <= 0) & (output > _LOAD_IF_ZERO))


def too_low_intervals(times: TimeIndex, irradiance: Floats, output: Floats, most_over_nominal: float) -> Bools:
    """Returns where the output is too high for the irradiance: for an hour, for much of the day, or by far.

    A cloud over the sensor alone makes single readings too low, and one over the array alone makes others too high.
    Leaving out only the first kind would bias PR.
    """
    over = np.where(output > _TELLING_LOAD, ratio(1000 * output, np.maximum(irradiance, 1)), 0)
    low = over > most_over_nominal
    if not low.any():
        return low
    runs = runs_of(low)
    lasting = runs.where(runs.sums(times.hours) >= 1).mask(len(times))
    made = zero_if_unknown(output) * times.hours
    all_day = times.per_day(made * low) > _MUCH_OF_A_DAY * times.per_day(made)
    return lasting | (low & times.intervals_of(all_day)) | (over > _BY_FAR * most_over_nominal)


def flag_daily_totals(times: TimeIndex, series: Series, name: str, yield_h: Floats, most_over_nominal: float) -> None:
    """Flags daily irradiation that is too low for `yield_h`, each day's AC energy in kWh per kWp.

    A station that fails in the course of a day leaves a plausible total, which only the usual PR gives away.
    """
    daily = (series.seconds > DAILY_SECONDS) & (series.seconds < LONGEST_DAY) & ~np.isnan(series.valid(name))
    if not daily.any():
        return
    day = times.day[times.interval_at(series.started_at + series.seconds // 2)]
    irradiation, made = np.where(daily, series.values[name] * series.seconds / 3.6e6, np.nan), yield_h[day]
    dead = (irradiation < _DEAD_KWH_M2) & (made > _YIELD_IF_DEAD_H)
    series.flag(name, dead, Flag.DEAD)
    most = most_over_nominal * (1 if name == "poa_w_m2" else _POA_OVER_GHI)
    too_low = (made > most * irradiation) & (made > _YIELD_IF_LOW_H) & ~dead
    pr = ratio(made, irradiation)
    sound = daily & ~dead & ~too_low & (pr > 0)
    failed = np.zeros(len(times.days) + 2, dtype=bool)
    failed[day[dead | too_low] + 1] = True
    series.flag(name, too_low, Flag.TOO_LOW)
    if sound.sum() >= 3:
        excess = pr / np.median(pr[sound])
        beside_a_fault = failed[day] | failed[day + 2]
        alone = (excess > _EXCESS_ALONE) & (pr > 1) & (made > 1) & (name == "poa_w_m2")
        series.flag(name, sound & ((beside_a_fault & (excess > _EXCESS_BESIDE_A_FAULT)) | alone), Flag.PARTLY_DEAD)


def days_at_odds(times: TimeIndex, signals: Mapping[str, Floats], output: Floats, tolerance: float) -> dict[str, Bools]:
    """Returns, for each of an inverter's sensors, the days on which it is further than `tolerance` from the rest.

    Sensors in an east and a west plane differ a lot and are both right. So the output decides: a sensor is wrong
    only if the others, without it, give a PR clearly nearer the usual one. With no output it takes a majority.
    """
    common = ~np.isnan(sum(signals.values(), np.zeros(len(times))))

    def daily(values: Floats, intervals: Bools) -> Floats:
        return times.per_day(np.where(intervals, values * times.hours, 0))

    totals = np.array([daily(signal, common) / 1000 for signal in signals.values()])
    others = np.array([np.median(np.delete(totals, row, axis=0), axis=0) for row in range(len(totals))])
    telling = totals.max(axis=0) > 1
    apart = telling & (np.minimum(totals, others) < (1 - tolerance) * np.maximum(totals, others))
    if len(totals) > 2:
        apart &= np.abs(totals - np.median(totals, axis=0)) > tolerance * np.median(totals, axis=0)

    seen = common & (output > 0)
    irradiation = np.array([daily(signal, seen) / 1000 for signal in signals.values()])
    made = np.where(irradiation.sum(axis=0) > 0.5 * totals.sum(axis=0), daily(output, seen), np.nan)
    together = ratio(made, irradiation.mean(axis=0))
    without = ratio(made, (irradiation.sum(axis=0) - irradiation) / (len(irradiation) - 1))
    agreed = telling & ~apart.any(axis=0) & (together > 0)
    usual = float(np.median(together[agreed])) if agreed.any() else USUAL_PR
    gain = np.abs(together / usual - 1) - np.abs(without / usual - 1)
    wrong = apart & np.where(np.isnan(together), len(totals) > 2, gain > 0.8 * tolerance / len(totals))
    return dict(zip(signals, wrong, strict=True))


def invalidate_faults(times: TimeIndex, series: Series, name: str, output: Floats) -> list[Finding]:
    """Marks a failing sensor invalid from the first sign of its fault to the last, and returns each such span."""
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
    low_days &= per_day(low) >= np.minimum(2, per_day(hours > 0))  # One hourly row may be most of a dull day.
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
        # It was as dead at the low irradiance before and after, where the output proves nothing.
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
