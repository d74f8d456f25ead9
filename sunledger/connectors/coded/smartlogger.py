"""Huawei SmartLogger CSV, as sent by FTP: a block for each device, with its own header and the newest row first.

An inverter is named by its serial number (ESN), because every logger of a plant counts from INV1; a plant that lists
INV1 gets that name. Stamps are ends. Read are energy, power, the counter, status, strings and phases. Blocks of other
devices are left out, since their columns are known from no real file.

Checked on a real file of thirteen inverters. Two-digit years, line-to-line voltages and the status codes other than
2, 512 and 40960 rest on descriptions.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from sunledger.arrays import Floats, Ints
from sunledger.connectors.coded.clock import lengths_before, usual_step, wall_time
from sunledger.connectors.coded.collector import Collector, Device
from sunledger.connectors.coded.text import EXPORT_AGAIN, numbers, plain_text, unquoted
from sunledger.connectors.request import ForeignContentError, ReadRequest
from sunledger.connectors.wording import quoted, squeeze
from sunledger.connectors.zones import DAY, HOUR, follow_clock
from sunledger.errors import AmbiguousDatesError, RejectedFileError
from sunledger.plant.phrases import counted
from sunledger.plant.readings import FileReadings
from sunledger.plant.signals import State

_HEADER = re.compile(r"#\s*Time\s*([;,\t])", re.IGNORECASE)
_TITLE = re.compile(r"#\s*([^;,\t:]+?)(?: +E?SN *: *([^\s;,]*)|(?<=\d)[\s;,]*$)", re.IGNORECASE)
_STAMP = re.compile(
    r"(\d{1,4})([-/.])(\d\d?)[-/.](\d{1,4})(?:[ T]+(\d\d?):(\d\d)(?::(\d\d))?(?:\.0+)? *([AP]M)?)?", re.IGNORECASE
)
_NAME_DATE = re.compile(r"min(?:20)?(\d\d)(\d\d)(\d\d)[^/]*$", re.IGNORECASE)
_STATES = {
    **dict.fromkeys(("0", "1", "2", "3", "256", "40960"), State.STANDBY),
    **dict.fromkeys(("513", "514"), State.LIMITED),
    "512": State.RUNNING,
    "768": State.FAULT,
}
_TELLING_KWH = 1.0


@dataclass
class _Section:
    name: str
    serial: str
    separator: str = ""
    header: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    stamps: list[str] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)

    def append(self, line: int, text: str) -> None:
        stamp, *cells = text.split(self.separator)
        width = len(self.header)
        if len(cells) < width or any(map(str.strip, cells[width:])):
            found = counted(len(cells), "value")
            raise RejectedFileError(f"line {line}: found {found} under a header of {width}. {EXPORT_AGAIN}")
        self.lines.append(line)
        self.stamps.append(stamp.strip())
        self.rows.append(self.separator.join(cells[:width]))


def read(data: bytes, request: ReadRequest) -> FileReadings:
    """Returns the readings of each inverter in a SmartLogger file."""
    collector = Collector("smartlogger", request)
    sections = [section for section in _sections(data, collector) if section.rows]
    wall_times = _wall_times(sections, request)
    for section in sections:
        wall = np.array([wall_times[stamp] for stamp in section.stamps])
        ends, _ = follow_clock(wall, request.clock_zone)
        order = np.argsort(ends, kind="stable")
        table = numbers(section.rows, section.separator, section.lines).reshape(len(ends), -1)[order].T
        device = Device("inverter", section.serial or section.name or None, (section.serial, section.name))
        _read_inverter(device, ends[order], dict(zip(section.header, table, strict=True)), collector)
        collector.row_count += len(ends)
    return collector.readings()


def _sections(data: bytes, collector: Collector) -> list[_Section]:
    sections: list[_Section] = []
    section, is_wanted = _Section("", ""), True
    content = plain_text(data)
    if not (first := _HEADER.search(content.replace('"', ""))) and "#smartlogger" not in content.casefold():
        raise ForeignContentError("no line starts with #Time or #SmartLogger. Correct or remove the source's format.")
    separator = first[1] if first else ";"
    for line, text in enumerate(unquoted(content, separator).split("\n"), 1):
        text = text.strip(" \r").lstrip(separator)
        if _HEADER.match(text):
            header = [squeeze(name) for name in text.rstrip(separator + " ").split(separator)[1:]]
            # Under a title that was not understood, other columns would pass for the previous device's.
            if section.rows and header != section.header:
                section = _Section(f"the block at line {line}", "")
            section = _Section(section.name, section.serial, separator, header)
            is_wanted = section.name[:3].upper() in ("", "INV") and not {"pac", "eac"}.isdisjoint(header)
            if is_wanted:
                sections.append(section)
            else:
                collector.skip(section.name, "as not inverters")
        elif title := _TITLE.match(text):
            if title[2] is not None or section.header or not section.name.upper().startswith("INV"):
                section, is_wanted = _Section(title[1], title[2] or ""), True
        elif is_wanted and text[:1].isdigit() and (section.header or text.rstrip(separator).count(separator) > 2):
            if not section.header:
                raise RejectedFileError(f"line {line}: the row has no #Time header above it. {EXPORT_AGAIN}")
            section.append(line, text)
        elif is_wanted and text.strip(separator + " "):
            collector.skip(f"line {line}", "as not rows of readings")
    return sections


def _wall_times(sections: list[_Section], request: ReadRequest) -> dict[str, int]:
    """The logger writes the year first. A spreadsheet rewrites dates in its own order, which the file must settle."""
    lines = {stamp: line for section in sections for stamp, line in zip(section.stamps, section.lines, strict=True)}
    given = request.source.date_order
    orders: dict[str, dict[str, int]] = {order: {} for order in ("ymd", "dmy", "mdy")}
    for stamp, line in lines.items():
        for order in list(orders):
            if (wall := _wall_time(stamp, order, given)) is None:
                del orders[order]
            else:
                orders[order][stamp] = wall
        if not orders:
            raise RejectedFileError(f"line {line}: {quoted(stamp)} is not a time like the others. {EXPORT_AGAIN}")
    readings = list(orders.values())
    if all(reading == readings[0] for reading in readings):
        return readings[0]
    if (named := _NAME_DATE.search(request.name)) and (day := wall_time(*map(int, named.groups()))):
        fitting = [reading for reading in readings if any(0 <= wall - day < DAY for wall in reading.values())]
        if fitting and all(reading == fitting[0] for reading in fitting):
            return fitting[0]
    if request.settled_order in orders:
        return orders[request.settled_order]
    stamp, line = next(iter(lines.items()))
    raise AmbiguousDatesError(
        f"line {line}: the order of day and month in {quoted(stamp)} is open. "
        f'Add date_order = "dmy" or "mdy" to {request.source_label}.'
    )


def _wall_time(stamp: str, order: str, given: str | None) -> int | None:
    if not (match := _STAMP.fullmatch(stamp)):
        return None
    first, mark, second, third, hour, minute, seconds, half = match.groups("0")
    # Two-digit years between dashes are the logger's own spelling.
    own_spelling = len(first) == 2 and len(third) == 2 and mark == "-"
    certain = "ymd" if len(first) == 4 else given or ("ymd" if own_spelling else None)
    parts = dict(zip(order, (first, second, third), strict=True))
    if order != (certain or order) or len(parts["d"]) > 2 or (order == "ymd" and not certain):
        return None
    hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half.upper() == "PM")
    return wall_time(int(parts["y"]), int(parts["m"]), int(parts["d"]), hours, int(minute), int(seconds))


def _read_inverter(device: Device, ends: Ints, columns: dict[str, Floats], collector: Collector) -> None:
    unknown = np.full(len(ends), np.nan)
    power, energy = columns.get("pac", unknown), columns.get("eac", unknown)
    cycles = lengths_before(ends, columns.get("cycletime", unknown) * 60)
    # The first row after a night covers all of it, but its power and voltages are those of a moment.
    seconds = np.where(cycles > HOUR, np.minimum(cycles, usual_step(ends)), cycles)
    by_power, by_energy = float(np.nansum(power * seconds)) / HOUR, float(np.nansum(energy))
    only_rises = len(energy) > 1 and np.mean(np.diff(energy) >= 0) > 0.95
    if "pac" in columns and only_rises and by_energy > 2 * by_power + _TELLING_KWH:
        collector.note(f"{device.name}: Eac only rises and is far above the power, so it was read as a counter.")
        columns, energy = {"e-day": energy, **columns}, unknown
    elif "eac" in columns and by_power > 2 * by_energy + _TELLING_KWH:
        collector.note(f"{device.name}: Eac is far below what the power gives, and was left out.")
        energy = unknown

    values = {"ac_power_kw": power, **_dc_side(columns), **_phases(columns, power)}
    if "status" in columns:
        values["status"] = _statuses(columns["status"], collector)
    output = np.fmax(power, energy)
    collector.add_ending(device, ends, seconds, values, output)
    collector.add_ending(device, ends, cycles, {"ac_energy_kwh": energy}, output)
    collector.add_counter(device, "ac_energy_counter_kwh", ends, columns.get("e-total", columns.get("e-day", unknown)))


def _dc_side(columns: dict[str, Floats]) -> dict[str, Floats]:
    inputs = [name[3:] for name in columns if re.fullmatch(r"ipv\d+", name) and f"upv{name[3:]}" in columns]
    # The header has room for the logger's largest model; inputs that an inverter lacks stay empty or 0.
    inputs = [number for number in inputs if (columns[f"upv{number}"] > 0).any()]
    if not inputs:
        return {}
    amps, volts = (np.array([columns[kind + number] for number in inputs]) for kind in ("ipv", "upv"))
    live = np.count_nonzero(volts > 0, axis=0)
    values = {
        "dc_power_kw": (amps * volts).sum(axis=0) / 1000,
        "dc_current_a": amps.sum(axis=0),
        "dc_voltage_v": np.where(live, volts.sum(axis=0) / np.maximum(live, 1), np.nan),
    }
    for number, current, voltage in zip(inputs, amps, volts, strict=True):
        values[f"string_current_a/{number}"] = current
        values[f"string_voltage_v/{number}"] = np.where(live, voltage, np.nan)
    return values


def _phases(columns: dict[str, Floats], power: Floats) -> dict[str, Floats]:
    if any(f"{kind}ac{phase}" not in columns for kind in "ui" for phase in "123"):
        return {}
    volts, amps = (np.array([columns[f"{kind}ac{phase}"] for phase in "123"]) for kind in "ui")
    # Inverters without a neutral report line-to-line voltages, whose products with the currents are √3 too large.
    apparent_kw, active_kw = np.nansum((volts * amps)[:, power > 0]) / 1000, power[power > 0].sum()
    between_lines = (volts > 330).any() and (apparent_kw > 1.45 * active_kw or not active_kw)
    lines = ("l12", "l23", "l31") if between_lines else ("l1", "l2", "l3")
    values = {f"voltage_{line}_v": row for line, row in zip(lines, volts, strict=True)}
    values |= {f"current_l{phase}_a": row for phase, row in enumerate(amps, 1)}
    others = {"fac": "frequency_hz", "qac": "reactive_power_kvar", "cos": "power_factor"}
    values |= {name: columns[column] for column, name in others.items() if column in columns}
    if "power_factor" in values:
        values["power_factor"] = np.where(power > 0, values["power_factor"], np.nan)
    # A sleeping inverter measures nothing, and writes that as 0.
    awake = (volts > 0).any(axis=0)
    return {name: np.where(awake, row, np.nan) for name, row in values.items()}


def _statuses(codes: Floats, collector: Collector) -> Floats:
    states = _STATES | {code: State[state.upper()] for code, state in collector.request.source.status.items()}
    words = np.full(len(codes), np.nan)
    for code in np.unique(codes[~np.isnan(codes)]):
        words[codes == code] = collector.word(f"{code:.10g}", states.get(f"{code:.10g}"))
    return words
