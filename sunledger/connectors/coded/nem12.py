"""AEMO NEM12: interval energy, a 300 record for each day and data stream, under the 200 record that names the stream.

The meter is the NMI. Suffix B is export and E import, and a direction's streams (E1, E2) are added. Average (A, D),
check (C, F) and net (N) streams count only where those are missing; reactive and other streams are left out. Of a
repeated day the latest update counts, then the last in the file. Null intervals (quality N) are unknown, not zero.

Checked on real files: B and E streams, and 400 records. The other suffixes, kW streams and the fixed UTC+10 clock
rest on descriptions of the format.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sunledger.connectors.coded import mdff, registers
from sunledger.connectors.coded.clock import compact_time
from sunledger.connectors.coded.collector import Collector, Device
from sunledger.connectors.coded.registers import Direction, Register
from sunledger.connectors.coded.text import EXPORT_AGAIN, numbers
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.wording import listed, quoted
from sunledger.connectors.zones import DAY, HOUR, to_instants
from sunledger.errors import RejectedFileError
from sunledger.plant.phrases import counted
from sunledger.plant.readings import FileReadings

_NET = "N"
# A suffix's first letter, best first: master, average, check, net.
_LETTERS: dict[Direction, str] = {"export": "BAC" + _NET, "import": "EDF" + _NET}
_ENERGY_LETTERS = frozenset("".join(_LETTERS.values()))
_KW_PER_UNIT = {"W": 1e-3, "KW": 1.0, "MW": 1e3}
_USUAL_COUNTS = (48, 96, 288)
_TAIL_CELLS = 5  # After the values: quality, reason code, reason, update time and load time.
_QUALITY_CELL = re.compile(r"[,;\t] *([AEFNSV]\d{0,2}) *(?=[,;\t]|$)", re.IGNORECASE)

_date = lru_cache(maxsize=4096)(compact_time)


class _Stream(NamedTuple):
    nmi: str
    suffix: str
    unit: str
    stated_count: int  # Values a day by the stated interval length; 0 if that is unusable.


@dataclass(slots=True)
class _Day:
    line: int
    wall: int
    values: str
    count: int
    kwh_per_value: float
    quality: str
    updated: str
    spans: list[tuple[int, int, str]] = field(default_factory=list)  # From 400 records: start, stop and quality.

    @property
    def rank(self) -> tuple[bool, float]:
        return not self.quality.startswith(mdff.NULL), mdff.update_rank(self.updated)


def read(data: bytes, request: ReadRequest) -> FileReadings:
    collector = Collector("nem12", request)
    reader = _Reader(mdff.Records(data, collector), collector)
    for nmi, streams in reader.days().items():
        for direction in _LETTERS:
            reader.store(nmi, streams, direction)
    return collector.readings()


class _Reader:
    def __init__(self, records: mdff.Records, collector: Collector) -> None:
        self._records = records
        self._collector = collector
        self._announced: dict[str, set[str]] = defaultdict(set)

    def days(self) -> dict[str, dict[str, list[_Day]]]:
        """The days of the energy streams, by NMI and suffix."""
        found: dict[str, dict[str, list[_Day]]] = defaultdict(lambda: defaultdict(list))
        stream, day, wanted, line = None, None, False, 0
        for line, kind, record in self._records.of_kinds(("200", "300", "400"), ignored=("500",)):
            if kind == "200":
                stream, day = self._stream(line, record), None
                wanted = self._is_energy(line, stream)
            elif stream is None or (wanted and kind == "400" and day is None):
                raise RejectedFileError(
                    f"line {line}: a {kind} record has no {int(kind) - 100} above it. {EXPORT_AGAIN}"
                )
            elif wanted and kind == "300":
                day = self._day(line, record, stream)
                found[stream.nmi][stream.suffix].append(day)
            elif day is not None:
                day.spans.append(self._span(line, record, day))
        if day and day.line == line and day.quality in ("", "V") and not self._records.is_closed:
            raise RejectedFileError(f"line {line}: the file is cut short before this day's quality. {EXPORT_AGAIN}")
        return found

    def store(self, nmi: str, streams: dict[str, list[_Day]], direction: Direction) -> None:
        letters = _LETTERS[direction]
        letter = next((letter for letter in letters if any(suffix[0] == letter for suffix in streams)), None)
        chosen = {}
        for suffix, days in sorted(streams.items()):
            name = f"{nmi} {suffix}"
            if suffix[0] == letter == _NET:
                self._collector.note(f"{name} is net energy. It gave the {direction} by each interval's sign.")
                chosen[suffix] = self._register(name, days)
            elif suffix[0] == letter:
                place = f"{name}, from line {days[0].line}"
                chosen[suffix] = registers.unsigned(self._register(name, days), direction, place, self._collector)
            elif suffix[0] in letters:
                self._collector.skip(name, f"as another stream measures the same {direction}")
        if not chosen:
            return
        if absent := sorted(name for name in self._announced[nmi] - set(chosen) if name[0] == letter):
            self._collector.note(f"{nmi}: the {direction} lacks {listed(absent)}, which its 200 record announces.")
        meter = Device("meter", nmi)
        total = registers.added(chosen, meter, self._collector)
        registers.store(total.side(direction) if letter == _NET else total, meter, direction, self._collector)

    def _stream(self, line: int, record: str) -> _Stream:
        nmi, configuration, _, suffix, _, _, unit, minutes = self._records.cells(record, 8)[:8]
        self._announced[mdff.checked_nmi(line, nmi)].update(re.findall(r"[A-Z]\w", configuration.upper()))
        length = int(minutes) if minutes.isdecimal() and len(minutes) < 5 else 0
        return _Stream(nmi, suffix.upper(), unit.upper(), 1440 // length if length and 1440 % length == 0 else 0)

    def _is_energy(self, line: int, stream: _Stream) -> bool:
        name, has_direction = f"{stream.nmi} {stream.suffix}", stream.suffix[:1] in _ENERGY_LETTERS
        if stream.unit in mdff.KWH_PER_UNIT and stream.suffix[:1] not in set("JKLPQRSTUX"):
            if not has_direction:
                raise RejectedFileError(
                    f"line {line}: the suffix {quoted(stream.suffix)} says neither export (B) nor import (E). "
                    "Ask the sender for a corrected file."
                )
            return True
        if has_direction and stream.unit in _KW_PER_UNIT:
            self._collector.note(f"{name} is in {stream.unit}, and was read as each interval's mean power.")
            return True
        if has_direction and not mdff.OTHER_UNITS.fullmatch(stream.unit):
            raise mdff.unknown_unit(line, stream.unit)
        self._collector.skip(name, "as not active energy")
        return False

    def _day(self, line: int, record: str, stream: _Stream) -> _Day:
        separator = self._records.separator
        date, _, rest = record.partition(separator)
        if (wall := _date(date.strip())) is None or wall % DAY:
            raise RejectedFileError(f"line {line}: {quoted(date)} is not a date like 20240131. {EXPORT_AGAIN}")
        values, *tail = rest.rsplit(separator, _TAIL_CELLS)
        count = values.count(separator) + 1
        if count != stream.stated_count or len(tail) < _TAIL_CELLS or not mdff.QUALITY.fullmatch(tail[0]):
            values, tail = self._split_irregular(rest, stream)
            count = values.count(separator) + 1
            self._check_count(line, count, bool(tail[0]), stream)
        scale = mdff.KWH_PER_UNIT.get(stream.unit) or _KW_PER_UNIT[stream.unit] * (DAY / count) / HOUR
        return _Day(line, wall, values, count, scale, tail[0].upper(), tail[3].strip())

    def _split_irregular(self, rest: str, stream: _Stream) -> tuple[str, list[str]]:
        """For a record with cells dropped from its end or padded to it, or with another number of values."""
        separator = self._records.separator
        if quality := _QUALITY_CELL.search(rest):
            return rest[: quality.start()], self._records.cells(rest[quality.start(1) :], _TAIL_CELLS)
        cells = self._records.cells(rest, 0)
        tail = cells[stream.stated_count :]
        if tail and not any(tail[:3]):
            return separator.join(cells[: stream.stated_count]), tail + [""] * _TAIL_CELLS
        return rest.rstrip(), [""] * _TAIL_CELLS

    def _check_count(self, line: int, count: int, has_quality: bool, stream: _Stream) -> None:
        if count == stream.stated_count:
            return
        if not has_quality or count not in _USUAL_COUNTS:
            raise RejectedFileError(
                f"line {line}: found {counted(count, 'value')}{'' if has_quality else ' and no quality flag'}, where "
                f"a day has {stream.stated_count or '48, 96 or 288'}. It is cut short or damaged. {EXPORT_AGAIN}"
            )
        self._collector.note(
            f"{stream.nmi} {stream.suffix}: days of {count} values contradict the interval length in the 200 record, "
            f"and were read in intervals of {1440 // count} minutes."
        )

    def _span(self, line: int, record: str, day: _Day) -> tuple[int, int, str]:
        first, last, quality = self._records.cells(record.upper(), 3)[:3]
        numbered = all(text.isdecimal() and len(text) < 5 for text in (first, last))
        if not (numbered and 1 <= int(first) <= int(last) <= day.count and mdff.QUALITY.fullmatch(quality)):
            raise RejectedFileError(
                f"line {line}: the 400 record {quoted(record)} gives no quality for intervals within its day's "
                f"1 to {day.count}. Ask the sender for a corrected file."
            )
        return int(first) - 1, int(last), quality

    def _latest(self, name: str, days: list[_Day]) -> list[_Day]:
        by_date: dict[int, _Day] = {}
        for day in days:
            if (other := by_date.get(day.wall)) is None or day.rank >= other.rank:
                by_date[day.wall] = day
        if repeats := len(days) - len(by_date):
            self._collector.note(f"{name}: {counted(repeats, 'repeated day')}; the latest update counts.")
        self._records.revised(max((day.updated for day in days), key=mdff.update_rank))
        return [by_date[wall] for wall in sorted(by_date)]

    def _register(self, name: str, days: list[_Day]) -> Register:
        days = self._latest(name, days)
        self._collector.row_count += len(days)
        counts = np.array([day.count for day in days])
        firsts, steps = np.cumsum(counts) - counts, DAY // counts
        kwh = numbers([day.values for day in days], self._records.separator, [day.line for day in days])
        if any(day.kwh_per_value != 1 for day in days):
            kwh *= np.repeat([day.kwh_per_value for day in days], counts)
        marks = np.repeat([self._records.mark(day.quality) if not day.spans else np.nan for day in days], counts)
        for day, first in zip(days, firsts.tolist(), strict=True):
            if day.spans or day.quality.startswith((mdff.NULL, "V")):
                for start, stop, quality in self._qualities(name, day):
                    marks[first + start : first + stop] = self._records.mark(quality)
                    if quality.startswith(mdff.NULL):
                        kwh[first + start : first + stop] = np.nan

        seconds = np.repeat(steps, counts)
        origins = np.array([day.wall for day in days]) - firsts * steps
        wall = np.repeat(origins, counts) + np.arange(len(kwh)) * seconds
        starts = wall - 10 * HOUR if self._records.zone == mdff.MARKET_ZONE else to_instants(wall, self._records.zone)
        # On a clock with summer time, the skipped hour's values fall on the next hour's.
        return registers.summed(Register(starts, starts + seconds, kwh, marks), self._collector)

    def _qualities(self, name: str, day: _Day) -> list[tuple[int, int, str]]:
        if day.quality != "V":
            return [(0, day.count, day.quality), *day.spans]
        if not day.spans:
            self._collector.note(f"{name}: days of variable quality (V) lack the 400 records that mark estimates.")
            return []
        covered = len({interval for start, stop, _ in day.spans for interval in range(start, stop)})
        if covered < day.count:
            raise RejectedFileError(
                f"line {day.line}: the 400 records cover {covered} of this day's {day.count} intervals. "
                "Ask the sender for a corrected file."
            )
        return day.spans
