"""What the rest of a plant's history needs to know of one month, without its readings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from sunledger.analytics.findings import Finding
from sunledger.analytics.intervals.paired_irradiance import PairedIrradiance, paired_irradiances
from sunledger.analytics.intervals.plant_month import InverterMonth, PlantMonth, track_over
from sunledger.analytics.intervals.setpoints import under_setpoint
from sunledger.analytics.models.sun import sun_along
from sunledger.analytics.numerics.ranks import high
from sunledger.analytics.numerics.unknowns import kept, ratio
from sunledger.analytics.quality.control import review
from sunledger.analytics.quality.cross_checks import counter_findings
from sunledger.analytics.summaries.year_totals import YearTotal, year_totals
from sunledger.analytics.timeseries.energy import FLOW_FIELDS
from sunledger.analytics.timeseries.flows import YEAR_SECONDS
from sunledger.analytics.timeseries.month_boundary import MonthBoundary, month_boundary
from sunledger.analytics.timeseries.time_index import NEARLY_WHOLE, time_index_of
from sunledger.arrays import Columns, Floats
from sunledger.plant.description import Inverter, Plant
from sunledger.plant.periods import Period
from sunledger.plant.series import INVALID, Flag, Series

_SAMPLES_A_MONTH = (1200, 5000)
"""For each inverter of a large plant, and of a small one."""
SAMPLED = ("ac", "dc", "poa", "light", "factor", "peer")


@dataclass(frozen=True)
class SampleCount:
    key: str
    device: str
    output_days: int
    sky_days: int
    dc_days: int
    """How many days have output; output and irradiance; output and DC."""


@dataclass(frozen=True)
class MonthSummary:
    first_seen: dict[str, date]
    step: int | None
    """Of the inverters' rows, in seconds; None if they give only totals."""
    signals: dict[str, dict[str, list[str]]]
    """Family, device, and the fields that it reported."""
    inverters: list[SampleCount]
    ends: list[MonthBoundary]
    findings: list[Finding]
    invalid_counts: dict[str, int]
    """How many readings each flag keeps out of the figures."""
    year_totals: list[YearTotal]
    span: tuple[int, int] | None
    """The start of the month's first reading and the end of its last, totals of a year aside."""


def summarise_month(
    plant: Plant, name: str, readings: Sequence[Series], periods: Sequence[Period]
) -> tuple[MonthSummary, dict[str, Columns]]:
    """Sets the readings' flags. Also returns the `sun`'s track, and daylight `samples` with a row for each unit."""
    times = time_index_of(name, plant.timezone, readings)
    track = track_over(plant, times)
    frame = times, sun_along(track, times.middles) if track else None
    findings = review(plant, readings, frame, periods)
    month = PlantMonth(plant, readings, frame)
    ends = [month_boundary(("", flow), month.as_read("", flow), month.guide_for(flow)) for flow in FLOW_FIELDS]
    for devices, flows in ((month.inverter_readings, ("ac", "dc")), (month.meters, ("export", "import"))):
        for device, flow in ((device, flow) for device in devices for flow in flows):
            if flow == "ac" or devices[device].values.keys() & {*FLOW_FIELDS[flow], "net_power_kw"}:
                read = month.outputs[device] if flow == "ac" else month.as_read(device, flow)
                ends.append(month_boundary((device, flow), read, month.guide_for(flow)))
                findings += counter_findings(device, flow, read)
    signals: dict[str, dict[str, list[str]]] = {}
    for series in readings:
        signals.setdefault(series.family, {})[series.device] = sorted(series.values)
    inverters, samples = _samples(month, periods)
    years = year_totals(month.times, month.inverter_readings.values())
    step = month.times.step if any(flow.known.any() for flow in month.outputs.values()) else None
    return MonthSummary(
        month.first_seen, step, signals, inverters, ends, findings, _invalid_counts(readings), years, _span(readings)
    ), {
        "samples": samples,
        "sun": track,
    }


def _span(readings: Sequence[Series]) -> tuple[int, int] | None:
    timed = [one.take(one.seconds < YEAR_SECONDS) if one.seconds.max() >= YEAR_SECONDS else one for one in readings]
    if not (timed := [one for one in timed if len(one.started_at)]):
        return None
    return min(int(one.started_at[0]) for one in timed), max(int((one.started_at + one.seconds).max()) for one in timed)


def _invalid_counts(readings: Sequence[Series]) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for series in readings:
        for flags in (flags for name, flags in series.flags.items() if series.any_flagged(name, INVALID)):
            invalid = flags[flags > Flag.CHECKED.value]
            counts.update(
                {str(flag.name).lower(): int(np.count_nonzero(invalid & flag.value)) for flag in Flag(INVALID)}
            )
    return dict(sorted((+counts).items()))


def _samples(month: PlantMonth, periods: Sequence[Period]) -> tuple[list[SampleCount], Columns]:
    times, lit = month.times, np.flatnonzero(month.daylight)
    intervals = lit[:: 1 + len(lit) // int(np.clip(30_000 // max(len(month.inverters), 1), *_SAMPLES_A_MONTH))]
    rows = [
        {name: values[intervals] for name, values in _sound(month, inverter, irradiance, periods).items()}
        for inverter, irradiance in zip(month.inverters, paired_irradiances(month), strict=True)
    ]
    day = times.day[intervals]
    inverters = [
        SampleCount(
            inverter.key,
            inverter.spec.id,
            *(
                int(np.count_nonzero(np.bincount(day[(row["ac"] > 0) & (row[name] > 0)])))
                for name in ("ac", "light", "dc")
            ),
        )
        for inverter, row in zip(month.inverters, rows, strict=True)
    ]
    samples: Columns = {
        name: np.array([row[name] for row in rows], dtype=np.float32).reshape(len(rows), len(intervals))
        for name in SAMPLED
    }
    return inverters, samples | {"day": times.days[day]}


def _sound(
    month: PlantMonth, inverter: InverterMonth, irradiance: PairedIrradiance, periods: Sequence[Period]
) -> dict[str, Floats]:
    """The unit's signals, NaN wherever they are known not to show the healthy inverter."""
    times, flow = month.times, inverter.ac
    unsound = (
        flow.estimated
        | (flow.trace.share < NEARLY_WHOLE)
        | under_setpoint(month, inverter, periods, _rating(inverter.spec, flow.kw))
    )
    ac = kept(flow.kw, ~unsound, np.nan)
    peer = ac if inverter.spec.dc_bus is None else times.unknown.mean
    dc_flow = month.as_read(inverter.spec.id, "dc")
    dc = kept(dc_flow.kw, ~flow.shaped & (dc_flow.trace.share >= NEARLY_WHOLE), np.nan)
    if irradiance.by_day.any() or flow.shaped.any():
        # Where only the day's sums agree, the day's ratio is all that there is to learn.
        paired = ~np.isnan(ac + irradiance.light)
        made, light = (times.per_day(np.where(paired, side * times.hours, 0)) for side in (ac, irradiance.light))
        levelled = ratio(made, light)[times.day] * irradiance.light
        ac = np.where(paired & (irradiance.by_day | flow.shaped), levelled, ac)
        dc = np.where(paired & irradiance.by_day, np.nan, dc)
    return {
        "ac": ac,
        "dc": dc,
        "poa": irradiance.poa,
        "light": irradiance.light,
        "factor": irradiance.factor,
        "peer": peer,
    }


def _rating(spec: Inverter, kw: Floats) -> float:
    return spec.ac_kw or high(kw, 100)
