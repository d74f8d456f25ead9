"""The power curve of the days around an event, from the interval views."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from pydantic_core import to_json

from sunledger.analytics.numerics.unknowns import over
from sunledger.arrays import Floats, Ints
from sunledger.engine.code import code_fingerprint
from sunledger.engine.freshness import stamp_of
from sunledger.plant.calendar import local_time, midnight
from sunledger.plant.signals import WHOLE_PLANT
from sunledger.reports.parts import numbers
from sunledger.reports.plant_page.incident_list import COSTLY, ListedEvent
from sunledger.reports.plant_page.report_periods import ReportPeriods
from sunledger.reports.tables import PlantTables, mean_by, median_by, seconds
from sunledger.store.parts import stored_parts
from sunledger.store.reader import Rows
from sunledger.store.records import dump, fingerprint, load_or
from sunledger.store.tables import TABLES

_SHOWN_BY_POWER = (*COSTLY, "no_data", "sensor_fault", "clock_shift")
_COSTLIEST, _LATEST, _MOST_DAYS, _MOST_PEERS = 16, 6, 6, 5
_LONGEST_SECONDS = 3600  # A longer interval has no shape to draw.
_LEAST_COVERAGE = 0.5  # Of an interval, for its power to be drawn.
_DAY = timedelta(days=1)
_COLUMNS = {
    "inverter_intervals": ("device", "generated_kwh", "expected_kwh", "coverage", "is_estimated", "poa_w_m2"),
    "plant_intervals": ("delivered_kwh", "is_estimated"),
    "weather_readings": ("device", "poa_w_m2", "ghi_w_m2"),
}
_VIEW_OF_KIND = {"meter": "plant_intervals", "weather": "weather_readings"}

_Trace = tuple[str, str, Floats]  # Its role in events.js, its name, and its mean in each step.


@dataclass(frozen=True)
class _Subject:
    """All that a curve depends on, besides its views' rows."""

    device: str | None
    views: list[str]
    days: list[date]
    zone: str
    sizes_kwp: dict[str, float]


def event_curves(tables: PlantTables, calendar: ReportPeriods, events: Sequence[ListedEvent]) -> dict[int, str]:
    """Returns curves as JSON, by their event's position in `events`. Each is kept until its days' rows change."""
    path = tables.workspace.work(tables.id) / "curves.json"
    subjects = {position: _subject(tables, calendar, events[position]) for position in _chosen(events)}
    keys, before = {at: _key(tables, subject) for at, subject in subjects.items()}, load_or(path, dict[str, str], {})
    stale = {keys[at]: subject for at, subject in subjects.items() if keys[at] not in before}
    # One query a view serves all curves, since most of its time goes into planning it.
    views = {
        view: tables.view(view, days, "started_at", "seconds", "day", *columns)
        for view, columns in _COLUMNS.items()
        if (days := {day for subject in stale.values() if view in subject.views for day in subject.days})
    }
    curves = {key: _curve(stale[key], views) if key in stale else before[key] for key in keys.values()}
    if curves != before:
        tables.workspace.write(path, dump(curves, dict[str, str]))
    return {position: curves[key] for position, key in keys.items() if curves[key]}


def _chosen(events: Sequence[ListedEvent]) -> list[int]:
    """Positions among `events`, which are ranked."""
    shown = [position for position, event in enumerate(events) if event.kind in _SHOWN_BY_POWER]
    of_each_month = {f"{events[at].started_at:%Y-%m}": at for at in reversed(shown) if events[at].lost_kwh}
    latest = sorted(shown, key=lambda at: events[at].started_at)[-_LATEST:]
    return sorted({*shown[:_COSTLIEST], *latest, *of_each_month.values()})


def _subject(tables: PlantTables, calendar: ReportPeriods, event: ListedEvent) -> _Subject:
    """From the day before the event to the day after it. Of a long one, only the beginning."""
    day = event.started_at.date()
    first = max(day - _DAY, min(calendar.first or day, day))
    last = min(event.last.date() + _DAY, max(calendar.last or day, day))
    last = last if (last - first).days < _MOST_DAYS else day + 2 * _DAY
    days = [first + offset * _DAY for offset in range((last - first).days + 1)]
    models = tables.rows("inverter_models").records()
    serving = (row for row in models if (row["first_day"] or day) <= day <= (row["last_day"] or day))
    sizes_kwp = {row["device"]: row["dc_kwp"] for row in serving if row["dc_kwp"]}
    views = [view for view in ("inverter_intervals", _VIEW_OF_KIND.get(event.device_kind)) if view]
    return _Subject(event.device, views, days, tables.plant["timezone"], sizes_kwp)


def _key(tables: PlantTables, subject: _Subject) -> str:
    """Besides their months' files, the views take in the daily sums, which the whole history moves."""
    months = {f"{day:%Y-%m}" for day in subject.days}
    parts = [stored_parts(tables.workspace, TABLES[view], tables.id) for view in subject.views]
    paths = [path for stored in parts for month, path in stored.items() if month in months]
    daily = tables.rows("plant_daily")
    days = np.isin(daily["day"], np.array(subject.days, "datetime64[D]"))
    sums = [daily[name][days].tolist() for name in ("generated_kwh", "expected_kwh", "delivered_kwh")]
    return fingerprint(code_fingerprint(__name__), subject, [stamp_of(path) for path in paths], sums)


class _Steps:
    """Even steps over a subject's days, as long as the plant's intervals, or a multiple for a slower sensor."""

    def __init__(self, subject: _Subject, rows: Sequence[Rows]) -> None:
        self.start, self.end = (midnight(day, subject.zone) for day in (subject.days[0], subject.days[-1] + _DAY))
        plant_step, usual = int(rows[0]["seconds"].max()), np.median((rows[-1] or rows[0])["seconds"])
        self.seconds = plant_step * max(round(usual / plant_step), 1)
        self.count = -((self.start - self.end) // self.seconds)

    def means(self, rows: Rows, values: Floats, device: Ints | int = 0) -> Floats:
        """Returns the means as an array with a row for each `device` number and a column for each step."""
        step, size = (seconds(rows["started_at"]) - self.start) // self.seconds, int(np.max(device) + 1) * self.count
        return mean_by(device * self.count + step, values, size).reshape(-1, self.count)


def _curve(subject: _Subject, views: dict[str, Rows]) -> str:
    """Empty where no power is known by the hour or finer."""
    first, last = subject.days[0], subject.days[-1]
    rows = {view: _rows_of(subject, view, views[view]) for view in subject.views}
    if not (timed := [part for part in rows.values() if len(part)]):
        return ""
    steps = _Steps(subject, timed)
    traces = [*_inverters(subject, steps, inverters)] if (inverters := rows["inverter_intervals"]) else []
    if meter := rows.get("plant_intervals"):
        delivered_kw = np.where(meter["is_estimated"], np.nan, 3600 * meter["delivered_kwh"] / meter["seconds"])
        traces.append(("meter", "Delivered at the revenue meters", steps.means(meter, delivered_kw)[0]))
    if sensor := rows.get("weather_readings"):
        for field, name in (("poa_w_m2", "Irradiance in the plane"), ("ghi_w_m2", "Horizontal irradiance")):
            traces.append(("sensor", f"{name} as {subject.device} read it", steps.means(sensor, sensor[field])[0]))
    lines = [
        {"role": role, "name": name, "values": numbers(values, 0 if role in ("irradiance", "sensor") else 2)}
        for role, name, values in traces
        if not np.isnan(values).all()
    ]
    times = {"start": steps.start, "step": steps.seconds, "offsets": _offsets(steps, subject.zone)}
    has_power = any(line["role"] in ("measured", "peers", "meter") for line in lines)
    return to_json({"first": first, "last": last, **times, "lines": lines}, inf_nan_mode="null").decode() * has_power


def _rows_of(subject: _Subject, view: str, rows: Rows) -> Rows:
    at = np.arange(*np.searchsorted(rows["day"], np.array([subject.days[0], subject.days[-1] + _DAY], "datetime64[D]")))
    at = at[(rows["seconds"][at] > 0) & (rows["seconds"][at] <= _LONGEST_SECONDS)]
    return rows.take(at[rows["device"][at] == subject.device] if view == "weather_readings" else at)


def _offsets(steps: _Steps, zone: str) -> list[tuple[int, int]]:
    """Each instant from which the local clock has another offset, and that offset in seconds."""

    def offset(instant: int) -> int:
        return int((local_time(instant, zone).utcoffset() or timedelta()).total_seconds())

    changes = (at for at in range(steps.start, steps.end + 1, 900) if offset(at) == offset(steps.end))
    return [(at, offset(at)) for at in sorted({steps.start, next(changes)})]


def _inverters(subject: _Subject, steps: _Steps, rows: Rows) -> Iterator[_Trace]:
    """The event's inverter and its peers, or else the sum of all, which is unknown wherever one of them is."""
    is_measured = (rows["coverage"] >= _LEAST_COVERAGE) & ~rows["is_estimated"]
    hours = np.where(is_measured, rows["coverage"] * rows["seconds"] / 3600, np.nan)
    (names, device), kw = rows.groups("device"), (rows["generated_kwh"] / hours, rows["expected_kwh"] / hours)
    measured, expected, poa = (steps.means(rows, values, device) for values in (*kw, rows["poa_w_m2"]))
    reporting = np.flatnonzero(~np.isnan(measured).all(axis=1))
    shown, sizes = reporting.tolist(), subject.sizes_kwp
    if subject.device in names:
        shown = [names.index(subject.device)]
        others = [at for at in reporting if at not in shown and names[at] != WHOLE_PLANT]
        size = sizes.get(subject.device)
        scales = {at: size / sizes[names[at]] for at in others if size and names[at] in sizes}
        scales = scales or dict.fromkeys(others, 1)
        if peers := sorted(scales, key=lambda at: abs(np.log(scales[at])))[:_MOST_PEERS]:
            name = f"Median of {len(peers)} other inverters" if peers[1:] else f"Other inverter ({names[peers[0]]})"
            name += ", scaled by nameplate" * any(scales[at] != 1 for at in peers)
            scaled, step = np.ravel([measured[at] * scales[at] for at in peers]), np.arange(steps.count)
            yield "peers", name, median_by(np.tile(step, len(peers)), scaled, steps.count)
    if shown:
        name = "All inverters" if len(shown) == len(names) else f"{len(shown)} of {len(names)} inverters"
        if len(shown) == 1:
            name = "The plant" if names[shown[0]] == WHOLE_PLANT else names[shown[0]]
        yield "measured", name, measured[shown].sum(axis=0)
        yield "expected", "Expected", expected[shown].sum(axis=0)
        mean_poa = over(np.nansum(poa[shown], axis=0), (~np.isnan(poa[shown])).sum(axis=0))
        yield "irradiance", "Irradiance in the plane" + ", mean over the inverters" * (len(shown) > 1), mean_poa
