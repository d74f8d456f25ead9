"""What the array's health needs from a month's readings, reduced to daily sums while they are in memory."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sunledger.analytics.array_health.daily_weather import clear_sky_ratio, daily_rain, daily_temperature, offset_share
from sunledger.analytics.array_health.headroom import headroom
from sunledger.analytics.array_health.imbalance import sampled_intervals
from sunledger.analytics.array_health.shade import RecurringShade, recurring_shade
from sunledger.analytics.array_health.snow_signs import snow_signs
from sunledger.analytics.findings import Figures, Finding, Reason
from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.intervals.weather import PlaneWeather
from sunledger.analytics.numerics.groups import stacked
from sunledger.analytics.numerics.unknowns import kept, ratio, zero_if_unknown
from sunledger.analytics.performance.result import IntervalResult, InverterResult
from sunledger.analytics.timeseries.day_rows import energy_by_day, with_rest
from sunledger.arrays import Bools, Columns, Floats, Ints
from sunledger.plant.series import Series

_SLOT_SECONDS = 1800
_LOWEST_SUN_DEG = 4.0
_BELOW_LIMIT = 0.97  # Of the inverter's limit: a mean that is nearer to it may have touched it.
_AT_LIMIT = 0.99
_TELLING_LOAD, _FEWEST_SAMPLES = 0.12, 3  # Of the rating, and in a day: with less, shade and strings are not judged.
_SHADE_REACH = 14 * 86_400  # A new month needs some sunny days before it can show the shade of the last.


class Examined(NamedTuple):
    """A month's evidence: the daily sums, the findings of shade, and each string's daily share of current."""

    rows: list[Columns]  # Each inverter's daily sums, with the shade's energy and the evidence for the other causes.
    findings: list[Finding]
    strings: Columns


def examine_month(plant_result: IntervalResult, rows: Sequence[Columns]) -> Examined:
    """Returns the inverters' daily sums, `rows`, with the evidence for the causes of a shortfall."""
    (month, results, _), times = plant_result, plant_result.month.times
    intervals = sampled_intervals(times)
    solar_seconds = (times.middles + round(240 * (month.plant.longitude or 0))) % 86_400
    slots = times.day * (86_400 // _SLOT_SECONDS) + solar_seconds // max(_SLOT_SECONDS, times.step)
    rain, weather = daily_rain(month), dict[PlaneWeather, Columns]()
    sunlit = intervals[month.sun.elevation[intervals] > _LOWEST_SUN_DEG] if month.sun else intervals
    with_currents = [series for series in month.readings if "string_current_a" in series.values]
    examined, findings, strings = [], [], []
    for result, sums in zip(results, rows, strict=True):
        inverter = result.inverter
        if inverter.plane not in weather:
            weather[inverter.plane] = {
                "temp_c": daily_temperature(month, inverter, intervals),
                "clear_sky_ratio": clear_sky_ratio(month, inverter, intervals),
                "offset_share": offset_share(month, inverter, intervals),
                "rain_mm": rain,
            }
        daily = (
            weather[inverter.plane] | snow_signs(month, result, intervals) | {"shaded_kwh": np.zeros(len(times.days))}
        )
        daily["open_kwh"] = _open_kwh(month, result, intervals)
        daily |= headroom(month, result, intervals)
        daily["calibrated"] = np.full(len(times.days), float(result.model.parameters.derate_source != "given"))
        sums, unshaded = sums | {name: with_rest(values) for name, values in daily.items()}, intervals
        sums |= _indices(month, result)
        if shade := _shade(month, result, sunlit, slots):
            sums = _with_shade(month, result, sums, shade, slots)
            findings += _shade_findings(month, result, shade, slots, sums["shaded_kwh"])
            unshaded = intervals[~shade.covered.ravel()[slots[intervals]]]
        examined.append(sums)
        if wired := [series for series in with_currents if series.device == inverter.spec.id]:
            strings.append(_string_rows(month, result, wired, unshaded))
    return Examined(examined, findings, stacked(strings))


def _open_kwh(month: PlantMonth, result: InverterResult, intervals: Ints) -> Floats:
    """The output that a better array would have raised: none at the limit, and half where it would have met it."""
    times, limit = month.times, _AT_LIMIT * result.model.limit_kw
    kw = result.ac.kw[intervals]
    kwh = zero_if_unknown(kw) * result.ac.hours[intervals] * result.running[intervals]
    room = np.where(kw >= limit, 0, np.where(result.model.kw[intervals] >= limit, 0.5, 1))
    return np.asarray(np.bincount(times.day[intervals], kwh * room, len(times.days)) * (len(times) / len(intervals)))


def _reference_kw(result: InverterResult, intervals: Ints) -> Floats:
    """What the array would give with no limit; NaN where the output cannot be set against it interval by interval."""
    model, ac = result.model, result.ac
    limit, peers = _BELOW_LIMIT * model.limit_kw, model.by_peers[intervals]
    kw = np.where(model.chain.modelled[intervals], model.chain.ac[intervals], np.where(peers < limit, peers, np.nan))
    blurred = ac.shaped[intervals] | ac.estimated[intervals] | model.irradiance.by_day[intervals]
    return np.where(result.running[intervals] & ~blurred & (ac.kw[intervals] < limit), kw, np.nan)


def _shade(month: PlantMonth, result: InverterResult, intervals: Ints, slots: Ints) -> RecurringShade | None:
    if month.sun is None or result.inverter.spec.dc_bus is not None:
        return None
    reference = _reference_kw(result, intervals)
    intervals, reference = intervals[~np.isnan(reference)], reference[~np.isnan(reference)]
    shape = len(month.times.days), 86_400 // _SLOT_SECONDS
    low_beam = month.low_beam(result.inverter.plane)[intervals]
    output, offered, low, count = (
        np.bincount(slots[intervals], weights, shape[0] * shape[1]).reshape(shape).astype(float)
        for weights in (result.ac.kw[intervals], reference, low_beam, None)
    )
    least = _TELLING_LOAD * result.model.parameters.rating_kw
    return recurring_shade(ratio(output, count), ratio(offered, count), least, low > 0)


def _with_shade(
    month: PlantMonth, result: InverterResult, rows: Columns, shade: RecurringShade, slots: Ints
) -> Columns:
    """Adds the shade's energy, and leaves its hours out of the indices by which the other causes are judged."""
    times, ac, model = month.times, result.ac, result.model
    covered = shade.covered.ravel()[slots]
    intervals = np.flatnonzero(covered)
    unshaded_kw = np.minimum(_reference_kw(result, intervals) * shade.level[times.day[intervals]], model.limit_kw)
    lost_kwh = zero_if_unknown(unshaded_kw - ac.kw[intervals]) * ac.hours[intervals]
    lost = np.append(np.maximum(np.bincount(times.day[intervals], lost_kwh, len(times.days)), 0), np.nan)
    indices = _indices(month, result, ~covered)
    expected = zero_if_unknown(model.kw) * ac.hours
    whole_day = np.append(zero_if_unknown(ratio(times.per_day(expected), times.per_day(expected * ~covered))), np.nan)
    indices["peer_shortfall_kwh"] *= whole_day
    indices["model_shortfall_kwh"] = rows["model_shortfall_kwh"] - lost * zero_if_unknown(rows["assessed_share"])
    return rows | indices | {"shaded_kwh": lost}


def _shade_findings(
    month: PlantMonth, result: InverterResult, shade: RecurringShade, slots: Ints, lost: Floats
) -> list[Finding]:
    times, sun, days = month.times, month.sun, np.flatnonzero(lost > 0)
    if sun is None or not len(days):
        return []
    seen = shade.seen.ravel()[slots]
    # Turned about the mean direction, so that a span across north stays one span.
    middle = np.angle(np.exp(1j * np.radians(sun.azimuth[seen])).sum(), deg=True)
    first, last = (np.percentile((sun.azimuth[seen] - middle + 180) % 360 - 180, [2, 98]) + middle).tolist()
    below = float(np.percentile(sun.elevation[seen], 98))
    figures = Figures(from_deg=first % 360, to_deg=last % 360, below_deg=below, first_day=str(times.days[0]))
    start, end = int(times.day_edges[days[0]]), int(times.day_edges[days[-1] + 1])
    gone = shade.sunlit[days[-1] + 1 :, shade.seen.any(axis=0)].any()
    reach = start - _SHADE_REACH, end if gone else times.end + _SHADE_REACH
    device, kwh = result.inverter.spec.id, float(np.nansum(lost))
    return [Finding(device, "underperformance", start, end, Reason.SHADING, figures, reach, kwh, 1)]


def _string_rows(month: PlantMonth, result: InverterResult, wired: Sequence[Series], intervals: Ints) -> Columns:
    """Each string's current over the strongest one's, by day, at good irradiance."""
    times, model = month.times, result.model
    intervals = intervals[result.ac.kw[intervals] > _TELLING_LOAD * model.parameters.rating_kw]
    currents = np.array([times.trace(series, "string_current_a").mean[intervals] for series in wired])
    strongest, day, days = zero_if_unknown(np.fmax.reduce(currents, axis=0)), times.day[intervals], len(times.days)
    shares = []
    for current in currents:
        known = ~np.isnan(current)
        carried, best = (np.bincount(day[known], side[known], days).astype(float) for side in (current, strongest))
        shares.append(np.where(np.bincount(day, known, days) >= _FEWEST_SAMPLES, ratio(carried, best), np.nan))
    return {
        "key": np.full(days * len(wired), model.inverter.key),
        "string": np.repeat([series.string for series in wired], days),
        "day": np.tile(times.days, len(wired)),
        "share": np.concatenate(shares),
    }


def _indices(month: PlantMonth, result: InverterResult, among: Bools | None = None) -> Columns:
    """What the search for lasting shortfalls needs: each day's running output against the model and the peers."""
    times, ac, model = month.times, result.ac, result.model
    chain, peers, rating = model.chain, model.by_peers, model.parameters.rating_kw
    kw, hours = zero_if_unknown(ac.kw), kept(ac.hours, result.running if among is None else result.running & among)
    model_hours, peer_hours = kept(hours, chain.modelled), hours * ~np.isnan(peers)
    modelled, peers = kept(model.kw, chain.modelled), zero_if_unknown(peers)
    # At the limit a weak array looks as good as a sound one, which would dilute the index.
    free = _BELOW_LIMIT * model.limit_kw
    free_model_hours = model_hours * ((chain.ac < free) | model.irradiance.by_day | ac.shaped)
    # A low sun's shade and the weak light of dawn or a dull day differ between sound arrays, and by the season.
    telling = ~month.low_beam(result.inverter.plane) & (np.fmax(modelled, peers) > _TELLING_LOAD * rating)
    telling |= model.irradiance.by_day | ac.shaped
    judged_hours, judged_peer_hours = (
        free_model_hours * telling,
        peer_hours * (telling & (peers < free) & ~ac.estimated),
    )
    scatter = np.maximum.reduceat(np.where(chain.ac > 0, chain.scatter, 0), times.day_intervals[:-1])
    return {
        "model_output_kwh": energy_by_day(times, kw, free_model_hours),
        "model_reference_kwh": energy_by_day(times, modelled, free_model_hours),
        "model_shortfall_kwh": energy_by_day(times, modelled - kw, model_hours),
        "model_scatter": with_rest(scatter),
        "model_judged_kwh": energy_by_day(times, kw, judged_hours),
        "model_offered_kwh": energy_by_day(times, modelled, judged_hours),
        "peer_judged_kwh": energy_by_day(times, kw, judged_peer_hours),
        "peer_offered_kwh": energy_by_day(times, peers, judged_peer_hours),
        "peer_shortfall_kwh": energy_by_day(times, peers - kw, peer_hours),
    }
