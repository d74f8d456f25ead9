"""Delimited text with a row for each sample: a time column, and a column for each voltage and current."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import PurePosixPath
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sunledger.arrays import Floats
from sunledger.connectors.containers.decoding import decode
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.times.date_order import Verdict
from sunledger.connectors.times.filenames import date_in_name
from sunledger.connectors.times.stamp_parts import instants_of
from sunledger.connectors.times.stamps import Precision, read_stamps
from sunledger.connectors.waveforms.cells import floats, read_cells
from sunledger.connectors.waveforms.channels import Heading, circuits_of, recognised, unit_of
from sunledger.connectors.waveforms.timing import even_stretches, records_of
from sunledger.connectors.wording import squeeze
from sunledger.errors import RejectedFileError
from sunledger.plant.phases import SAMPLED_SIGNALS
from sunledger.plant.readings import FileReadings

FORMAT = "waveform"

_HEAD_BYTES = 16 * 1024
_MOST_COLUMNS = 40
_LONGEST_STEP_S = 0.005
_FEWEST_ROWS = 8
_EPOCH_SECONDS = 3e8  # Times above it count from 1970; those below, from the record's start.

_NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?")
_FRACTION = r"(?P<clock>:\d\d)[.,](?P<digits>\d+)"
_STAMP_PARTS = re.compile(r"(.*?\d:\d\d:\d\d)(?:[.,]\d+)?(.*)")
_CLOCK = re.compile(r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)")
_UNIT = re.compile(r"(.*?)[ _]*(?:[(\[]([^()\[\]]*)[)\]]|[ _/](k?V|mV|kA|mA|m?s|[uµμn]s)|(?<=[^_ ]{2})[_/](A))")
_TIME = re.compile(r"t|x|(?:time|zeit|temps|tempo|tiempo|czas|sec|date|datum).*")
_SECONDS = {"ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9}
_CLOCK_IN_NAME = re.compile(r"(?:\d{8}[T_ -]?|\d[-_.]\d+[-_.]\d+[T_ -])(\d\d)[-_.:h]?(\d\d)[-_.:m]?(\d\d)(?!\d)")


@dataclass(frozen=True)
class _Layout:
    separator: str
    names: list[str]  # As written, which is how `columns` and `time` name them.
    headings: list[Heading]
    times: list[int]
    first_line: int
    rows: list[list[str]]  # The first few.

    @property
    def tick_s(self) -> float:
        return _SECONDS.get(squeeze(self.headings[self.times[-1]].unit), 1.0)


def is_sampled(data: bytes, request: ReadRequest) -> bool:
    """Returns whether the rows are at most 5 ms apart, and hold phases or are mapped to nothing else."""
    if any(column.signal not in SAMPLED_SIGNALS for column in request.source.columns.values()):
        return False
    head = data[:_HEAD_BYTES].replace(b"\x00", b"").decode(errors="replace").lstrip("\ufeff\ufffd")
    if (layout := _layout(head, request)) is None or len(layout.rows) < _FEWEST_ROWS:
        return False
    stamps = [row[layout.times[-1]] for row in (layout.rows[0], layout.rows[-1])]
    first, last = (_seconds_of(stamp, layout.tick_s) for stamp in stamps)
    if not 0 < abs(last - first) <= _LONGEST_STEP_S * len(layout.rows):
        return False
    # Minutes step as finely where days are counted, as in a spreadsheet. But RMS values never go negative.
    alternates = any(cell.startswith("-") for row in layout.rows for cell in row)
    if ":" not in stamps[0] and 1 < first < _EPOCH_SECONDS and (first > 2e4 or not alternates):
        return False
    if ":" in stamps[0] and not any(re.search(_FRACTION, stamp) for stamp in stamps):
        return False
    return bool(request.source.columns or alternates or recognised(layout.headings))


def _seconds_of(cell: str, tick_s: float) -> float:
    if clock := _CLOCK.search(cell):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    return float(cell.replace(",", ".")) * tick_s if _NUMBER.fullmatch(cell) else np.nan


def _layout(head: str, request: ReadRequest) -> _Layout | None:
    lines = head.splitlines()[:-1]
    separator = next((mark for mark in "\t;," if lines and mark in lines[-1]), None)
    if separator is None or lines[-1].count(separator) > _MOST_COLUMNS:
        return None
    table = [[cell.strip(" \"'") for cell in line.split(separator)] for line in lines]
    width = len(table[-1])

    def holds_samples(row: list[str]) -> bool:
        return len(row) == width and 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in row) >= sum(map(bool, row)) > 1

    wanted = {squeeze(name) for name in request.source.time}
    for top, names in enumerate(table[:100]):
        if not 1 < len(names) <= width or not (times := _time_columns(names, wanted)):
            continue
        below = next((row for row in range(top + 1, min(top + 5, len(table))) if holds_samples(table[row])), None)
        is_header = not any(map(_NUMBER.fullmatch, names))
        if is_header and below is not None and not any(table[below][len(names) :]):
            units = next((row for row in table[top + 1 : below] if any(map(unit_of, row))), [])
            headings = [_heading(name, "".join(units[at : at + 1])) for at, name in enumerate(names)]
            rows = [row for row in table[below:] if len(row) == width and any(row)]
            return _Layout(separator, names, headings, times, below, rows)
    return None


def _time_columns(names: list[str], wanted: set[str]) -> list[int]:
    if wanted:
        return [at for at, name in enumerate(names) if squeeze(name) in wanted]
    found = [at for at, name in enumerate(names) if _TIME.fullmatch(squeeze(_heading(name, "").name))]
    return found[:2] if found and squeeze(names[found[0]]) in ("date", "datum") else found[:1]


def _heading(name: str, unit_below: str) -> Heading:
    if match := _UNIT.fullmatch(name):
        bare, unit = match[1], match[2] or match[3] or match[4] or ""
        # In "Voltage A" and "U(L1)" what looks like a unit is the phase.
        is_phase = re.fullmatch(r"(?i)[uvi]|current|voltage", bare)
        if squeeze(unit) in ("s", *_SECONDS) or (unit_of(unit) and not is_phase):
            return Heading(bare, unit)
    return Heading(name, unit_below.strip("()[]"))


def read_sampled(data: bytes, request: ReadRequest) -> FileReadings:
    text = decode(data, request.source.columns).utf8
    if (layout := _layout(text[:_HEAD_BYTES].decode(errors="replace") + "\n", request)) is None:
        raise RejectedFileError(
            f"no header with a time column stands over the samples. Name that column as time in {request.source_label}."
        )
    headings = layout.headings
    if request.source.columns:
        headings = [replace(heading, name=name) for heading, name in zip(headings, layout.names, strict=True)]
    circuits = circuits_of(headings, "analyser", request)
    used = {one.position for channels in circuits.values() for one in channels}
    has_commas = layout.separator != "," and any("," in row[at] for row in layout.rows for at in used)
    is_numeric = bool(_NUMBER.fullmatch(layout.rows[0][layout.times[-1]]))
    kinds = dict.fromkeys(used, pa.float64()) | dict.fromkeys(layout.times, pa.float64() if is_numeric else pa.string())
    decimal = request.source.decimal or ("," if has_commas else ".")
    cells = read_cells(text, kinds, layout.separator, decimal, layout.first_line)
    stamps = [cells[at] for at in layout.times]
    started_at, times, verdict = _counted(stamps[-1], layout, request) if is_numeric else _written(stamps, request)
    rows = np.flatnonzero(~np.isnan(times))
    rows = rows[::-1] if len(rows) and times[rows[0]] > times[rows[-1]] else rows
    columns = {at: floats(cells[at])[rows] for at in used}
    markers = [float(marker) for marker in request.source.missing if not isinstance(marker, str)]
    for values in columns.values():
        values[np.isin(values, markers) | np.isinf(values)] = np.nan
    records = tuple(records_of(circuits, columns, started_at, even_stretches(times[rows])))
    readings = FileReadings(FORMAT, (), len(rows), verdict.notes, records=records)
    return replace(readings, proved_order=verdict.proved, borrowed_order=verdict.borrowed)


def _counted(column: Any, layout: _Layout, request: ReadRequest) -> tuple[float, Floats, Verdict]:
    """The start, and each row's seconds after it, from a column of numbers."""
    times = floats(column) * layout.tick_s
    if (first := float(np.nanmin(times))) > _EPOCH_SECONDS:
        return first, times - first, Verdict()
    clock = _CLOCK_IN_NAME.search(PurePosixPath(request.name).name)
    if request.source.date_from != "filename" or not clock or (named := date_in_name(request)).day is None:
        raise RejectedFileError(
            "the samples count seconds, and nothing says from when. Put the start in the file's name, like "
            f'2024-05-03_140500, and set date_from = "filename" in {request.source_label}.'
        )
    hour, minute, second = map(int, clock.groups())
    if hour > 23 or minute > 59 or second > 59:
        raise RejectedFileError(f"{hour}:{minute}:{second} in the file's name is no time of day. Correct the name.")
    start = datetime(named.year, named.month, named.day, hour, minute, second, tzinfo=ZoneInfo(request.clock_zone))
    return start.timestamp(), times, Verdict(borrowed=named.borrowed_order)


def _written(columns: list[Any], request: ReadRequest) -> tuple[float, Floats, Verdict]:
    """The same from stamps. Without their fractions they are few, and are read like any table's."""
    *dates, clocks = (pc.utf8_trim_whitespace(column) for column in columns)
    seconds, fraction = _cut_by_position(clocks) or _cut_by_pattern(clocks)
    whole = [*dates, seconds]
    stamps = read_stamps(whole, "", np.ones(len(fraction), dtype=bool), request, lambda row: f"sample {row + 1}")
    if not (timed := stamps.precision == Precision.TIME).any():
        raise RejectedFileError("no sample has a date and a time of day. Export them with both.")
    wall, offset = stamps.wall[timed], stamps.offset[timed]
    instants = instants_of(wall, offset, request.clock_zone)
    times = np.full(len(fraction), np.nan)
    times[timed] = instants - instants[0] + fraction[timed]
    return float(instants[0]), times, stamps.verdict


def _cut_by_position(stamps: Any) -> tuple[Any, Floats] | None:
    """The stamps without their fractions, and those. None unless all are laid out like the first."""
    if not (first := _STAMP_PARTS.fullmatch(stamps[0].as_py())) or not pc.all(pc.ends_with(stamps, first[2])).as_py():
        return None
    cut, raw = len(first[1].encode()), stamps.cast(pa.binary())
    tails = pc.binary_slice(raw, cut, -len(first[2].encode()) or 2**20)
    if not set(pc.unique(pc.binary_slice(tails, 0, 1)).to_pylist()) <= {b"", b".", b","}:
        return None
    try:
        fraction = pc.binary_replace_slice(tails, 0, 1, b"0.").cast(pa.string()).cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    return pc.binary_replace_slice(raw, cut, 2**20, first[2].encode()).cast(pa.string()), floats(fraction)


def _cut_by_pattern(stamps: Any) -> tuple[Any, Floats]:
    digits = pc.struct_field(pc.extract_regex(stamps, _FRACTION), "digits").fill_null("0")
    fraction = floats(digits.cast(pa.float64())) / 10.0 ** floats(pc.utf8_length(digits))
    return pc.replace_substring_regex(stamps, _FRACTION, r"\1", max_replacements=1), fraction
