"""Fronius archive JSON, from the Solar API's GetArchiveData or a Datamanager's push service.

Each channel's values are keyed by seconds after the device's `Start`. Inverters give the energy of the interval that
ends there (or, as `DailySum`, of the day that starts there), power, and string and phase values. A meter at the feed-in
point gives counters, and a sensor card irradiance. Other channels are left out.

Checked on real files of daily inverter sums and meter counters. The push layout follows a published file; the
inverters' detail channels, the meter's location and sensor cards rest on descriptions of the API.
"""

import re
from datetime import datetime
from typing import Any

import numpy as np

from sunledger.arrays import Floats, Ints
from sunledger.connectors.coded.clock import calendar_periods, iso_time, lengths_before
from sunledger.connectors.coded.collector import Collector, Device
from sunledger.connectors.coded.text import EXPORT_AGAIN, json_object, members, number
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.wording import quoted
from sunledger.connectors.zones import DAY, HOUR, to_wall
from sunledger.errors import RejectedFileError
from sunledger.plant.readings import FileReadings
from sunledger.plant.signals import FIELDS, Family
from sunledger.plant.units import find_unit

_ENERGY, _SPAN, _LOCATION = "ac_energy_kwh", "TimeSpanInSec", "Meter_Location_Current"
_PHASES = {
    f"{name}_AC_Phase_{phase}": f"{name.lower()}_l{phase}_{unit}"
    for name, unit in (("Voltage", "v"), ("Current", "a"))
    for phase in (1, 2, 3)
}
_STRINGS = {
    f"{name}_DC_String_{string}": f"string_{name.lower()}_{unit}/{string}"
    for name, unit in (("Voltage", "v"), ("Current", "a"))
    for string in (1, 2, 3, 4)
}
_OUTPUT = {"EnergyReal_WAC_Sum_Produced": _ENERGY, "PowerReal_PAC_Sum": "ac_power_kw"}
_COUNTERS = {
    "EnergyReal_WAC_Minus_Absolute": "export_energy_counter_kwh",
    "EnergyReal_WAC_Plus_Absolute": "import_energy_counter_kwh",
}
_KINDS: dict[str, tuple[Family, dict[str, str]]] = {
    "inverter": ("inverter", _OUTPUT | _PHASES | _STRINGS),
    "meter": ("meter", _COUNTERS),
    "sensorcard": ("weather", {"Radiation": "poa_w_m2"}),
}
_OFFSET = re.compile(r"-?\d{1,9}")
_NIGHT_CURRENT_A = 0.2

_Columns = dict[str, Floats]


def read(data: bytes, request: ReadRequest) -> FileReadings:
    collector = Collector("fronius_json", request)
    document = json_object(data)
    head, body = members(document.get("Head"), "Head"), members(document.get("Body"), "Body")
    devices = members(body.get("Data", body), "Body.Data")
    status = members(head.get("Status"), "Head.Status")
    if status.get("Code"):
        problem = f"Head.Status: the logger answered with error {status['Code']}, {quoted(str(status.get('Reason')))}."
        if not devices:
            raise RejectedFileError(f"{problem} Request the archive again.")
        collector.note(f"{problem} The data may be incomplete.")
    if devices and not any(isinstance(node, dict) and "Start" in node for node in devices.values()):
        raise RejectedFileError("Body: no device has a Start, so this is no archive. Save GetArchiveData.cgi instead.")
    if created := iso_time(head.get("Timestamp"), request.clock_zone):
        collector.revised(created.timestamp())
    series_type = members(head.get("RequestArguments"), "Head.RequestArguments").get("SeriesType")
    for name, node in devices.items():
        _read_device(name, members(node, name), str(series_type).casefold() == "dailysum", collector)
    return collector.readings()


def _read_device(name: str, node: dict[str, Any], is_daily: bool, collector: Collector) -> None:
    kind, *identifier = re.split(r"[/:]", name, maxsplit=1)
    if kind not in _KINDS:
        collector.skip(name, "as no inverter, meter or sensor card")
        return
    family, fields = _KINDS[kind]
    device = Device(family, name, tuple(identifier) if kind == "meter" else ())
    if not (start := iso_time(node.get("Start"), collector.request.clock_zone)):
        raise RejectedFileError(f"{name}: the Start {quoted(str(node.get('Start')))} is not a time. {EXPORT_AGAIN}")
    offsets, columns = _table(name, members(node.get("Data"), name), fields, collector)
    spans, location = columns.pop(_SPAN, None), columns.pop(_LOCATION, None)
    if not columns:
        return
    collector.row_count += len(offsets)
    instants = int(start.timestamp()) + offsets
    # Without its Head, a file of daily sums shows itself by several values that are whole days apart.
    if is_daily or (len(offsets) > 1 and (np.diff(offsets) >= DAY - HOUR).all() and _ENERGY in columns):
        _read_days(device, start, offsets, columns, collector)
    elif family == "meter":
        _read_meter(device, instants, columns, location, collector)
    else:
        columns |= _dc_side(device, instants, columns, collector)
        output = columns.get(_ENERGY, np.zeros(len(instants)))
        collector.add_ending(device, instants, lengths_before(instants, spans), columns, output)


def _table(name: str, channels: dict[str, Any], fields: dict[str, str], collector: Collector) -> tuple[Ints, _Columns]:
    """A device's channels on the offsets that any of them has."""
    found: dict[str, dict[int, float]] = {}
    for channel, node in channels.items():
        place = f"{name}, {channel}"
        if not (values := members(members(node, place).get("Values"), place)):
            continue
        if channel not in (*fields, _SPAN, _LOCATION):
            collector.skip(channel, "as channels that are not used")
            continue
        if (odd := next((key for key in values if not _OFFSET.fullmatch(key)), None)) is not None:
            raise RejectedFileError(f"{place}: the key {quoted(odd)} is not a number of seconds. {EXPORT_AGAIN}")
        factor = _factor(fields[channel], node.get("Unit"), place) if channel in fields else 1.0
        found[fields.get(channel, channel)] = {int(key): number(value, place) * factor for key, value in values.items()}
    offsets = sorted({offset for column in found.values() for offset in column})
    columns = {field: np.array([column.get(offset, np.nan) for offset in offsets]) for field, column in found.items()}
    return np.array(offsets, np.int64), columns


def _factor(field: str, unit: object, place: str) -> float:
    quantity = FIELDS[field.partition("/")[0]].quantity
    # The API writes "1V" and "1A" in places.
    if found := find_unit(quantity, str(unit).removeprefix("1")):
        return found.factor
    raise RejectedFileError(f"{place}: {quoted(str(unit))} is no unit of {quantity}. {EXPORT_AGAIN}")


def _read_days(device: Device, start: datetime, offsets: Ints, columns: _Columns, collector: Collector) -> None:
    if len(columns) > (_ENERGY in columns):
        collector.skip(str(device.name), "but for produced energy, as daily sums do not say when other values held")
    if _ENERGY in columns:
        first = int(start.timestamp() + (offset.total_seconds() if (offset := start.utcoffset()) else 0))
        # After a clock change the offsets are an hour off the day's start.
        starts, seconds = calendar_periods(first + offsets + HOUR, "D", collector.request.clock_zone)
        collector.add(device, starts, seconds, {_ENERGY: columns[_ENERGY]})


def _read_meter(
    device: Device, instants: Ints, columns: _Columns, location: Floats | None, collector: Collector
) -> None:
    if location is None:
        collector.note(f"{device.name} was taken to be at the feed-in point; the file has no {_LOCATION}.")
    elif (location > 0).any():
        collector.skip(str(device.name), "as meters that are not at the feed-in point")
        return
    collector.add(device, instants, np.zeros_like(instants), columns)


def _dc_side(device: Device, instants: Ints, columns: _Columns, collector: Collector) -> _Columns:
    strings = [field.partition("/")[2] for field in columns if field.startswith("string_current_a")]
    if not strings or any(f"string_voltage_v/{string}" not in columns for string in strings):
        return {}
    amps = np.array([columns[f"string_current_a/{string}"] for string in strings])
    volts = np.array([columns[f"string_voltage_v/{string}"] for string in strings])
    around_midnight = (to_wall(instants, collector.request.clock_zone) + 2 * HOUR) % DAY < 4 * HOUR
    if (amps[:, around_midnight] > _NIGHT_CURRENT_A).any():
        collector.note(
            f"{device.name}: a string carries current at night, as a battery does, so DC power was left out."
        )
        return {}
    return {"dc_power_kw": (amps * volts).sum(axis=0) / 1000, "dc_current_a": amps.sum(axis=0)}
