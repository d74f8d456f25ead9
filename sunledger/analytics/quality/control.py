"""Sets every flag of one month's readings, the surer checks first so that the later ones can rely on them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sunledger.analytics.findings import Finding, Reason
from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.intervals.weather import IRRADIANCES, MonthWeather, shifted_days
from sunledger.analytics.models.yields import USUAL_PR
from sunledger.analytics.numerics.ranks import high, percentile
from sunledger.analytics.quality import sensors, stale
from sunledger.analytics.quality.clock import Dial, clock_stretches, flag_shifts
from sunledger.analytics.quality.cross_checks import flag_dc_against_ac
from sunledger.analytics.quality.interpolation import flag_interpolated
from sunledger.analytics.quality.meters import flag_meters
from sunledger.analytics.quality.outliers import flag_outliers
from sunledger.analytics.quality.power_reference import PowerReference
from sunledger.analytics.quality.values import flag_power, flag_weather
from sunledger.analytics.timeseries.energy import counter_outruns_rating
from sunledger.analytics.timeseries.time_index import DAILY_SECONDS
from sunledger.arrays import Bools, Floats, Ints
from sunledger.plant.calendar import midnight
from sunledger.plant.description import Plant
from sunledger.plant.model import fold
from sunledger.plant.periods import Period
from sunledger.plant.series import CHECKED_FIELDS, Flag, Series

_MOST_DAILY_MEAN = 0.52  # Of the nameplate: 12.5 hours at full power, which not even a tracker makes in a day.
_LIT_W_M2, _LIT_LOAD = 10, 0.005  # From here a sensor, or an inverter by its share of the peak, shows daylight.
_MOST_OFFSET_W_M2, _MOST_STANDBY = 20, 0.02  # What they may read in the dark, which comes on top.
_SUN_DOWN_DEG, _NIGHT_DEG = -1, -6  # Elevations: after sunset, and after civil twilight.


def flag_month(
    plant: Plant, name: str, readings: Sequence[Series], periods: Sequence[Period]
) -> tuple[PlantMonth, list[Finding]]:
    """Returns the month on flagged copies of the readings, and the faults that the flags amount to."""
    flagged = [replace(series, flags={}) for series in readings]
    month = PlantMonth(plant, name, flagged)
    flag_interpolated([*month.inverter_readings.values(), *month.sensors.values()])
    findings = _check_values(month, periods)
    flag_outliers(month)
    reference = PowerReference(month)
    findings += _check_clocks(month, reference)
    findings += _check_sensors(month, reference)
    _check_flat_output(month, reference)
    # Made anew, since the checks have left in `month` flows that their later flags outdate.
    return PlantMonth(plant, name, flagged, sun_track=month.sun_track), findings


def _checked(series: Series) -> list[str]:
    return [name for name in CHECKED_FIELDS if name in series.values]


def _check_values(month: PlantMonth, periods: Sequence[Period]) -> list[Finding]:
    times, over = month.times, month.plant.thresholds.max_power_pct / 100
    findings = []
    for series in month.sensors.values():
        for name in _checked(series):
            findings += flag_weather(times, series, name)
            series.flag(name, _ignored(series, periods), Flag.IGNORED)
    for device, series in month.inverter_readings.items():
        ac_kw, dc_kw = _ratings_by_row(month, series)
        for name in _checked(series):
            most_kw = over * (ac_kw if name.startswith("ac") else dc_kw)
            if name.endswith("_kw") and (daily := series.seconds > DAILY_SECONDS).any():
                # One sample a day, taken at noon, would otherwise pass for the whole day's mean.
                most_kw = np.where(daily, np.fmin(most_kw, _MOST_DAILY_MEAN * dc_kw), most_kw)
            findings += flag_power(times, series, name, most_kw)
        rating = float(np.fmax.reduce(np.ravel(ac_kw), initial=0)) or None
        findings += flag_dc_against_ac(times, series, rating)
        counter = "ac_energy_counter_kwh"
        if rating and counter in series.values and counter_outruns_rating(series, counter, over * rating):
            span, reach = (int(series.started_at[0]), int(series.started_at[-1])), (times.start, times.end)
            reason, subject = Reason.COUNTER_BEYOND_RATING, "ac_energy counter"
            findings.append(Finding(device, "unit_mismatch", *span, reason, reach=reach, subject=subject))
    return findings + flag_meters(month)


def _ignored(series: Series, periods: Sequence[Period]) -> Bools:
    rows = np.zeros(len(series.started_at), dtype=bool)
    for period in periods:
        if period.kind == "ignore_sensor" and fold(period.device or series.device) == fold(series.device):
            begun = series.started_at + series.seconds > period.started_at
            rows |= begun & (series.started_at < (period.ended_at or np.inf))
    return rows


def _ratings_by_row(month: PlantMonth, series: Series) -> tuple[Floats | float, Floats | float]:
    """What bounds the AC and the DC side, NaN where nothing does. A battery can take DC beyond the AC rating."""
    specs = sorted((service.spec for service in month.service_periods_of[series.device]), key=lambda spec: spec.since)
    ac = np.array([spec.ac_kw or spec.dc_kwp or np.nan for spec in specs])
    dc = np.array([max(spec.dc_kwp or 2 * (spec.ac_kw or np.nan), spec.ac_kw or 0) for spec in specs])
    if len(specs) == 1:
        return float(ac[0]), float(dc[0])
    changes = [midnight(spec.since, month.plant.timezone) for spec in specs[1:]]
    period = np.searchsorted(changes, series.started_at, side="right")
    return ac[period], dc[period]


def _check_clocks(month: PlantMonth, reference: PowerReference) -> list[Finding]:
    times, minutes, dial = month.times, month.plant.thresholds.clock_shift_minutes, Dial(month.times)
    if month.sun is None:
        day, dark = reference.output_of(month.specs) > _LIT_LOAD, None
        night = np.flatnonzero(~day)
    else:
        elevation = month.sun.elevation
        # The sun must be down for the whole of an interval, which may be an hour.
        day, dark = elevation > 0, elevation + np.abs(np.gradient(elevation)) / 2 < _SUN_DOWN_DEG
        night = np.flatnonzero(_dark(month))
    night = night[:: 1 + len(night) // 500]
    signals = [
        (series, _lit(times.trace(series, name).mean, night, _LIT_W_M2, _MOST_OFFSET_W_M2))
        for series in month.sensors.values()
        for name in [name for name in IRRADIANCES if name in series.values][:1]
    ]
    for device, kw in reference.kw.items() if month.sun else ():
        peak = high(kw)
        signals.append((month.inverter_readings[device], _lit(kw, night, _LIT_LOAD * peak, _MOST_STANDBY * peak)))
    findings, daylight = [], dial.daylight(day)
    for series, lit in signals:
        # Hills and shade shorten the day, but only a wrong clock puts daylight into the night.
        in_the_dark = None if dark is None else times.any_per_day(lit & dark)
        stretches = clock_stretches(times, series.device, dial.daylight(lit), daylight, in_the_dark, minutes)
        flag_shifts(times, series, stretches)
        findings += stretches
    return findings


def _lit(values: Floats, night: Ints, least: float, most_offset: float) -> Bools:
    """Where a signal is `least` above what it reads in the `night`."""
    in_the_night = values[night]
    offset = percentile(in_the_night[np.abs(in_the_night) <= most_offset], 90)
    return values > least + (offset if offset > 0 else 0)


def _check_sensors(month: PlantMonth, reference: PowerReference) -> list[Finding]:
    times, minutes = month.times, month.plant.thresholds.stuck_minutes
    for series in month.sensors.values():
        for name in _checked(series):
            if name in IRRADIANCES:
                stale.flag_stale_irradiance(
                    times, series, name, minutes, _dark(month), reference.output_of(month.specs)
                )
            else:
                stale.flag_stale_temperature(series, name)
    weather, outputs = MonthWeather(times, month.sensors, None), dict[tuple[str, str], Floats]()
    for name in IRRADIANCES:
        for group in dict.fromkeys(tuple(weather.sensors_for(spec, name)) for spec in month.specs):
            outputs |= _compare_with_output(month, reference, weather, group, name) if group else {}
    unknown = times.unknown.mean
    return [
        finding
        for device, series in month.sensors.items()
        for name in _checked(series)
        for finding in sensors.invalidate_faults(times, series, name, outputs.get((device, name), unknown))
    ]


def _compare_with_output(
    month: PlantMonth, reference: PowerReference, weather: MonthWeather, group: tuple[str, ...], name: str
) -> dict[tuple[str, str], Floats]:
    """Judges the sensors that some inverters share. Returns the output that each was compared with."""
    times, limits, outputs = month.times, month.plant.thresholds, {}
    specs = [spec for spec in month.specs if tuple(weather.sensors_for(spec, name)) == group]
    together, most = weather.mean(specs[0], name), limits.max_output_over_nominal
    output, yield_h = reference.against(specs, together, [month.sensors[device] for device in group], name)
    for device in group:
        series, irradiance = month.sensors[device], weather.signal(device, name)
        # With the two clocks apart, the output of one moment says nothing about the irradiance of another.
        apart = times.intervals_of(shifted_days(times, series) != reference.shifted)
        outputs[device, name] = against = np.where(apart, np.nan, output)
        sensors.flag_intervals(times, series, name, dead := sensors.dead_intervals(irradiance, against), Flag.DEAD)
        if name == "poa_w_m2":
            low = sensors.too_low_intervals(times, np.fmax(irradiance, together), against, most)
            sensors.flag_intervals(times, series, name, low & ~dead, Flag.TOO_LOW)
        sensors.flag_daily_totals(times, series, name, yield_h, most)
    if len(group) > 1:
        signals = {device: times.trace(month.sensors[device], name).mean for device in group}
        for device, days in sensors.days_at_odds(times, signals, output, limits.sensor_disagreement_pct / 100).items():
            sensors.flag_intervals(times, month.sensors[device], name, times.intervals_of(days), Flag.AT_ODDS)
    return outputs


def _dark(month: PlantMonth) -> Bools:
    return month.sun.elevation < _NIGHT_DEG if month.sun else np.zeros(len(month.times), dtype=bool)


def _check_flat_output(month: PlantMonth, reference: PowerReference) -> None:
    if not reference.flat:
        return
    times, weather = month.times, MonthWeather(month.times, month.sensors, month.sun)
    logger_stale = np.zeros(len(times), dtype=bool)
    for series in month.sensors.values():
        for name in series.values.keys() & IRRADIANCES:
            rows = series.flagged(name, Flag.STUCK)
            logger_stale[
                times.overlaps(series.started_at[rows], (series.started_at + series.seconds)[rows]).interval
            ] = True
    moving = reference.output_of(month.specs)
    for device, (name, runs) in reference.flat.items():
        spec = next((spec for spec in month.specs if spec.id == device), month.specs[0])
        plane, series = weather.plane_for(spec), month.inverter_readings[device]
        trusted = ~times.intervals_of(plane.shifted | shifted_days(times, series))
        per_kwp = np.where(np.isnan(plane.poa) | ~trusted, moving / USUAL_PR, plane.poa / 1000)
        possible = per_kwp * (spec.dc_kwp or reference.size_by(device, plane.poa))
        evidence = stale.StaleEvidence(_dark(month) & trusted, possible, logger_stale, reference.flat_elsewhere(device))
        stale.flag_stale_power(times, series, name, runs, evidence)
