"""The month's outages, curtailments, deratings and silences as findings. Their kWh are the ledger's."""

import math
from collections.abc import Sequence

import numpy as np

from sunledger.analytics.findings import Figures, Finding, Reason
from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.intervals.prices import mean_price
from sunledger.analytics.intervals.setpoints import in_periods
from sunledger.analytics.numerics.runs import runs_of
from sunledger.analytics.performance.result import IntervalResult, InverterResult
from sunledger.analytics.timeseries.flows import YEAR_SECONDS
from sunledger.arrays import Bools, Floats, Ints
from sunledger.plant.periods import Period
from sunledger.plant.signals import State

_OUTAGE_REACH = 900  # An inverter that runs for half an hour at most, and stops again, has not recovered.

_CURTAILMENT_REACH = 12 * 3600  # Curtailments on consecutive days are one event.
_ALL_COUNTED = 0.95  # Of a silence: a counter that made up for more has missed only its edges.


def find_faults(plant_result: IntervalResult, periods: Sequence[Period]) -> list[Finding]:
    """Returns each inverter's outages, curtailments and silences, with the hours that the whole plant shared."""
    month, results, prices = plant_result
    producing, reporting, totalled = np.zeros((3, len(month.times)), dtype=bool)
    curtailed_count = np.zeros(len(month.times), np.int32)
    for result in results:
        producing |= (result.ac.kw > 0) & ~result.outages.stopped
        reporting |= _reported(result)
        totalled |= result.ac.known & result.inverter.stands_for_all
        curtailed_count += result.curtailed
    most_curtailed, findings = 2 * curtailed_count > len(results), []
    for result in results:
        findings += _outages(month, result, ~producing, periods, prices)
        findings += _ceilings(month, result, "curtailment", most_curtailed, prices)
        findings += _ceilings(month, result, "derating", np.zeros_like(producing), prices)
        findings += _silences(month, result, ~reporting, totalled)
    return findings


def _reported(result: InverterResult) -> Bools:
    """Energy from the counter's catching up is known, but the inverter was silent all the same."""
    return result.ac.known & ~result.ac.estimated


def _outages(
    month: PlantMonth, result: InverterResult, plant_down: Bools, periods: Sequence[Period], prices: Floats
) -> list[Finding]:
    times, outages, model, findings = month.times, result.outages, result.model, []
    if not len(outages.spans.starts):
        return []
    lost, hours = result.shortfall_kwh * outages.stopped, result.down_hours
    air_c = month.weather.mean(result.inverter.spec, "temp_air_c")
    for (first, stop), (earliest, latest) in zip(outages.spans.pairs(), outages.reaches.pairs(), strict=True):
        span, (start, end, before, after) = slice(first, stop), times.edges[[first, stop, earliest, latest]].tolist()
        kwh = float(lost[span].sum()) if (outages.stopped[span] & ~np.isnan(model.kw[span])).any() else math.nan
        reason, figures = _why_down(month, result, span, periods)
        figures |= _known(load_pct=100 * model.kw[first] / model.parameters.rating_kw, temp_c=air_c[first])
        reach, shared = (before - _OUTAGE_REACH, after + _OUTAGE_REACH), float(hours[span] @ plant_down[span])
        amounts = kwh, float(hours[span].sum()), shared, kwh * mean_price(prices[span], lost[span])
        findings.append(Finding(result.inverter.spec.id, "outage", start, end, reason, figures, reach, *amounts))
    return findings


def _known(**figures: float) -> Figures:
    return {name: float(value) for name, value in figures.items() if not math.isnan(value)}


def _why_down(
    month: PlantMonth, result: InverterResult, span: slice, periods: Sequence[Period]
) -> tuple[Reason | None, Figures]:
    inverter, down = result.inverter, result.outages.down[span]
    down = down if down.any() else result.outages.stopped[span]
    for period in (period for period in periods if period.kind in ("maintenance", "grid_outage")):
        if 2 * (in_periods(month.times, [period], period.kind, inverter.spec.id)[span] & down).sum() > down.sum():
            return Reason.LISTED_OUTAGE, {"period": period.key}
    if result.status is not None and inverter.series is not None:
        words = result.status.word[span][down & (result.status.state[span] != State.RUNNING)]
        if (words >= 0).any():
            return Reason.LOGGER_STATUS, {"status": inverter.series.words[np.bincount(words[words >= 0]).argmax()].text}
    if not result.outages.down[span].any():
        return Reason.PARTLY_DOWN, {}
    return Reason.METER_SAW_NOTHING if 2 * (down & ~inverter.ac.known[span]).sum() > down.sum() else None, {}


def _ceilings(month: PlantMonth, result: InverterResult, kind: str, plant_wide: Bools, prices: Floats) -> list[Finding]:
    times, model, held = month.times, result.model, result.derated if kind == "derating" else result.curtailed
    if not held.any():
        return []
    lost, hours, findings = result.shortfall_kwh * held, times.hours * held, []
    for first, stop in runs_of(held).joined(2 * _CURTAILMENT_REACH // times.step).pairs():
        span, (start, end) = slice(first, stop), times.edges[[first, stop]].tolist()
        kwh = float(lost[span].sum()) if (held[span] & ~np.isnan(model.kw[span])).any() else math.nan
        level = float(np.median(result.ac.kw[span][held[span]]) / model.parameters.rating_kw)
        figures = Figures(level_pct=100 * level, of=_rating_name(result))
        reason = Reason.LOGGED_SETPOINT if model.signalled[span].any() else Reason.PLATEAU
        reason = Reason.LISTED_CURTAILMENT if model.listed_curtailment[span].any() else reason
        if kind == "derating":
            reason, figures = Reason.OWN_CEILING, figures | _hottest(month, result, first + np.flatnonzero(held[span]))
        reach, shared = (start - _CURTAILMENT_REACH, end + _CURTAILMENT_REACH), float(hours[span] @ plant_wide[span])
        amounts = kwh, float(hours[span].sum()), shared, kwh * mean_price(prices[span], lost[span])
        findings.append(Finding(result.inverter.spec.id, kind, start, end, reason, figures, reach, *amounts))
    return findings


def _hottest(month: PlantMonth, result: InverterResult, intervals: Ints) -> Figures:
    inverter, air_c = result.inverter, month.weather.mean(result.inverter.spec, "temp_air_c")
    inside_c = month.times.trace(inverter.series, "temp_inverter_c").mean if inverter.series else air_c * np.nan
    return _known(temp_c=np.fmax.reduce(air_c[intervals]), temp_inverter_c=np.fmax.reduce(inside_c[intervals]))


def _rating_name(result: InverterResult) -> str:
    """What `rating_kw` is: with no ac_kw, calibration takes the best that there is."""
    if result.inverter.spec.ac_kw:
        return "rating"
    if math.isfinite(result.model.parameters.limit_kw):
        return "usual limit"
    return "nameplate" if result.inverter.spec.dc_kwp else "highest output"


def _silences(month: PlantMonth, result: InverterResult, plant_silent: Bools, totalled: Bools) -> list[Finding]:
    inverter = result.inverter
    if inverter.spec.id not in month.first_seen or not math.isnan(inverter.ac.month_kwh):
        return []
    if inverter.stands_for_all and len(month.inverters) > 1:
        return []
    if inverter.series is not None and not inverter.ac.known.any() and inverter.series.seconds.max() >= YEAR_SECONDS:
        return []
    since_first = month.times.intervals_of(month.times.days >= np.datetime64(month.first_seen[inverter.spec.id]))
    silent = inverter.intervals & since_first & ~_reported(result) & ~result.outages.down & ~(totalled & plant_silent)
    return silence_findings(month, inverter.spec.id, silent, result.ac.estimated, plant_silent)


def silence_findings(
    month: PlantMonth, device: str, silent: Bools, counted: Bools, plant_silent: Bools
) -> list[Finding]:
    """Returns a device's stretches of silence by day. `counted` is where its counter made up for the energy."""
    times, missed = month.times, silent & month.daylight
    if not missed.any():
        return []
    # A stray row at night does not end a silence.
    reaches = runs_of(silent | ~month.daylight)
    hours = reaches.sums(missed * times.hours)
    at_an_end = (reaches.starts == 0) | (reaches.stops == len(times))
    keep = (hours * 60 > month.plant.thresholds.no_data_minutes) | (at_an_end & (hours > 0))
    reaches, hours, findings = reaches.where(keep), hours[keep], []
    shared, made_up = (reaches.sums((missed & chosen) * times.hours) for chosen in (plant_silent, counted))
    for row, bounds in enumerate(np.column_stack([*reaches.trimmed_to(missed), *reaches])):
        (start, end, before, after), share = times.edges[bounds].tolist(), made_up[row] / hours[row]
        reason = Reason.COUNTER_WENT_ON if share > _ALL_COUNTED else Reason.COUNTER_WENT_ON_IN_PART
        why, amounts = (reason if 2 * share > 1 else None, Figures()), (math.nan, hours[row], shared[row])
        findings.append(Finding(device, "no_data", start, end, *why, (before, after), *amounts))
    return findings
