"""The month's outages, curtailments and silences as findings."""

import math
from collections.abc import Sequence

import numpy as np

from sunledger.analytics.findings import LISTED_ORDER, LISTED_OUTAGE, SIGNALLED_LIMIT, Finding
from sunledger.analytics.flows import YEAR_SECONDS
from sunledger.analytics.ledger.booking import Verdict
from sunledger.analytics.ledger.expected import Expectation
from sunledger.analytics.ledger.orders import period_cells
from sunledger.analytics.month import PlantMonth
from sunledger.analytics.runs import Runs, runs_of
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


def findings_of(month: PlantMonth, verdicts: Sequence[Verdict], periods: Sequence[Period]) -> list[Finding]:
    nowhere = np.zeros(len(month.grid), dtype=bool)
    producing = np.logical_or.reduce([nowhere, *((one.ac.kw > 0) & ~one.outages.down for one in verdicts)])
    reporting = np.logical_or.reduce([nowhere, *(_reported(one) for one in verdicts)])
    most_curtailed = 2 * sum((one.curtailed for one in verdicts), np.zeros(len(nowhere), np.int32)) > len(verdicts)
    for_all = np.logical_or.reduce(
        [nowhere, *(one.ac.known for one in verdicts if one.expectation.unit.stands_for_all)]
    )
    findings = []
    for verdict in verdicts:
        findings += _outages(month, verdict, ~producing, periods)
        findings += _curtailments(month, verdict, most_curtailed)
        findings += _silences(month, verdict, ~reporting, for_all)
    return findings


def _reported(verdict: Verdict) -> Bools:
    """Energy from the counter's catching up is known, but the inverter was silent all the same."""
    return verdict.ac.known & ~verdict.ac.estimated


def _outages(month: PlantMonth, verdict: Verdict, plant_down: Bools, periods: Sequence[Period]) -> list[Finding]:
    grid, outages, device = month.grid, verdict.outages, verdict.expectation.unit.spec.id
    findings = []
    for (first, stop), (earliest, latest) in zip(outages.spans.pairs(), outages.reaches.pairs(), strict=True):
        cells, around = slice(first, stop), slice(max(first - 1, 0), stop + 1)
        hours = (outages.down[cells] & outages.due[cells]) * grid.hours[cells]
        if hours.sum() < _SHORTEST_OUTAGE_H - 1e-9:
            continue
        priced = outages.stopped[around] & ~np.isnan(verdict.expectation.kw[around])
        shortfall = (verdict.expectation.kw[around] - verdict.ac.kw[around]) * verdict.ac.hours[around]
        findings.append(
            Finding(
                device,
                "outage",
                int(grid.edges[first]),
                int(grid.edges[stop]),
                evidence=_why_down(month, verdict, cells, periods),
                reach=(int(grid.edges[earliest]) - _OUTAGE_REACH, int(grid.edges[latest]) + _OUTAGE_REACH),
                lost_kwh=float(shortfall[priced].sum()) if priced.any() else math.nan,
                hours=float(hours.sum()),
                shared_hours=float(hours @ plant_down[cells]),
            )
        )
    return findings


def _why_down(month: PlantMonth, verdict: Verdict, cells: slice, periods: Sequence[Period]) -> str:
    unit, down = verdict.expectation.unit, verdict.outages.down[cells]
    for period in periods:
        if period.kind in ("maintenance", "grid_outage"):
            listed = period_cells(month.grid, [period], period.kind, unit.spec.id)[cells]
            if 2 * np.count_nonzero(listed & down) > down.sum():
                return f"{LISTED_OUTAGE} {period.kind.replace('_', ' ')}" + (
                    f": {period.note}." if period.note else "."
                )
    if verdict.status is not None and unit.series is not None:
        words = verdict.status.word[cells][down & (verdict.status.state[cells] != State.RUNNING)]
        if (words >= 0).any():
            return f'The logger says "{unit.series.words[np.bincount(words[words >= 0]).argmax()].text}".'
    if 2 * np.count_nonzero(down & ~unit.ac.known[cells]) > down.sum():
        return "It did not report, and the meter shows that it made nothing."
    return ""


def _curtailments(month: PlantMonth, verdict: Verdict, plant_wide: Bools) -> list[Finding]:
    if not verdict.curtailed.any():
        return []
    grid, expectation, cells = month.grid, verdict.expectation, verdict.curtailed & ~verdict.outages.down
    runs = runs_of(cells).joined(2 * _CURTAILMENT_REACH // grid.step)
    runs = runs.where(runs.sums(cells * grid.hours) >= _SHORTEST_CURTAILMENT_H)
    hours, shared = runs.sums(cells * grid.hours), runs.sums((cells & plant_wide) * grid.hours)
    lost = np.where(runs.sums(cells & ~np.isnan(expectation.kw)) > 0, runs.sums(verdict.shortfall_kwh * cells), np.nan)
    findings = []
    for index, (first, stop) in enumerate(runs.pairs()):
        if lost[index] < _SMALLEST_CURTAILMENT_H * expectation.parameters.rating_kw:
            continue
        own, (start, end) = cells[first:stop], grid.edges[[first, stop]].tolist()
        level = 100 * np.median(verdict.ac.kw[first:stop][own]) / expectation.parameters.rating_kw
        if expectation.listed_curtailment[first:stop].any():
            cause = LISTED_ORDER
        elif expectation.signalled[first:stop].any():
            cause = SIGNALLED_LIMIT
        else:
            cause = "though the logger shows no limit"
        evidence = f"at about {level:.0f} % of {_rating_name(expectation)}, {cause}"
        reach = start - _CURTAILMENT_REACH, end + _CURTAILMENT_REACH
        amounts = float(lost[index]), float(hours[index]), float(shared[index])
        findings.append(Finding(expectation.unit.spec.id, "curtailment", start, end, "", evidence, reach, *amounts))
    return findings


def _rating_name(expectation: Expectation) -> str:
    """What `rating_kw` is: with no ac_kw, calibration takes the best that there is."""
    spec = expectation.unit.spec
    if spec.ac_kw:
        return "the rating"
    if math.isfinite(expectation.parameters.limit_kw):
        return "the usual limit"
    return "the nameplate" if spec.dc_kwp else "the highest output"


def _silences(month: PlantMonth, verdict: Verdict, plant_silent: Bools, reported_for_all: Bools) -> list[Finding]:
    unit = verdict.expectation.unit
    if unit.spec.id not in month.first_seen or not math.isnan(unit.ac.month_kwh):
        return []
    if unit.stands_for_all and len(month.units) > 1:
        return []
    if unit.series is not None and not unit.ac.known.any() and unit.series.seconds.max() >= YEAR_SECONDS:
        return []
    since_first = month.grid.cells_of(month.grid.days >= np.datetime64(month.first_seen[unit.spec.id]))
    silent = unit.cells & since_first & ~_reported(verdict) & ~verdict.outages.down
    silent &= ~(reported_for_all & plant_silent)
    return silence_findings(month, unit.spec.id, silent, verdict.ac.estimated, plant_silent)


def silence_findings(
    month: PlantMonth, device: str, silent: Bools, counted: Bools, plant_silent: Bools
) -> list[Finding]:
    """`counted` are the cells whose energy the counter made up for."""
    grid, missed = month.grid, silent & month.daylight
    if not missed.any():
        return []
    # A stray row at night does not end a silence.
    reaches = runs_of(silent | ~month.daylight)
    hours = reaches.sums(missed * grid.hours)
    at_an_end = (reaches.starts == 0) | (reaches.stops == len(grid))
    keep = (hours * 60 > month.plant.thresholds.no_data_minutes) | (at_an_end & (hours > 0))
    reaches, hours = reaches.where(keep), hours[keep]
    shared, made_up = (reaches.sums((missed & cells) * grid.hours) for cells in (plant_silent, counted))
    spans: Runs = reaches.trimmed_to(missed)
    return [
        Finding(
            device,
            "no_data",
            int(grid.edges[spans.starts[index]]),
            int(grid.edges[spans.stops[index]]),
            evidence=_made_up(made_up[index] / hours[index]),
            reach=(int(grid.edges[earliest]), int(grid.edges[latest])),
            hours=float(hours[index]),
            shared_hours=float(shared[index]),
        )
        for index, (earliest, latest) in enumerate(reaches.pairs())
    ]


def _made_up(share: float) -> str:
    part = "that" if share > 0.95 else "part of that"
    return f"The counter went on, so {part} energy is counted, as an estimate." if share > 0.5 else ""
