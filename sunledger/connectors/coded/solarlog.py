"""Solar-Log: data written as JavaScript assignments, which are parsed and never run.

`min*.js` gives each inverter's AC and DC power, DC voltage and day counter for the interval that ends at the stamp;
`days*.js` and `months.js` give totals. Years are left out, since they could only be spread over days by guessing.
Inverters are WR1, WR2, … by position, the one thing that all these files share. With `base_vars.js`, a serial number
or name that the plant lists takes that place, and meters, batteries and sensors are known and left out.

Checked on real minute and day files of two loggers, with and without `base_vars.js`. Month files and the types of
device rest on descriptions of the format.
"""

import csv
import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sunledger.arrays import Bools, Floats, Ints
from sunledger.connectors.coded.clock import calendar_periods, lengths_before, wall_time
from sunledger.connectors.coded.collector import Collector, Device
from sunledger.connectors.coded.text import EXPORT_AGAIN, numbers, plain_text
from sunledger.connectors.request import ForeignContentError, ReadRequest
from sunledger.connectors.wording import quoted
from sunledger.connectors.zones import DAY, HOUR, follow_clock
from sunledger.errors import RejectedFileError
from sunledger.plant.readings import FileReadings

_RECORD = re.compile(r"\s*(m|da|mo|ye)\[\w+\+\+\]\s*=\s*(.*)")
_CONTENT = re.compile(
    r"""["']\s*(\d\d?)\.(\d\d?)\.(\d\d|\d{4})(?: +(\d\d?):(\d\d)(?::(\d\d))?)?\s*\|([^"']*)["'][\s;]*"""
)
_DEVICE = re.compile(r"^\s*WRInfo\[(\d{1,4})\]\s*=\s*new Array\((.*)\)", re.MULTILINE)
_STAMPED_DATA = re.compile(r"\d\d:\d\d:\d\d\|")
_SERIAL, _NAME, _TYPE = 1, 4, 11  # Positions in WRInfo. Type 0 is an inverter, and old loggers know no other.
_TELLING_WH = 100  # With less output than this, a file cannot show what its fields mean.


class _Described(NamedTuple):
    names: tuple[str, ...]
    is_inverter: bool


class _Row(NamedTuple):
    line: int
    wall: int
    devices: list[str]


def read(data: bytes, request: ReadRequest) -> FileReadings:
    collector = Collector("solarlog", request)
    rows = _rows(data)
    script = next((text for name, text in request.companions.items() if name.lower().endswith("base_vars.js")), b"")
    described = _devices_in(script)
    if rows.pop("ye", None):
        collector.note("Yearly totals are not read. Add the logger's months.js or days_hist.js.")
    elif not rows:
        collector.note("This Solar-Log script holds no readings.")
        _note_serials(_devices_in(data), collector)
    for kind, own in rows.items():
        collector.row_count += len(own)
        count = max(len(row.devices) for row in own)
        if described and count != len(described):
            collector.note(f"base_vars.js lists {len(described)} devices and this file {count}; they go by position.")
        if kind == "m":
            _read_minutes(own, described, collector)
        else:
            _read_totals(own, "D" if kind == "da" else "M", described, collector)
    if collector.is_empty and not described and (skipped := collector.skipped()):
        raise RejectedFileError(f"no device is plainly an inverter. {skipped[0]} Put base_vars.js beside the file.")
    return collector.readings()


def _text(data: bytes) -> str:
    try:
        return plain_text(data)
    except ForeignContentError:
        if data.strip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n"):
            raise
        return ""


def _rows(data: bytes) -> dict[str, list[_Row]]:
    rows: dict[str, list[_Row]] = defaultdict(list)
    for line, text in enumerate(_text(data).split("\n"), 1):
        record = _RECORD.match(text)
        if not record and (text.lstrip().startswith("//") or not (rows and _STAMPED_DATA.search(text))):
            continue
        content = _CONTENT.fullmatch(record[2]) if record else None
        if not record or not content or (record[1] == "m" and content[4] is None):
            raise RejectedFileError(f"line {line}: {quoted(text)} is cut short or damaged. {EXPORT_AGAIN}")
        day, month, year, *time = (int(part) for part in content.groups("0")[:6])
        if (wall := wall_time(year, month, day, *time)) is None:
            raise RejectedFileError(f"line {line}: {quoted(text)} has no date like 31.01.24. {EXPORT_AGAIN}")
        rows[record[1]].append(_Row(line, wall, content[7].rstrip("|").split("|")))
    return rows


def _devices_in(script: bytes) -> dict[int, _Described]:
    described = {}
    try:
        for position, arguments in _DEVICE.findall(_text(script).replace("\r", "")):
            cells = [cell.strip() for cell in next(csv.reader([arguments], skipinitialspace=True))] + [""] * _TYPE
            described[int(position)] = _Described((cells[_SERIAL], cells[_NAME]), cells[_TYPE] in ("", "0", "null"))
    except (RejectedFileError, csv.Error, IndexError):
        raise RejectedFileError("this folder's base_vars.js is damaged. Copy it from the logger again.") from None
    return described


def _note_serials(described: dict[int, _Described], collector: Collector) -> None:
    if serials := [f"WR{at + 1} is {quoted(one.names[0])}" for at, one in described.items() if one.is_inverter]:
        collector.note(
            f"By serial number, {', '.join(serials)}. Every logger counts from WR1, so with several loggers list "
            "each serial number as the id of an inverter."
        )


def _inverter(position: int, described: dict[int, _Described], collector: Collector) -> Device | None:
    names, is_inverter = described.get(position, _Described((), True))
    if not is_inverter:
        collector.skip(names[-1] or f"WR{position + 1}", "as meters, batteries or sensors")
        return None
    return Device("inverter", f"WR{position + 1}", names)


def _read_totals(rows: list[_Row], unit: str, described: dict[int, _Described], collector: Collector) -> None:
    if not described:
        collector.note("Without base_vars.js every device counts as an inverter. Add it if the logger has meters.")
    starts, seconds = calendar_periods(np.array([row.wall for row in rows]), unit, collector.request.clock_zone)
    lines = [row.line for row in rows]
    for position in range(max(len(row.devices) for row in rows)):
        if device := _inverter(position, described, collector):
            cells = [row.devices[position].partition(";")[0] if position < len(row.devices) else "" for row in rows]
            kwh = numbers(cells, ";", lines) / 1000
            # Newest first, so of a repeated date the first line is the later word.
            collector.add(device, starts[::-1], seconds[::-1], {"ac_energy_kwh": kwh[::-1]})


def _read_minutes(rows: list[_Row], described: dict[int, _Described], collector: Collector) -> None:
    wall = np.array([row.wall for row in rows])
    ends, _ = follow_clock(wall, collector.request.clock_zone)
    seconds = lengths_before(ends)
    # A device's number of fields changes when the logger is set up anew, which can happen within a day.
    alike: dict[tuple[int, int], list[int]] = defaultdict(list)
    for index in np.argsort(ends, kind="stable").tolist():
        for position, cells in enumerate(rows[index].devices):
            alike[position, cells.count(";") + 1].append(index)
    for (position, width), chosen in alike.items():
        if not (device := _inverter(position, described, collector)):
            continue
        cells_of_rows = [rows[index].devices[position] for index in chosen]
        lines = [rows[index].line for index in chosen]
        fields = numbers(cells_of_rows, ";", lines).reshape(-1, width).T
        _read_inverter(device, position in described, fields, wall[chosen], ends[chosen], seconds[chosen], collector)


def _read_inverter(
    device: Device, is_described: bool, fields: Floats, wall: Ints, ends: Ints, seconds: Ints, collector: Collector
) -> None:
    """`fields` are AC W, each string's DC W, the day's Wh, each string's V, and maybe a temperature."""
    ac = fields[0]
    ac_wh = float(np.nansum(ac * seconds)) / HOUR
    usual = max(len(fields) // 2, 1)
    # Early firmware leaves out voltages, so the counter is the field that keeps pace with the power.
    candidates = sorted(range(1, len(fields)), key=lambda at: at != usual)
    counter = next((at for at in candidates if ac_wh < _TELLING_WH or _keeps_pace(fields[at], ac_wh)), None)
    strings = (counter or usual) - 1
    dc = fields[1 : 1 + strings].sum(axis=0)
    dc_fits = strings > 0 and (ac_wh < _TELLING_WH or 0.7 < np.nansum(dc * seconds) / HOUR / ac_wh < 2)
    # A consumption meter has power and a counter too, but no strings; a sensor's fields fit neither test.
    if not is_described and not (strings and (counter or dc_fits)):
        collector.skip(str(device.name), "as meters or sensors, for all that can be told without base_vars.js")
        return

    values = {"ac_power_kw": ac / 1000}
    if dc_fits:
        values["dc_power_kw"] = dc / 1000
    if strings and len(volts := fields[strings + 2 : 2 * strings + 2]) == strings:
        live = np.count_nonzero(volts > 0, axis=0)
        values["dc_voltage_v"] = np.where(live, volts.sum(axis=0) / np.maximum(live, 1), np.nan)
    collector.add_ending(device, ends, seconds, values, ac)
    if counter is None:
        collector.note(f"{device.name}: the day counter is dead or does not follow the power, and was left out.")
    else:
        today = ~_left_from_yesterday(fields[counter], ac, wall)
        collector.add_counter(device, "ac_energy_counter_kwh", ends[today], fields[counter][today] / 1000)


def _keeps_pace(field: Floats, ac_wh: float) -> bool:
    steps = np.diff(field)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(falls <= 1 + rises / 10 and 0.6 < steps[steps > 0].sum() / ac_wh < 1.6)


def _left_from_yesterday(counter: Floats, ac: Floats, wall: Ints) -> Bools:
    """An inverter that sleeps through midnight shows yesterday's count until it wakes."""
    stale = np.zeros(len(counter), np.bool_)
    for day in np.unique(wall // DAY):
        rows = np.flatnonzero(wall // DAY == day)
        falls = np.flatnonzero(np.diff(counter[rows]) < 0)
        if len(falls) and np.ptp(counter[rows[: falls[0] + 1]]) == 0:
            stale[rows[: falls[0] + 1]] = True
        elif not (ac[rows] > 0).any():
            stale[rows] = counter[rows] > 0
    return stale
