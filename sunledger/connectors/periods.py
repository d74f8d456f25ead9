"""The operator's hand-typed list of maintenance, grid outages, curtailment and sensors to ignore."""

import re
from dataclasses import dataclass
from typing import get_args

import numpy as np
import pyarrow as pa

from sunledger.arrays import Ints
from sunledger.connectors import limits
from sunledger.connectors.cells.shapes import plain_figures
from sunledger.connectors.containers.decoding import decode
from sunledger.connectors.grids.separators import split_text
from sunledger.connectors.times import stamp_parts
from sunledger.connectors.times.date_order import either_date
from sunledger.connectors.times.spellings import Kind
from sunledger.connectors.times.stamp_parts import ABSENT, StampParts, days_since_1970
from sunledger.connectors.wording import listed, quoted, squeeze
from sunledger.connectors.zones import DAY
from sunledger.errors import DescriptionError, RejectedFileError
from sunledger.plant.description import Plant
from sunledger.plant.model import nearest
from sunledger.plant.periods import Period, PeriodKind
from sunledger.plant.signals import WHOLE_PLANT
from sunledger.plant.typed_files import raise_problems

_REQUIRED = ("start", "end", "kind")
_COLUMNS = {name: name for name in (*_REQUIRED, "device", "note")} | {
    "from": "start",
    "to": "end",
    "until": "end",
    "type": "kind",
    "inverter": "device",
    "notes": "note",
    "comment": "note",
}
_KINDS: dict[str, PeriodKind] = {kind.replace("_", ""): kind for kind in get_args(PeriodKind)}
_MOST_LINES = 100_000
_EXAMPLE = "Write it like 2024-05-03 or 2024-05-03 14:30."


@dataclass(frozen=True)
class _Line:
    place: str
    cells: dict[str, str]
    surplus: list[str]


def read_periods(data: bytes, plant: Plant, label: str) -> tuple[Period, ...]:
    """Returns the periods in the order of the file. `label` is how messages name it."""
    try:
        lines = _lines(data, plant)
    except RejectedFileError as error:
        raise DescriptionError(f"{label}: {error}") from None
    edges = _edges([line.cells[column] for line in lines for column in ("start", "end")], plant.timezone)
    periods, problems = [], []
    for line, start, end in zip(lines, edges[::2], edges[1::2], strict=True):
        kind = _KINDS.get(re.sub(r"[\W_]", "", squeeze(line.cells["kind"])))
        found = _problems(line, start, end, kind)
        problems += [f"{line.place}: {problem}" for problem in found]
        if kind and isinstance(start, int) and not isinstance(end, str) and not found:
            periods.append(Period(kind, start, end, _device(line, plant), line.cells.get("note", "")))
    raise_problems(label, problems)
    return tuple(periods)


def _lines(data: bytes, plant: Plant) -> list[_Line]:
    if not data.strip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n"):
        return []
    # A last line with no line end is normal in a typed file.
    utf8 = decode(data, [*plant.listed_inverters]).utf8 + b"\n"
    first_row: list[str] = []
    for grid in split_text(utf8):
        rows = {} if grid.aligned else dict(enumerate(grid.head(_MOST_LINES)))
        if len(rows) == _MOST_LINES:
            raise RejectedFileError(f"the file has {_MOST_LINES:,} lines or more. Join periods, or remove old ones.")
        rows = {number: row for number, row in rows.items() if any(row) and not row[0].startswith("#")}
        for number, header in rows.items():
            first_row = first_row or header
            names = [_COLUMNS.get(squeeze(cell), "") for cell in header]
            if set(_REQUIRED) <= set(names):
                _check_header(header, names, grid.place(number))
                below = {later: row for later, row in rows.items() if later > number and row != header}
                return [_line(grid.place(later), row, names) for later, row in below.items()]
    found = f"; the first has {listed(first_row)}" if first_row else ""
    raise RejectedFileError(f"no line names the columns{found}. Begin the file with: start,end,kind,device,note")


def _check_header(header: list[str], names: list[str], place: str) -> None:
    if twice := [name for name in dict.fromkeys(names) if name and names.count(name) > 1]:
        raise RejectedFileError(f"{place}: two columns give the {twice[0]}. Keep one.")
    # Passing over a misspelt "device" would widen every period to the whole plant.
    unknown = [cell for cell, name in zip(header, names, strict=True) if cell and not name]
    if unknown and "device" not in names:
        raise RejectedFileError(
            f"{place}: unknown column {quoted(unknown[0])}. {nearest(unknown[0], ('device', 'note'))}"
        )


def _line(place: str, row: list[str], names: list[str]) -> _Line:
    cells = dict.fromkeys(_REQUIRED, "") | dict(zip(names, row, strict=False))
    surplus = list(filter(None, row[len(names) :]))
    if surplus and names[-1] == "note":
        return _Line(place, cells | {"note": ", ".join([cells["note"], *surplus])}, [])
    return _Line(place, cells, surplus)


def _problems(line: _Line, start: int | str | None, end: int | str | None, kind: PeriodKind | None) -> list[str]:
    if line.surplus:
        return ["it has more cells than the header. Put quotes around text that holds the separator."]
    problems = [f"{column} {edge}" for column, edge in (("start", start), ("end", end)) if isinstance(edge, str)]
    if start is None:
        problems.append(f"start is empty. {_EXAMPLE}")
    if isinstance(start, int) and isinstance(end, int) and end <= start:
        problems.append(
            f"end {quoted(line.cells['end'])} is not after start {quoted(line.cells['start'])}. Correct one."
        )
    if kind is None:
        problems.append(f"{quoted(line.cells['kind'])} is not a kind. {nearest(line.cells['kind'], _KINDS.values())}")
    return problems


def _device(line: _Line, plant: Plant) -> str | None:
    name = line.cells.get("device", "")
    return None if squeeze(name) in ("", WHOLE_PLANT) else plant.device_id(name, "inverter")


def _edges(texts: list[str], zone: str) -> list[int | str | None]:
    """For starts and ends in turn: the instant, what is wrong with the text, or None where it is empty."""
    if not texts:
        return []
    parts = stamp_parts.take_apart(plain_figures(pa.array(texts)), zone)
    stamp_parts.read_large_numbers(parts)
    doubts = _settle_order(parts)
    days, sound = days_since_1970(parts.year, parts.month, parts.day)
    year = stamp_parts.full_years(parts.year)
    sound &= np.isin(parts.kind, (Kind.DATE, Kind.OPEN_DATE, Kind.MONTH)) & ~parts.impossible & ~parts.unknown_zone
    sound &= (year >= limits.FIRST_YEAR) & (year <= limits.LAST_YEAR)
    wall = _wall_times(parts, np.where(sound, days, 0))
    instants = stamp_parts.instants_of(wall, parts.offset, zone)

    def edge(index: int, text: str) -> int | str | None:
        if not text:
            return None
        if index in doubts or not sound[index]:
            return f"{quoted(text)} {doubts.get(index, 'is not a date')}. {_EXAMPLE}"
        return int(instants[index])

    return [edge(index, text) for index, text in enumerate(texts)]


def _wall_times(parts: StampParts, days: Ints) -> Ints:
    """An end with no time of day includes its whole day or month."""
    day_after = np.where(parts.kind == Kind.MONTH, stamp_parts.first_days(stamp_parts.months_of(days) + 1), days + 1)
    is_end = np.arange(len(days)) % 2 == 1
    return np.where(parts.clock == ABSENT, np.where(is_end, day_after, days) * DAY, days * DAY + parts.clock)


def _settle_order(parts: StampParts) -> dict[int, str]:
    """Put day and month in their places. Returns the entries that could be either, with the reason."""
    cells = np.flatnonzero(parts.kind == Kind.OPEN_DATE)
    first, second, year = parts.day[cells], parts.month[cells], parts.year[cells]
    as_dmy, as_mdy = days_since_1970(year, second, first)[1], days_since_1970(year, first, second)[1]
    day_first, month_first = (as_dmy & ~as_mdy).any(), (as_mdy & ~as_dmy).any()
    swapped = as_mdy & (~as_dmy | (month_first and not day_first))
    parts.day[cells[swapped]], parts.month[cells[swapped]] = second[swapped], first[swapped]
    either = np.flatnonzero(as_dmy & as_mdy & (first != second) & (day_first == month_first))
    return {int(cells[entry]): f"could be {either_date(first[entry], second[entry])}" for entry in either}
