"""The power curve of the days around an event: its device against its peers, with the irradiance."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
from pydantic_core import to_json

from sunledger.analytics.numerics.unknowns import over
from sunledger.arrays import Floats, Ints
from sunledger.engine.code import code_fingerprint
from sunledger.plant.calendar import local_time, midnight
from sunledger.plant.signals import WHOLE_PLANT
from sunledger.reports.parts import numbers
from sunledger.reports.plant_page.events import COSTLY, Event
from sunledger.reports.plant_page.periods import Calendar
from sunledger.reports.plant_page.power import Intervals, Readings
from sunledger.reports.tables import PlantTables
from sunledger.store.records import dump, fingerprint, load_or

_SHOWN_BY_POWER = (*COSTLY, "no_data", "sensor_fault", "clock_shift")
_COSTLIEST, _LATEST = 16, 6
_MOST_DAYS = 6
_MOST_PEERS = 5
_MOST_SENSORS = 4
_FINEST_SECONDS = 300
_DAY = timedelta(days=1)


@dataclass(frozen=True)
class _Subject:
    """All that a curve depends on, besides the readings."""

    device: str | None
    first: date
    last: date
    zone: str
    kinds: dict[str, str]
    sensors: dict[str, list[str]]
    """By signal."""
    sizes_kwp: dict[str, float]

    @property
    def months(self) -> list[str]:
        return sorted({f"{self.first:%Y-%m}", f"{self.last:%Y-%m}"})

    @property
    def inverters(self) -> list[str]:
        return [name for name, kind in self.kinds.items() if kind == "inverter" and name != WHOLE_PLANT]


@dataclass(frozen=True)
class _Line:
    role: str
    name: str
    parts: Sequence[Intervals]
    combine: str = "mean"
    scales: Sequence[float] = (1,)

    def on(self, edges: Ints) -> Floats:
        values = np.array([part.on(edges) for part in self.parts]) * np.array(self.scales)[:, None]
        known = (~np.isnan(values)).sum(axis=0)
        combined: Floats
        if self.combine == "sum":
            combined = values.sum(axis=0)
        elif self.combine == "median":
            ordered, steps = np.sort(values, axis=0), np.arange(values.shape[1])
            combined = (ordered[(known - 1) // 2, steps] + ordered[known // 2, steps]) / 2
        else:
            combined = over(np.nansum(values, axis=0), known)
        return combined


def event_curves(tables: PlantTables, calendar: Calendar, events: Sequence[Event]) -> dict[int, str]:
    """As JSON, by the event's position among `events`. A curve is kept until its months' readings change."""
    if not (chosen := _chosen(events)):
        return {}
    path = tables.workspace.work(tables.id) / "curves.json"
    devices = tables.rows("devices", "device", "kind", "signals").records()
    sensors = {
        signal: [row["device"] for row in devices if signal in (row["signals"] or "").split(", ")]
        for signal in ("poa", "ghi")
    }
    zone, kinds = tables.plant["timezone"], {row["device"]: row["kind"] for row in devices}
    models = tables.rows("inverter_models").records()
    before, kept, curves = load_or(path, dict[str, str], {}), {}, {}
    readings = Readings(tables.workspace, tables.id)
    try:
        for position in chosen:
            event = events[position]
            sizes = _sizes_kwp(models, event.started_at.date())
            subject = _Subject(event.device, *_days_around(event, calendar), zone, kinds, sensors, sizes)
            key = fingerprint(code_fingerprint(__name__), subject, [readings.stamps(month) for month in subject.months])
            if key not in kept:
                kept[key] = before[key] if key in before else _curve(readings, subject)
            if kept[key]:
                curves[position] = kept[key]
    finally:
        readings.turn_to(())
    if kept.keys() != before.keys():
        tables.workspace.write(path, dump(kept, dict[str, str]))
    return curves


def _chosen(events: Sequence[Event]) -> list[int]:
    """In order of time. `events` are ranked, with the open ones first."""
    shown = [position for position, event in enumerate(events) if event.kind in _SHOWN_BY_POWER]
    starts = {position: events[position].started_at for position in shown}
    of_each_month = {(starts[one].year, starts[one].month): one for one in reversed(shown) if events[one].lost_kwh}
    latest = sorted(shown, key=starts.__getitem__)[-_LATEST:]
    return sorted({*shown[:_COSTLIEST], *latest, *of_each_month.values()}, key=starts.__getitem__)


def _days_around(event: Event, calendar: Calendar) -> tuple[date, date]:
    """From the day before it to the day after it. Of a long event, only the beginning."""
    day = event.started_at.date()
    first = max(day - _DAY, min(calendar.first or day, day))
    last = min(event.last.date() + _DAY, max(calendar.last or day, day))
    return first, last if (last - first).days < _MOST_DAYS else day + 2 * _DAY


def _sizes_kwp(models: Sequence[dict[str, Any]], day: date) -> dict[str, float]:
    serving = (row for row in models if (row["first_day"] or day) <= day <= (row["last_day"] or day))
    return {row["device"]: row["dc_kwp"] for row in serving if row["dc_kwp"]}


def _curve(readings: Readings, subject: _Subject) -> str:
    """Empty where no reading of power is finer than hourly."""
    start, end = midnight(subject.first, subject.zone), midnight(subject.last + _DAY, subject.zone)
    readings.turn_to(subject.months, start, end)
    lines = _against_peers(readings, subject) if subject.device in subject.inverters else _plant(readings, subject)
    if not (steps := [part.usual_seconds for line in lines for part in line.parts if len(part)]):
        return ""
    step = min(steps) * -(-_FINEST_SECONDS // min(steps))
    edges = np.arange(start, end + 1, step)
    drawn = [
        {"role": line.role, "name": line.name, "values": numbers(line.on(edges), digits)}
        for group, digits in ((_light(readings, subject), 0), (lines, 2))
        for line in group
    ]
    times = {"start": start, "step": step, "offsets": _offsets(start, end, subject.zone)}
    curve = {"first": subject.first, "last": subject.last, **times, "lines": drawn}
    return to_json(curve, inf_nan_mode="null").decode()


def _offsets(start: int, end: int, zone: str) -> list[tuple[int, int]]:
    """Each instant from which the local clock has another offset, and that offset in seconds."""

    def offset(instant: int) -> int:
        return int((local_time(instant, zone).utcoffset() or timedelta()).total_seconds())

    found = [(start, offset(start))]
    if offset(end) != offset(start):
        found.append((next(at for at in range(start, end + 1, 900) if offset(at) == offset(end)), offset(end)))
    return found


def _against_peers(readings: Readings, subject: _Subject) -> list[_Line]:
    device, sizes = str(subject.device), subject.sizes_kwp
    lines = [_Line("own", device, [readings.power("inverter", device, "ac")])]
    others = [name for name in subject.inverters if name != device]
    if scaled := device in sizes and any(name in sizes for name in others):
        others = sorted((name for name in others if name in sizes), key=lambda name: abs(sizes[name] - sizes[device]))
    peers: dict[str, Intervals] = {}
    for name in others[: 2 * _MOST_PEERS]:
        if len(peers) < _MOST_PEERS and len(power := readings.power("inverter", name, "ac")):
            peers[name] = power
    if peers:
        scales = [sizes[device] / sizes[name] if scaled else 1 for name in peers]
        name = f"Median of {len(peers)} other inverters" if len(peers) > 1 else f"Other inverter ({next(iter(peers))})"
        name += ", scaled by nameplate" * (set(scales) != {1})
        lines.append(_Line("peers", name, list(peers.values()), "median", scales))
    return lines


def _plant(readings: Readings, subject: _Subject) -> list[_Line]:
    """The sum is unknown wherever one of its inverters is."""
    names = subject.inverters
    parts = [power for name in names if len(power := readings.power("inverter", name, "ac"))]
    lines = []
    if parts:
        some = "All inverters" if len(parts) == len(names) else f"{len(parts)} of {len(names)} inverters"
        lines.append(_Line("own", some if len(names) > 1 else names[0], parts, "sum"))
    elif len(power := readings.power("inverter", WHOLE_PLANT, "ac")):
        lines.append(_Line("own", "The plant", [power]))
    if subject.device and subject.kinds.get(subject.device) == "meter":
        export = readings.power("meter", subject.device, "export")
        lines += [_Line("peers", f"Export at {subject.device}", [export])] * bool(len(export))
    return lines


def _light(readings: Readings, subject: _Subject) -> list[_Line]:
    """A sensor that is the event's device is shown as it read, beside the others' valid readings."""
    lines = []
    for signal, name in (("poa", "Irradiance in the plane"), ("ghi", "Horizontal irradiance")):
        sensors, field = subject.sensors[signal], f"{signal}_w_m2"
        others = [one for one in sensors if one != subject.device][:_MOST_SENSORS]
        if parts := [part for one in others if len(part := readings.means("weather", one, field))]:
            lines.append(_Line("light", name + f", mean of {len(parts)} sensors" * (len(parts) > 1), parts))
        if subject.device in sensors and len(own := readings.means("weather", subject.device, field, as_read=True)):
            lines.append(_Line("sensor", f"{name} as {subject.device} read it", [own]))
        if lines:
            break
    return lines
