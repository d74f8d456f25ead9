"""AEMO NEM13: a 250 record for each register and period between two readings of an accumulation meter.

The meter is the NMI. The record's quantity is read, because it includes multipliers and rollover, which the readings
do not. Direction is seen from the grid: E leaves it (the plant's import) and I enters it. A direction's registers are
added, and of overlapping periods the latest update counts. A period is estimated if either of its readings is.

Rests on published examples of direction E; direction I rests on descriptions of the format.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sunledger.connectors.coded import mdff, registers
from sunledger.connectors.coded.clock import compact_time, instant
from sunledger.connectors.coded.collector import Collector, Device
from sunledger.connectors.coded.registers import Direction, Register
from sunledger.connectors.coded.text import EXPORT_AGAIN, number
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.wording import quoted
from sunledger.connectors.zones import DAY
from sunledger.errors import RejectedFileError
from sunledger.plant.readings import FileReadings

_DIRECTIONS: dict[str, Direction] = {"I": "export", "E": "import"}


class _Period(NamedTuple):
    update_rank: float
    line: int
    register: str
    start: int
    end: int  # Wall times.
    kwh: float
    mark: float


def read(data: bytes, request: ReadRequest) -> FileReadings:
    collector = Collector("nem13", request)
    records = mdff.Records(data, collector)
    found: dict[tuple[str, Direction], list[_Period]] = defaultdict(list)
    for line, _, record in records.of_kinds(("250",), ignored=("550",)):
        cells = records.cells(record, 22)
        nmi, suffix, direction, unit = cells[0], cells[3], cells[6].upper(), cells[18].upper()
        if mdff.OTHER_UNITS.fullmatch(unit) and record.count(records.separator) > 18:
            collector.skip(f"{nmi} {suffix}", "as not active energy")
            continue
        if unit not in mdff.KWH_PER_UNIT:
            raise mdff.unknown_unit(line, unit)
        if direction not in _DIRECTIONS:
            raise RejectedFileError(
                f"line {line}: the direction {quoted(direction)} is not I or E. Ask the sender for a corrected file."
            )
        found[mdff.checked_nmi(line, nmi), _DIRECTIONS[direction]].append(_period(line, cells, records))
        collector.row_count += 1
    for (nmi, direction), periods in found.items():
        _store(Device("meter", nmi), direction, periods, records.zone, collector)
    return collector.readings()


def _period(line: int, cells: list[str], records: mdff.Records) -> _Period:
    start, end = compact_time(cells[8]), compact_time(cells[13])
    if start is None or end is None or end < start:
        raise RejectedFileError(
            f"line {line}: {quoted(cells[8])} to {quoted(cells[13])} is not a period between times like "
            "20240131093000. If a spreadsheet has rounded them, use the file as it was sent."
        )
    qualities = [quality.upper() for quality in (cells[14], cells[9]) if quality]
    if not all(map(mdff.QUALITY.fullmatch, qualities)):
        raise RejectedFileError(f"line {line}: {quoted(' '.join(qualities))} are not quality flags. {EXPORT_AGAIN}")
    quality = min(qualities, key=lambda flag: flag.startswith("A"), default="")
    kwh = number(cells[17], f"line {line}") * mdff.KWH_PER_UNIT[cells[18].upper()]
    kwh = np.nan if quality == mdff.NULL else kwh
    records.revised(cells[20])
    # One suffix can be fed by several meters, as when one replaces another.
    register = f"{cells[3]} {cells[5]} {cells[2]}".strip()
    return _Period(mdff.update_rank(cells[20]), line, register, start, end, kwh, records.mark(quality))


def _store(meter: Device, direction: Direction, periods: list[_Period], zone: str, collector: Collector) -> None:
    # One visit reads the registers minutes apart. They share its first time, or their periods could not be added.
    times = sorted({wall for period in periods for wall in (period.start, period.end)}, reverse=True)
    visits = {wall // DAY: instant(wall, zone) for wall in times}
    versions: dict[str, list[Register]] = defaultdict(list)
    within_a_day = []
    for period in sorted(periods):
        start, end = visits[period.start // DAY], visits[period.end // DAY]
        row = Register(np.array([start]), np.array([end]), np.array([period.kwh]), np.array([period.mark]))
        row = registers.unsigned(row, direction, f"line {period.line}", collector)
        if end > start:
            versions[period.register].append(row)
        elif period.kwh:
            within_a_day.append(row)
    # A register's periods are put together first, so that a correction replaces its original and is not added to it.
    latest = {name: registers.newest(own, f"{meter.name} {name}", collector) for name, own in versions.items()}
    rows = [registers.added(latest, meter, collector)] if latest else []
    if rows := rows + within_a_day:
        registers.store(registers.summed(registers.joined(rows), collector), meter, direction, collector)
