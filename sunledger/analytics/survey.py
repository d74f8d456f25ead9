"""What the rest of a plant's history needs to know of one month, without its readings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from sunledger.analytics.exposure import Exposure, exposures_of
from sunledger.analytics.findings import Finding
from sunledger.analytics.flows import YEAR_SECONDS
from sunledger.analytics.grid import NEARLY_WHOLE, grid_for
from sunledger.analytics.ledger.orders import ordered_cells
from sunledger.analytics.loose_ends import LooseEnds, loose_ends
from sunledger.analytics.month import PlantMonth, Unit, track_over
from sunledger.analytics.quality.review import review
from sunledger.analytics.quality.sides import counter_findings
from sunledger.analytics.ranks import high
from sunledger.analytics.signals import FLOW_FIELDS
from sunledger.analytics.sun import sun_along
from sunledger.analytics.unknowns import kept, ratio
from sunledger.analytics.year_totals import YearTotal, year_totals
from sunledger.arrays import Columns, Floats
from sunledger.plant.description import Inverter, Plant
from sunledger.plant.periods import Period
from sunledger.plant.series import VOID, Flag, Series

_SAMPLES_A_MONTH = (1200, 5000)
"""For each inverter of a large plant, and of a small one."""
SAMPLED = ("ac", "dc", "poa", "light", "factor", "peer")


@dataclass(frozen=True)
class UnitSurvey:
    key: str
    device: str
    output_days: int
    sky_days: int
    dc_days: int
    """How many days have output; output and irradiance; output and DC."""


@dataclass(frozen=True)
class Survey:
    first_seen: dict[str, date]
    step: int | None
    """Of the inverters' rows, in seconds; None if they give only totals."""
    signals: dict[str, dict[str, list[str]]]
    """Family, device, and the fields that it reported."""
    units: list[UnitSurvey]
    ends: list[LooseEnds]
    findings: list[Finding]
    voided: dict[str, int]
    """How many readings each flag keeps out of the figures."""
    year_totals: list[YearTotal]
    span: tuple[int, int] | None
    """The start of the month's first reading and the end of its last, totals of a year aside."""


def survey_month(
    plant: Plant, name: str, readings: Sequence[Series], periods: Sequence[Period]
) -> tuple[Survey, dict[str, Columns]]:
    """Sets the readings' flags. Also returns the `sun`'s track, and daylight `samples` with a row for each unit."""
    grid = grid_for(name, plant.timezone, readings)
    track = track_over(plant, grid)
    frame = grid, sun_along(track, grid.middles) if track else None
    findings = review(plant, readings, frame, periods)
    month = PlantMonth(plant, readings, frame)
    ends = [loose_ends(("", flow), month.as_read("", flow), month.guide_for(flow)) for flow in FLOW_FIELDS]
    for devices, flows in ((month.inverters, ("ac", "dc")), (month.meters, ("export", "import"))):
        for device, flow in ((device, flow) for device in devices for flow in flows):
            if flow == "ac" or devices[device].values.keys() & {*FLOW_FIELDS[flow], "net_power_kw"}:
                read = month.outputs[device] if flow == "ac" else month.as_read(device, flow)
                ends.append(loose_ends((device, flow), read, month.guide_for(flow)))
                findings += counter_findings(device, flow, read)
    signals: dict[str, dict[str, list[str]]] = {}
    for series in readings:
        signals.setdefault(series.family, {})[series.device] = sorted(series.values)
    units, samples = _samples(month, periods)
    years = year_totals(month.grid, month.inverters.values())
    step = month.grid.step if any(flow.known.any() for flow in month.outputs.values()) else None
    return Survey(month.first_seen, step, signals, units, ends, findings, _voided(readings), years, _span(readings)), {
        "samples": samples,
        "sun": track,
    }


def _span(readings: Sequence[Series]) -> tuple[int, int] | None:
    timed = [one.take(one.seconds < YEAR_SECONDS) if one.seconds.max() >= YEAR_SECONDS else one for one in readings]
    if not (timed := [one for one in timed if len(one.started_at)]):
        return None
    return min(int(one.started_at[0]) for one in timed), max(int((one.started_at + one.seconds).max()) for one in timed)


def _voided(readings: Sequence[Series]) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for series in readings:
        for flags in (flags for name, flags in series.flags.items() if series.any_flagged(name, VOID)):
            void = flags[flags > Flag.CHECKED.value]
            counts.update({str(flag.name).lower(): int(np.count_nonzero(void & flag.value)) for flag in Flag(VOID)})
    return dict(sorted((+counts).items()))


def _samples(month: PlantMonth, periods: Sequence[Period]) -> tuple[list[UnitSurvey], Columns]:
    grid, lit = month.grid, np.flatnonzero(month.daylight)
    cells = lit[:: 1 + len(lit) // int(np.clip(30_000 // max(len(month.units), 1), *_SAMPLES_A_MONTH))]
    rows = [
        {name: values[cells] for name, values in _sound(month, unit, exposure, periods).items()}
        for unit, exposure in zip(month.units, exposures_of(month), strict=True)
    ]
    day = grid.day[cells]
    units = [
        UnitSurvey(
            unit.key,
            unit.spec.id,
            *(
                int(np.count_nonzero(np.bincount(day[(row["ac"] > 0) & (row[name] > 0)])))
                for name in ("ac", "light", "dc")
            ),
        )
        for unit, row in zip(month.units, rows, strict=True)
    ]
    samples: Columns = {
        name: np.array([row[name] for row in rows], dtype=np.float32).reshape(len(rows), len(cells)) for name in SAMPLED
    }
    return units, samples | {"day": grid.days[day]}


def _sound(month: PlantMonth, unit: Unit, exposure: Exposure, periods: Sequence[Period]) -> dict[str, Floats]:
    """The unit's signals, NaN wherever they are known not to show the healthy inverter."""
    grid, flow = month.grid, unit.ac
    unsound = (
        flow.estimated
        | (flow.trace.share < NEARLY_WHOLE)
        | ordered_cells(month, unit, periods, _rating(unit.spec, flow.kw))
    )
    ac = kept(flow.kw, ~unsound, np.nan)
    peer = ac if unit.spec.dc_bus is None else grid.unknown.mean
    dc_flow = month.as_read(unit.spec.id, "dc")
    dc = kept(dc_flow.kw, ~flow.shaped & (dc_flow.trace.share >= NEARLY_WHOLE), np.nan)
    if exposure.by_day.any() or flow.shaped.any():
        # Where only the day's sums agree, the day's ratio is all that there is to learn.
        paired = ~np.isnan(ac + exposure.light)
        made, light = (grid.per_day(np.where(paired, side * grid.hours, 0)) for side in (ac, exposure.light))
        levelled = ratio(made, light)[grid.day] * exposure.light
        ac = np.where(paired & (exposure.by_day | flow.shaped), levelled, ac)
        dc = np.where(paired & exposure.by_day, np.nan, dc)
    return {"ac": ac, "dc": dc, "poa": exposure.poa, "light": exposure.light, "factor": exposure.factor, "peer": peer}


def _rating(spec: Inverter, kw: Floats) -> float:
    return spec.ac_kw or high(kw, 100)
