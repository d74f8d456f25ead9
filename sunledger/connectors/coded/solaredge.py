"""SolarEdge monitoring API JSON: a site's `energy`, `power`, `energyDetails`, `powerDetails` or `meterEnergyDetails`.

Production is that of the whole plant, FeedIn is export and Purchased import. Stamps are starts in the site's time, and
null is unknown. `meterEnergyDetails` holds counters.

Checked on a real file of hourly `energy` across a clock change. The others rest on descriptions of the API.
"""

import re
from typing import Any

import numpy as np

from sunledger.arrays import Ints
from sunledger.connectors.coded.clock import calendar_periods, wall_time
from sunledger.connectors.coded.collector import Collector, Device
from sunledger.connectors.coded.text import EXPORT_AGAIN, json_object, members, number
from sunledger.connectors.request import ForeignContentError, ReadRequest
from sunledger.connectors.wording import listed, quoted
from sunledger.connectors.zones import HOUR, follow_clock
from sunledger.errors import RejectedFileError
from sunledger.plant.readings import FileReadings
from sunledger.plant.signals import FIELDS
from sunledger.plant.units import find_unit

_REPORTS = {
    "energy": "energy_kwh",
    "energyDetails": "energy_kwh",
    "power": "power_kw",
    "powerDetails": "power_kw",
    "meterEnergyDetails": "energy_counter_kwh",
}
_FLOWS = {"production": "ac", "feedin": "export", "purchased": "import"}
_STEP_SECONDS = {"QUARTER_OF_AN_HOUR": 900, "HOUR": HOUR}
_CALENDAR_STEPS = {"DAY": ("D", 1), "WEEK": ("D", 7), "MONTH": ("M", 1), "YEAR": ("Y", 1)}
_STAMP = re.compile(
    r"(\d{4})-(\d\d)-(\d\d)(?:[ T](\d\d):(\d\d)(?::(\d\d))?(?:\.0+)?)? *(?:[A-Z]*([-+])([01]\d):?(\d\d)|(Z|UTC))?"
)


def read(data: bytes, request: ReadRequest) -> FileReadings:
    """Returns the production, export and import in a SolarEdge report."""
    collector = Collector("solaredge_json", request)
    reports = {name: members(node, name) for name, node in json_object(data).items() if name in _REPORTS}
    if not reports:
        raise ForeignContentError(f"the JSON has none of {listed(_REPORTS)}. Save one of these reports instead.")
    for name, report in reports.items():
        meters = _objects(report["meters"], name) if "meters" in report else [{"type": "Production", **report}]
        flows = [str(meter.get("type", meter.get("meterType"))) for meter in meters]
        for flow, meter in zip(flows, meters, strict=True):
            if flow.casefold() not in _FLOWS:
                collector.skip(flow, "as neither production, export nor import")
                continue
            field = f"{_FLOWS[flow.casefold()]}_{_REPORTS[name]}"
            if flows.count(flow) > 1:
                raise RejectedFileError(f"{name}: several meters report {flow}. Save energyDetails, which adds them.")
            _read_series(f"{name}, {flow}", report, meter.get("values"), field, collector)
    return collector.readings()


def _objects(node: object, place: str) -> list[dict[str, Any]]:
    if not isinstance(node, list):
        raise RejectedFileError(f"{place}: found {quoted(str(node))} where a list belongs. {EXPORT_AGAIN}")
    return [members(item, place) for item in node]


def _read_series(place: str, report: dict[str, Any], node: object, field: str, collector: Collector) -> None:
    if not (points := _objects(node, f"{place}, values")):
        return
    quantity, zone = FIELDS[field].quantity, collector.request.clock_zone
    if not (unit := find_unit(quantity, str(report.get("unit")))):
        raise RejectedFileError(f"{place}: {quoted(str(report.get('unit')))} is no unit of {quantity}. {EXPORT_AGAIN}")
    values = np.array([number(point.get("value"), f"{place}, {point.get('date')}") for point in points]) * unit.factor
    collector.row_count += int(np.count_nonzero(~np.isnan(values)))
    wall, instants = _times(place, points, zone)
    device, step = Device(FIELDS[field].family, None), str(report.get("timeUnit")).strip().upper()
    if FIELDS[field].counter:
        collector.add_counter(device, field, instants, values)
    elif step in _STEP_SECONDS:
        collector.add(device, instants, np.full(len(instants), _STEP_SECONDS[step]), {field: values})
    elif step in _CALENDAR_STEPS:
        calendar_unit, count = _CALENDAR_STEPS[step]
        collector.add(device, *calendar_periods(wall, calendar_unit, zone, count), {field: values})
    else:
        steps = listed([*_STEP_SECONDS, *_CALENDAR_STEPS])
        raise RejectedFileError(f"{place}: the timeUnit {quoted(step)} is not one of {steps}. {EXPORT_AGAIN}")
    if not FIELDS[field].counter and len(wall) > 2:
        _check_step(place, step, wall)


def _check_step(place: str, step: str, wall: Ints) -> None:
    """Values that lie closer together than they last would overlap, and lose energy."""
    shortest = (_STEP_SECONDS | {"DAY": 24 * HOUR, "WEEK": 168 * HOUR}).get(step, 28 * 24 * HOUR)
    gaps = np.diff(np.unique(wall))
    if len(gaps) and (usual := np.median(gaps)) < shortest:
        raise RejectedFileError(
            f"{place}: the timeUnit is {step}, but the dates are {usual:.0f} s apart. {EXPORT_AGAIN}"
        )


def _times(place: str, points: list[dict[str, Any]], zone: str) -> tuple[Ints, Ints]:
    """Wall times and instants. A stamp's own offset wins over the zone."""
    walls, offsets = [], []
    for point in points:
        text = str(point.get("date")).strip()
        match = _STAMP.fullmatch(text)
        if not match or (wall := wall_time(*map(int, match.groups("0")[:6]))) is None:
            raise RejectedFileError(f"{place}: {quoted(text)} is not a date like 2024-01-31 12:00:00. {EXPORT_AGAIN}")
        sign, hours, minutes, utc = match.groups("")[6:]
        walls.append(wall)
        offsets.append(int(sign + hours) * HOUR + int(sign + minutes) * 60 if sign else 0 if utc else np.nan)
    wall_times, stated = np.array(walls, np.int64), np.array(offsets, np.float64)
    instants = np.where(np.isnan(stated), follow_clock(wall_times, zone)[0], wall_times - stated)
    return wall_times, instants.astype(np.int64)
