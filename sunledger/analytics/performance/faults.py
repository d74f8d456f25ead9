"""The month's outages, curtailments and silences as findings."""

import math
from collections.abc import Sequence

import numpy as np

from sunledger.analytics.findings import LISTED_ORDER, LISTED_OUTAGE, SIGNALLED_LIMIT, Finding
from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.intervals.setpoints import in_periods
from sunledger.analytics.numerics.runs import Runs, runs_of
from sunledger.analytics.performance.daily_sums import InverterResult
from sunledger.analytics.performance.expected import ExpectedPower
from sunledger.analytics.timeseries.flows import YEAR_SECONDS
from sunledger.arrays import Bools
from sunledger.plant.periods import Period
from sunledger.plant.signals import State

_SHORTEST_OUTAGE_H = 5 / 60
_OUTAGE_REACH = 900
"""An inverter that runs for half an hour at most, and stops again, has not recovered."""
_SHORTEST_CURTAILMENT_H = 0.25
_SMALLEST_CURTAILMENT_H = 0.05
"""At full load. A smaller one is booked, but is no event."""
_CURTAILMENT_REACH = 12 * 3600
"""Curtailments on consecutive days are one event."""


def findings_of(month: PlantMonth, results: Sequence[InverterResult], periods: Sequence[Period]) -> list[Finding]:
    nowhere = np.zeros(len(month.times), dtype=bool)
    producing = np.logical_or.reduce([nowhere, *((one.ac.kw > 0) & ~one.outages.down for one in results)])
    reporting = np.logical_or.reduce([nowhere, *(_reported(one) for one in results)])
    most_curtailed = 2 * sum((one.curtailed for one in results), np.zeros(len(nowhere), np.int32)) > len(results)
    for_all = np.logical_or.reduce([nowhere, *(one.ac.known for one in results if one.model.inverter.stands_for_all)])
    findings = []
    for result in results:
        findings += _outages(month, result, ~producing, periods)
        findings += _curtailments(month, result, most_curtailed)
        findings += _silences(month, result, ~reporting, for_all)
    return findings


def _reported(result: InverterResult) -> Bools:
    """Energy from the counter's catching up is known, but the inverter was silent all the same."""
    return result.ac.known & ~result.ac.estimated


def _outages(month: PlantMonth, result: InverterResult, plant_down: Bools, periods: Sequence[Period]) -> list[Finding]:
    times, outages, device = month.times, result.outages, result.model.inverter.spec.id
    findings = []
    for (first, stop), (earliest, latest) in zip(outages.spans.pairs(), outages.reaches.pairs(), strict=True):
        intervals, around = slice(first, stop), slice(max(first - 1, 0), stop + 1)
        hours = (outages.down[intervals] & outages.due[intervals]) * times.hours[intervals]
        if hours.sum() < _SHORTEST_OUTAGE_H - 1e-9:
            continue
        priced = outages.stopped[around] & ~np.isnan(result.model.kw[around])
        shortfall = (result.model.kw[around] - result.ac.kw[around]) * result.ac.hours[around]
        findings.append(
            Finding(
                device,
                "outage",
                int(times.edges[first]),
                int(times.edges[stop]),
                evidence=_why_down(month, result, intervals, periods),
                reach=(int(times.edges[earliest]) - _OUTAGE_REACH, int(times.edges[latest]) + _OUTAGE_REACH),
                lost_kwh=float(shortfall[priced].sum()) if priced.any() else math.nan,
                hours=float(hours.sum()),
                shared_hours=float(hours @ plant_down[intervals]),
            )
        )
    return findings


def _why_down(month: PlantMonth, result: InverterResult, intervals: slice, periods: Sequence[Period]) -> str:
    inverter, down = result.model.inverter, result.outages.down[intervals]
    for period in periods:
        if period.kind in ("maintenance", "grid_outage"):
            listed = in_periods(month.times, [period], period.kind, inverter.spec.id)[intervals]
            if 2 * np.count_nonzero(listed & down) > down.sum():
                return f"{LISTED_OUTAGE} {period.kind.replace('_', ' ')}" + (
                    f": {period.note}." if period.note else "."
                )
    if result.status is not None and inverter.series is not None:
        words = result.status.word[intervals][down & (result.status.state[intervals] != State.RUNNING)]
        if (words >= 0).any():
            return f'The logger says "{inverter.series.words[np.bincount(words[words >= 0]).argmax()].text}".'
    if 2 * np.count_nonzero(down & ~inverter.ac.known[intervals]) > down.sum():
        return "It did not report, and the meter shows that it made nothing."
    return ""


def _curtailments(month: PlantMonth, result: InverterResult, plant_wide: Bools) -> list[Finding]:
    if not result.curtailed.any():
        return []
    times, model, intervals = month.times, result.model, result.curtailed & ~result.outages.down
    runs = runs_of(intervals).joined(2 * _CURTAILMENT_REACH // times.step)
    runs = runs.where(runs.sums(intervals * times.hours) >= _SHORTEST_CURTAILMENT_H)
    hours, shared = runs.sums(intervals * times.hours), runs.sums((intervals & plant_wide) * times.hours)
    lost = np.where(runs.sums(intervals & ~np.isnan(model.kw)) > 0, runs.sums(result.shortfall_kwh * intervals), np.nan)
    findings = []
    for index, (first, stop) in enumerate(runs.pairs()):
        if lost[index] < _SMALLEST_CURTAILMENT_H * model.parameters.rating_kw:
            continue
        own, (start, end) = intervals[first:stop], times.edges[[first, stop]].tolist()
        level = 100 * np.median(result.ac.kw[first:stop][own]) / model.parameters.rating_kw
        if model.listed_curtailment[first:stop].any():
            cause = LISTED_ORDER
        elif model.signalled[first:stop].any():
            cause = SIGNALLED_LIMIT
        else:
            cause = "though the logger shows no limit"
        evidence = f"at about {level:.0f} % of {_rating_name(model)}, {cause}"
        reach = start - _CURTAILMENT_REACH, end + _CURTAILMENT_REACH
        amounts = float(lost[index]), float(hours[index]), float(shared[index])
        findings.append(Finding(model.inverter.spec.id, "curtailment", start, end, "", evidence, reach, *amounts))
    return findings


def _rating_name(model: ExpectedPower) -> str:
    """What `rating_kw` is: with no ac_kw, calibration takes the best that there is."""
    spec = model.inverter.spec
    if spec.ac_kw:
        return "the rating"
    if math.isfinite(model.parameters.limit_kw):
        return "the usual limit"
    return "the nameplate" if spec.dc_kwp else "the highest output"


def _silences(month: PlantMonth, result: InverterResult, plant_silent: Bools, reported_for_all: Bools) -> list[Finding]:
    inverter = result.model.inverter
    if inverter.spec.id not in month.first_seen or not math.isnan(inverter.ac.month_kwh):
        return []
    if inverter.stands_for_all and len(month.inverters) > 1:
        return []
    if inverter.series is not None and not inverter.ac.known.any() and inverter.series.seconds.max() >= YEAR_SECONDS:
        return []
    since_first = month.times.intervals_of(month.times.days >= np.datetime64(month.first_seen[inverter.spec.id]))
    silent = inverter.intervals & since_first & ~_reported(result) & ~result.outages.down
    silent &= ~(reported_for_all & plant_silent)
    return silence_findings(month, inverter.spec.id, silent, result.ac.estimated, plant_silent)


def silence_findings(
    month: PlantMonth, device: str, silent: Bools, counted: Bools, plant_silent: Bools
) -> list[Finding]:
    """`counted` are the intervals whose energy the counter made up for."""
    times, missed = month.times, silent & month.daylight
    if not missed.any():
        return []
    # A stray row at night does not end a silence.
    reaches = runs_of(silent | ~month.daylight)
    hours = reaches.sums(missed * times.hours)
    at_an_end = (reaches.starts == 0) | (reaches.stops == len(times))
    keep = (hours * 60 > month.plant.thresholds.no_data_minutes) | (at_an_end & (hours > 0))
    reaches, hours = reaches.where(keep), hours[keep]
    shared, made_up = (reaches.sums((missed & intervals) * times.hours) for intervals in (plant_silent, counted))
    spans: Runs = reaches.trimmed_to(missed)
    return [
        Finding(
            device,
            "no_data",
            int(times.edges[spans.starts[index]]),
            int(times.edges[spans.stops[index]]),
            evidence=_made_up(made_up[index] / hours[index]),
            reach=(int(times.edges[earliest]), int(times.edges[latest])),
            hours=float(hours[index]),
            shared_hours=float(shared[index]),
        )
        for index, (earliest, latest) in enumerate(reaches.pairs())
    ]


def _made_up(share: float) -> str:
    part = "that" if share > 0.95 else "part of that"
    return f"The counter went on, so {part} energy is counted, as an estimate." if share > 0.5 else ""
