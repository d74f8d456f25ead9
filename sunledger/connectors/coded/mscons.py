"""EDIFACT MSCONS: metered quantities (QTY) under an OBIS code (PIA) and a metering point (LOC).

OBIS 1.x is import and 2.x export: x.9, x.10 and x.29 are interval energy, x.5 is mean power and x.8 a counter. Tariff
registers are added, unless their total is given. Every quantity of a message counts, even where a corrected clock
makes periods repeat or run backward; a later message replaces an earlier one. UNT's count of segments is not checked,
because real senders get it wrong.

Checked on a real German load profile with clock corrections. One start with a period (DTM+672) follows a published
Swiss file. Counters, power, tariffs and the qualifiers other than 220 rest on descriptions of the format.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sunledger.connectors.coded import registers
from sunledger.connectors.coded.clock import compact_time, instant
from sunledger.connectors.coded.collector import Collector, Device
from sunledger.connectors.coded.edifact import Segment, segments
from sunledger.connectors.coded.registers import Direction, Register
from sunledger.connectors.coded.text import EXPORT_AGAIN, number
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.wording import listed, quoted
from sunledger.connectors.zones import DAY, HOUR
from sunledger.errors import RejectedFileError
from sunledger.plant.readings import FileReadings
from sunledger.plant.signals import State

_OBIS = re.compile(r"(?:(\d{1,3})-(\d{1,3}):)?(\d{1,3})\.(\d{1,3})(?:\.(\d{1,3}))?(?:\*\d+)?\s*(.*)")
_STAMP = re.compile(r"(\d+)(?:([-+]\d\d?)(?::?(\d\d))?|(Z|UTC|GMT))?")
_DIRECTIONS: dict[int, Direction] = {1: "import", 2: "export"}
_COUNTER, _MEAN_POWER, _ENERGIES = 8, 5, (9, 10, 29)
_KWH_PER_UNIT = {"KWH": 1.0, "MWH": 1e3, "WHR": 1e-3, "WH": 1e-3, "GWH": 1e6}
_KW_PER_UNIT = {"KWT": 1.0, "KW": 1.0, "MAW": 1e3, "WTT": 1e-3}
_SECONDS_PER_UNIT = {"807": 1, "806": 60, "805": HOUR, "804": DAY}
_STATES = dict.fromkeys(("220", "46", "79"), State.ACTUAL)
_STATES |= dict.fromkeys(("67", "99", "187", "201", "262", "Z18"), State.ESTIMATED)
_UNUSABLE = "20"
_START, _END, _STEP, _CREATED, _READ_AT = "163", "164", "672", "137", ("7", "9")
_CANCELLATION = "1"

_Times = dict[str, int]  # By DTM qualifier: instants, and the step in seconds.


class _Obis(NamedTuple):
    direction: Direction
    kind: int
    tariff: int
    channel: str
    suffix: str


@dataclass
class _Item:
    """One LIN group: a register's quantities, each with its own times."""

    meter: str
    times: _Times
    product: Segment | None = None
    quantities: list[tuple[Segment, _Times]] = field(default_factory=list)


@dataclass
class _Message:
    header: Segment
    times: _Times = field(default_factory=dict)
    items: list[_Item] = field(default_factory=list)
    is_cancellation: bool = False


def read(data: bytes, request: ReadRequest) -> FileReadings:
    collector = Collector("mscons", request)
    found: dict[tuple[str, Direction, int], dict[_Obis, list[Register]]] = defaultdict(lambda: defaultdict(list))
    for message in sorted(_messages(data, collector), key=lambda message: message.times.get(_CREATED, 0)):
        collector.revised(message.times.get(_CREATED))
        if message.is_cancellation:
            collector.note(f"{message.header.place} cancels an earlier message, whose values stay until replaced.")
            continue
        for (meter, obis), register in _registers(message, collector).items():
            found[meter, obis.direction, obis.kind][obis].append(register)
    # Power comes first, so that energy over the same intervals replaces it.
    for (meter, direction, kind), versions in sorted(found.items()):
        _store(Device("meter", meter or None), direction, kind, versions, collector)
    if collector.is_empty and (skipped := collector.skipped()):
        raise RejectedFileError(
            f"no quantity has an OBIS code of import (1-1:1.x) or export (1-1:2.x). {skipped[0]} "
            "Ask the sender for the active energy."
        )
    return collector.readings()


def _messages(data: bytes, collector: Collector) -> Iterator[_Message]:
    body: list[Segment] = []
    last = None
    for last in segments(data):
        if body and last.tag in ("UNH", "UNZ"):
            break
        if body or last.tag == "UNH":
            body.append(last)
        elif last.tag == "QTY":
            raise RejectedFileError(f"{last.place}: a quantity stands outside any message (UNH). {EXPORT_AGAIN}")
        if body and last.tag == "UNT":
            yield _message(body, collector.request.clock_zone)
            body = []
    if body or last is None or last.tag not in ("UNT", "UNZ"):
        place = last.place if last else "segment 1"
        raise RejectedFileError(f"{place}: the message is cut short, with no UNT segment. {EXPORT_AGAIN}")
    if last.tag != "UNZ":
        collector.note("The closing UNZ segment is missing, so further messages may have been cut off.")


def _message(body: list[Segment], zone: str) -> _Message:
    message = _Message(body[0])
    if (kind := body[0].components(1)[0]) != "MSCONS":
        raise RejectedFileError(f"{body[0].place}: the message is {quoted(kind)}, not MSCONS. Remove the file.")
    # A DTM belongs to the message, location, item or quantity that was opened last.
    times, location, item = message.times, _Item("", {}), None
    for segment in body:
        if segment.tag == "DTM":
            times.update(_time(segment, zone))
        elif segment.tag == "QTY" and item is not None:
            item.quantities.append((segment, times := {}))
        elif segment.tag == "QTY":
            raise RejectedFileError(f"{segment.place}: the quantity has no register (LIN, PIA). {EXPORT_AGAIN}")
        elif segment.tag == "LOC" and (segment.components(0)[0] == "172" or not location.meter):
            # Old versions give the point as a name, in the fourth component.
            identifier, _, _, name = segment.components(1, 4)[:4]
            location, item = _Item((identifier or name).strip(), times := {}), None
        elif segment.tag == "LIN" or (segment.tag == "PIA" and segment.components(0)[0] == "5"):
            times = dict(item.times if item and not item.quantities else message.times | location.times)
            item = _Item(location.meter, times, segment if segment.tag == "PIA" else None)
            message.items.append(item)
        elif segment.tag == "BGM":
            message.is_cancellation = segment.components(2)[0] == _CANCELLATION
    return message


def _time(segment: Segment, zone: str) -> _Times:
    qualifier, text, code = segment.components(0, 3)[:3]
    if qualifier == _STEP and text.isdecimal() and len(text) < 5 and int(text) and code in _SECONDS_PER_UNIT:
        return {_STEP: int(text) * _SECONDS_PER_UNIT[code]}
    if qualifier != _STEP and (moment := _instant(text, zone, qualifier == _END and code == "102")) is not None:
        return {qualifier: moment}
    if qualifier in (_START, _END, _STEP, *_READ_AT):
        raise RejectedFileError(
            f"{segment.place}: {quoted(text)} is no time or period of format {code}. {EXPORT_AGAIN}"
        )
    return {}


@lru_cache(maxsize=16)  # A period's start is the end of the one before.
def _instant(text: str, zone: str, is_last_day: bool) -> int | None:
    if not (match := _STAMP.fullmatch(text)) or (wall := compact_time(match[1])) is None:
        return None
    if not (match[2] or match[4]):
        return instant(wall + DAY * is_last_day, zone)
    hours, minutes = int(match[2] or 0), int(match[3] or 0)
    return wall - hours * HOUR - minutes * (-60 if hours < 0 else 60) if abs(hours) <= 14 else None


def _registers(message: _Message, collector: Collector) -> dict[tuple[str, _Obis], Register]:
    parts: dict[tuple[str, _Obis], list[Register]] = defaultdict(list)
    for item in message.items:
        if item.quantities and (obis := _obis(item, collector)):
            register = _register(item, obis, collector)
            if obis.kind == _COUNTER and (register.ends != register.starts).all() and not register.only_rises:
                collector.note(f"{item.meter}: values coded as a counter rise and fall; they are interval energy.")
                obis = obis._replace(kind=_ENERGIES[-1])
            place = f"{item.meter}, from {item.quantities[0][0].place}"
            parts[item.meter, obis].append(registers.unsigned(register, obis.direction, place, collector))
    found = {}
    for (meter, obis), own in parts.items():
        found[meter, obis] = register = registers.joined(own)
        if obis.kind != _COUNTER:
            found[meter, obis] = registers.summed(register, collector)
            if len(found[meter, obis]) < len(register):
                collector.note(
                    f"{meter}: periods that overlap or run backward, as after a clock correction, were added."
                )
    return found


def _obis(item: _Item, collector: Collector) -> _Obis | None:
    # Some senders do not release the code's colon, which then splits it.
    code = ":".join(item.product.components(1)) if item.product else ""
    if not (match := _OBIS.fullmatch(re.sub(r":[A-Z:][^.]*$|:\d+$", "", code).strip())):
        raise RejectedFileError(
            f"{(item.product or item.quantities[0][0]).place}: {quoted(code)} is no OBIS code, so the direction of "
            "its quantities is unknown. Ask the sender for a file with codes like 1-1:2.29.0."
        )
    medium, channel, quantity, kind, tariff, suffix = match.groups("")
    is_active_energy = int(quantity) in _DIRECTIONS and int(kind) in (_COUNTER, _MEAN_POWER, *_ENERGIES)
    if medium not in ("", "1") or not is_active_energy:
        collector.skip(match[0], "as not the active energy of one direction")
        return None
    return _Obis(_DIRECTIONS[int(quantity)], int(kind), int(tariff or 0), channel, suffix)


def _register(item: _Item, obis: _Obis, collector: Collector) -> Register:
    rows = []
    for (segment, _), (start, end) in zip(item.quantities, _periods(item, obis), strict=True):
        qualifier, text, unit = segment.components(0, 3)[:3]
        unit = unit.upper() or ("KWT" if obis.kind == _MEAN_POWER else "KWH")
        if unit in _KWH_PER_UNIT:
            scale = _KWH_PER_UNIT[unit]
        elif unit in _KW_PER_UNIT and obis.kind != _COUNTER:
            scale = _KW_PER_UNIT[unit] * (end - start if end > start else item.times.get(_STEP, 900)) / HOUR
        else:
            raise RejectedFileError(
                f"{segment.place}: the unit {quoted(unit)} is not one of {listed([*_KWH_PER_UNIT, *_KW_PER_UNIT])}. "
                "Ask the sender for a corrected file."
            )
        if qualifier == _UNUSABLE:
            collector.note(f"{item.meter}: values marked as unusable (QTY+20) were left out.")
            rows.append((start, end, np.nan, np.nan))
            continue
        if qualifier not in _STATES:
            collector.note(
                f"The qualifier {quoted(qualifier)} is unknown; its values count, as neither true nor estimated."
            )
        mark = collector.word(qualifier, _STATES.get(qualifier))
        rows.append((start, end, number(text, segment.place) * scale, mark))
        collector.row_count += 1
    starts, ends, kwh, marks = np.array(rows, np.float64).T
    return Register(starts.astype(np.int64), ends.astype(np.int64), kwh, marks)


def _periods(item: _Item, obis: _Obis) -> Iterator[tuple[int, int]]:
    """Each quantity's start and end. They are equal for a counter that is read at an instant."""
    following, step = item.times.get(_START), item.times.get(_STEP)
    for segment, own in item.quantities:
        times = item.times | own if len(item.quantities) == 1 and not step else own
        read_at = next((known[key] for known in (own, times) for key in _READ_AT if key in known), None)
        start = times.get(_START, following)
        end = times.get(_END, start + step if start is not None and step else None)
        if obis.kind == _COUNTER and (read_at or start is None or end is None):
            start = end = read_at or times.get(_END) or times.get(_START)
        if start is None or end is None:
            raise RejectedFileError(
                f"{segment.place}: the quantity has neither a period (DTM+163 and 164) nor a start and a step "
                "(DTM+672). Ask the sender for a corrected file."
            )
        yield start, end
        following = end


def _store(
    meter: Device, direction: Direction, kind: int, versions: dict[_Obis, list[Register]], collector: Collector
) -> None:
    if len(suffixes := {obis.suffix for obis in versions}) > 1:
        raise RejectedFileError(
            f"{meter.name}: the {direction} comes as {listed(sorted(suffixes))}, which may be parts of one another. "
            "Ask the sender for the meter's own total."
        )
    # Tariffs come first, so that their total replaces their sum.
    for is_total in (False, True):
        chosen = {
            f"1-{obis.channel}:{1 + (direction == 'export')}.{kind}.{obis.tariff}": own
            for obis, own in versions.items()
            if (obis.tariff == 0) == is_total
        }
        if chosen and kind == _COUNTER:
            collector.note(f"{meter.name}: counters were read as they stand, without any transformer factor.")
            registers.store_counters([registers.joined(own) for own in chosen.values()], meter, direction, collector)
        elif chosen:
            latest = {name: registers.newest(own, f"{meter.name} {name}", collector) for name, own in chosen.items()}
            registers.store(registers.added(latest, meter, collector), meter, direction, collector)
