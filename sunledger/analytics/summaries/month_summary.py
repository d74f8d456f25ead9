"""What the rest of a plant's history needs to know of one month, without its readings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from sunledger.analytics.calibration.samples import Sampled, sample_month
from sunledger.analytics.findings import Finding
from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.quality.cross_checks import counter_findings
from sunledger.analytics.summaries.year_totals import YearTotal, year_totals
from sunledger.analytics.timeseries.flows import YEAR_SECONDS
from sunledger.analytics.timeseries.month_boundary import MonthBoundary, month_boundary
from sunledger.arrays import Columns
from sunledger.plant.periods import Period
from sunledger.plant.series import INVALID, Flag, Series
from sunledger.plant.signals import FLOWS


@dataclass(frozen=True)
class MonthSummary:
    """What the other months, and the history, need of a month."""

    first_seen: dict[str, date]
    step: int | None  # Of the inverters' rows, in seconds; None if they give only totals.
    signals: dict[str, dict[str, list[str]]]  # Family, device, and the fields that it reported.
    sampled: Sampled
    ends: list[MonthBoundary]
    findings: list[Finding]
    invalid_counts: dict[str, int]  # How many readings each flag keeps out of the figures.
    year_totals: list[YearTotal]
    span: tuple[int, int] | None  # From the first reading's start to the last one's end, totals of a year aside.


def summarise_month(
    month: PlantMonth, findings: Sequence[Finding], periods: Sequence[Period]
) -> tuple[MonthSummary, dict[str, Columns]]:
    """Returns the summary of what `flag_month` gave, and the tables `samples` and `sun`."""
    readings, findings = month.readings, list(findings)
    ends = [month_boundary(("", flow), month.as_read("", flow), month.guide_for(flow)) for flow in FLOWS]
    signals: dict[str, dict[str, list[str]]] = {}
    for series in readings:
        signals.setdefault(series.family, {})[series.device] = sorted(series.values)
        for name, flow in ((name, flow) for name, flow in FLOWS.items() if flow.family == series.family):
            if name == "ac" or series.values.keys() & {*flow.rates, flow.counter, "net_power_kw"}:
                read = month.outputs[series.device] if name == "ac" else month.as_read(series.device, name)
                ends.append(month_boundary((series.device, name), read, month.guide_for(name)))
                findings += counter_findings(series.device, name, read)
    sampled, samples = sample_month(month, periods)
    step = month.times.step if any(flow.known.any() for flow in month.outputs.values()) else None
    totals = _invalid_counts(readings), year_totals(month.times, month.inverter_readings.values()), _span(readings)
    summary = MonthSummary(month.first_seen, step, signals, sampled, ends, findings, *totals)
    return summary, {"samples": samples, "sun": month.sun_track}


def _span(readings: Sequence[Series]) -> tuple[int, int] | None:
    timed = []
    for series in readings:
        shorter = series.seconds < YEAR_SECONDS
        if shorter.any():
            timed.append(series if shorter.all() else series.take(shorter))
    ends = [int((series.started_at + series.seconds).max()) for series in timed]
    return (min(int(series.started_at[0]) for series in timed), max(ends)) if timed else None


def _invalid_counts(readings: Sequence[Series]) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for series in readings:
        for flags in (flags for name, flags in series.flags.items() if series.any_flagged(name, INVALID)):
            invalid = flags[flags > Flag.CHECKED.value]
            for flag in Flag(INVALID):
                counts[str(flag.name).lower()] += int(np.count_nonzero(invalid & flag.value))
    return dict(sorted((+counts).items()))
