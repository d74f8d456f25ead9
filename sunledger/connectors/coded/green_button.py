"""Green Button (NAESB ESPI): an Atom feed whose links tie each block of readings to its type and its usage point.

The meter is the usage point. Forward flow is import, reverse flow export, and net flow gives whichever of them the
feed lacks. Time-of-use, tier and phase registers are added; one flow at several resolutions is not. Mean power and
counters are read too. Gas, water, reactive energy and peak demand are left out. Entities are never expanded.

Checked on a published sample of hourly import. Everything else rests on descriptions of the format.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from sunledger.connectors.coded import registers
from sunledger.connectors.coded.atom import Entry, Feed, child_text
from sunledger.connectors.coded.collector import Collector, Device
from sunledger.connectors.coded.registers import Direction, Register
from sunledger.connectors.coded.text import EXPORT_AGAIN, number
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.wording import quoted
from sunledger.connectors.zones import DAY, HOUR, to_wall
from sunledger.errors import RejectedFileError
from sunledger.plant.phrases import counted
from sunledger.plant.readings import FileReadings
from sunledger.plant.signals import State

_WATT_HOURS, _WATTS = "72", "38"
_OTHER_UNITS = {"5", "29", "31", "33", "42", "61", "63", "65", "71", "73", "80", "119", "128", "132", "134", "169"}
_ELECTRICITY = {"", "0", "1", "2"}
_FLOWS = {"1": "import", "19": "export", "4": "net"}
_TOTAL_FLOW = "20"
_ACCUMULATED = {"1", "2", "3", "9"}
_EXTREMES = {"8", "9"}
_SINGLE_PHASES = {"32", "64", "128"}
_STATES = dict.fromkeys(("0", "14", "17", "18", "19"), State.ACTUAL)
_STATES |= dict.fromkeys(("7", "8", "9", "10", "11", "12", "13", "15"), State.ESTIMATED)
_LATEST_SECOND = 2**32
_TELLING_ID_LENGTH = 5


class _Type(NamedTuple):
    """What a ReadingType says that matters here, as written."""

    uom: str
    flow: str
    power_of_ten: str
    commodity: str
    accumulation: str
    qualifier: str
    length: str
    quality: str
    part: str  # The time of use, tier or phase that the values are confined to.


class _Series(NamedTuple):
    length: str
    part: str


_Flows = dict[str, dict[_Series, list[Register]]]


def read(data: bytes, request: ReadRequest) -> FileReadings:
    collector = Collector("green_button", request)
    feed = Feed(data)
    collector.revised(feed.updated_at)
    collector.own_offsets_win()
    found: dict[tuple[Device, _Type], list[Register]] = defaultdict(list)
    for entry in feed.entries["IntervalBlock"]:
        point, kind = feed.usage_point(entry), _type_of(entry, feed)
        meter = Device("meter", _meter_name(point, entry))
        if reason := _unwanted(kind, point, entry.place):
            collector.skip(f"{meter.name or 'readings'} (uom {kind.uom}, flowDirection {kind.flow})", reason)
        else:
            read_blocks = (_block(block, kind, entry.place, collector) for block in entry.resources)
            found[meter, kind] += filter(len, read_blocks)
    energies: dict[Device, _Flows] = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    # Power comes first, so that energy over the same intervals replaces it.
    for (meter, kind), blocks in sorted(found.items(), key=lambda item: item[0][1].uom != _WATTS):
        for flow, register in _energies(meter, kind, blocks, collector):
            energies[meter][flow][_Series(kind.length, kind.part)].append(register)
    for meter, flows in energies.items():
        _store(meter, flows, collector)
    if collector.is_empty and (skipped := collector.skipped()):
        raise RejectedFileError(
            f"the feed has no electric energy. {skipped[0]} Download the electricity usage instead."
        )
    if collector.is_empty:
        collector.note("The feed has no interval readings.")
    return collector.readings()


def _type_of(block: Entry, feed: Feed) -> _Type:
    kinds = {_reading_type(entry.resources[0]) for entry in feed.reading_types(block)}
    if len(kinds) != 1:
        raise RejectedFileError(
            f"{block.place}: the links lead to {counted(len(kinds), 'ReadingType')}, so the unit and direction of "
            "these readings are unknown. Download the whole feed again, or its CSV."
        )
    return kinds.pop()


def _reading_type(element: Element) -> _Type:
    text = partial(child_text, element)
    parts = [f"{name} {text(name)}" for name in ("tou", "cpp", "consumptionTier") if text(name) not in ("", "0")]
    parts += [f"phase {text('phase')}"] * (text("phase") in _SINGLE_PHASES)
    return _Type(
        uom=text("uom"),
        flow=text("flowDirection"),
        power_of_ten=text("powerOfTenMultiplier") or "0",
        commodity=text("commodity"),
        accumulation=text("accumulationBehaviour"),
        qualifier=text("dataQualifier"),
        length=text("intervalLength"),
        quality=text("defaultQuality"),
        part=", ".join(parts),
    )


def _meter_name(point: Entry | None, block: Entry) -> str | None:
    """The usage point's id. Many feeds just count from 1, and then only the title tells customers apart."""
    identifier = (point or block).id_after("UsagePoint")
    if point is None or len(identifier) >= _TELLING_ID_LENGTH:
        return identifier or None
    return f"{point.title} {identifier}".strip() or None


def _unwanted(kind: _Type, point: Entry | None, place: str) -> str | None:
    service = child_text(point.resources[0], "ServiceCategory/kind") if point else ""
    if kind.commodity not in _ELECTRICITY or service not in ("", "0"):
        return "as not electricity"
    if kind.uom in _OTHER_UNITS:
        return "as not active energy"
    if kind.uom not in (_WATT_HOURS, _WATTS):
        raise RejectedFileError(
            f"{place}: the unit (uom) {quoted(kind.uom)} is neither 72 (Wh) nor 38 (W). Download the CSV instead."
        )
    if kind.flow == _TOTAL_FLOW:
        return "as the sum of both directions"
    if kind.uom == _WATTS and kind.qualifier in _EXTREMES:
        return "as peak demand"
    if kind.flow not in _FLOWS:
        raise RejectedFileError(
            f"{place}: the flowDirection {quoted(kind.flow)} is not 1 (import), 19 (export) or 4 (net). "
            "Download the CSV instead, and map its columns."
        )
    return None


def _block(block: Element, kind: _Type, place: str, collector: Collector) -> Register:
    """A block's readings in kWh or kW."""
    rows = []
    start, length = number(child_text(block, "interval/start"), place), number(kind.length, place)
    for position, reading in enumerate(block.iterfind("IntervalReading"), 1):
        at = f"{place}, reading {position}"
        period = reading.find("timePeriod")
        # Without a period of its own, a reading follows the one before.
        seconds = length if period is None else number(period.findtext("duration") or kind.length, at)
        start = start if period is None else number(period.findtext("start"), at)
        if not (0 <= start < _LATEST_SECOND and 0 <= seconds < _LATEST_SECOND):
            raise RejectedFileError(f"{at}: {start:.0f} for {seconds:.0f} s is no period in seconds. {EXPORT_AGAIN}")
        codes = [(code.text or "").strip() for code in reading.iter("quality")] or [kind.quality]
        code = max(codes, key=lambda code: _STATES.get(code) == State.ESTIMATED)
        mark = collector.word(code, _STATES.get(code)) if code else np.nan
        rows.append((start, start + seconds, number(reading.findtext("value"), at), mark))
        start += seconds
    power = number(kind.power_of_ten, place)
    if not abs(power) <= 12:
        raise RejectedFileError(f"{place}: {quoted(kind.power_of_ten)} is no powerOfTenMultiplier. {EXPORT_AGAIN}")
    starts, ends, values, marks = np.array(rows, np.float64).reshape(-1, 4).T
    collector.row_count += int(np.count_nonzero(~np.isnan(values)))
    return Register(starts.astype(np.int64), ends.astype(np.int64), values * 10.0 ** (power - 3), marks)


def _energies(
    meter: Device, kind: _Type, blocks: list[Register], collector: Collector
) -> Iterator[tuple[str, Register]]:
    """One reading type's interval energy, by flow. Counters go straight to the collector."""
    if not blocks:
        return
    flow, name, register = _FLOWS[kind.flow], meter.name or "The meter", registers.joined(blocks)
    if kind.uom == _WATT_HOURS and kind.accumulation in _ACCUMULATED:
        if register.only_rises and (flow == "net" or kind.part):
            collector.skip(f"{name} {flow} {kind.part}", "as a counter of only a part of one direction")
            return
        if register.only_rises:
            collector.add_counter(meter, f"{flow}_energy_counter_kwh", register.ends, np.abs(register.kwh))
            return
        collector.note(f"{name}: values declared as cumulative rise and fall, and were read as interval energy.")
    register = _mended([_clock_change_added(block, collector) for block in blocks], name, collector)
    if kind.uom == _WATTS:
        seconds = register.ends - register.starts
        if (seconds > HOUR).any():
            collector.skip(f"{name} {flow} in W", "as peak demand")
        register = replace(register, kwh=register.kwh * seconds / HOUR).at(seconds <= HOUR)
    if flow == "import" and (register.kwh < 0).any():
        collector.note(f"{name}: forward flow has negative values, so it was read as net flow.")
        flow = "net"
    if flow == "export":
        register = registers.unsigned(register, "export", name, collector)
    if len(register):
        yield flow, register


def _clock_change_added(block: Register, collector: Collector) -> Register:
    """Feeds give the repeated autumn hour the start of its twin, and at times no duration. Both values count."""
    starts, zone = block.starts, collector.request.plant.timezone
    twins = np.append(False, starts[1:] == starts[:-1])
    if not twins.any():
        return block
    clock_goes_back = to_wall(starts + DAY, zone) - to_wall(starts - DAY, zone) < 2 * DAY
    instantaneous = block.ends == starts
    twins &= clock_goes_back | instantaneous | np.roll(instantaneous, 1)
    paired = twins | np.append(twins[1:], False)
    if not paired.any():
        return block
    collector.note("Readings that share their start at a clock change were added.")
    return registers.joined([block.at(~paired), registers.summed(block.at(paired), collector)])


def _mended(blocks: list[Register], name: str, collector: Collector) -> Register:
    """In order of time, with the last of repeated readings, and with durations that fit the starts."""
    register = registers.joined(blocks)
    register = register.at(np.lexsort((np.isfinite(register.kwh), register.ends, register.starts)))
    repeated = np.append((np.diff(register.starts) == 0) & (np.diff(register.ends) == 0), False)
    if repeated.any():
        collector.note(f"{name}: {counted(int(repeated.sum()), 'repeated reading')}; the last in the feed counts.")
    register = register.at(~repeated)
    seconds = register.ends - register.starts
    gaps = np.append(np.diff(register.starts), 0)
    # A day of 23 hours is often given 24, and the hour before a clock change 2.
    overruns = (gaps > 0) & (gaps < seconds) & (seconds <= 2 * gaps)
    usual = int(np.median(seconds)) or HOUR
    seconds = np.where(overruns, gaps, np.where(seconds > 0, seconds, np.where(gaps > 0, gaps, usual).clip(max=usual)))
    return replace(register, ends=register.starts + seconds)


def _store(meter: Device, flows: _Flows, collector: Collector) -> None:
    totals = {flow: _total(meter, series, collector) for flow, series in flows.items()}
    net = totals.get("net")
    directions: tuple[tuple[Direction, str], ...] = (("export", "import"), ("import", "export"))
    for direction, opposite in directions:
        measured, rest = totals.get(direction), net
        if net is not None and measured is not None:
            rest = net.at((net.ends <= measured.starts.min()) | (net.starts >= measured.ends.max()))
        if rest:
            collector.note(f"{meter.name or 'The meter'}: {direction} was derived from net flow.")
            rest = _from_net(rest, totals.get(opposite), direction)
            measured = rest if measured is None else registers.joined([rest, measured])
        if measured is not None:
            registers.store(measured, meter, direction, collector)


def _total(meter: Device, series: dict[_Series, list[Register]], collector: Collector) -> Register:
    """Sums of parts come first, so that a register of the whole replaces them."""
    parts: dict[str, dict[str, Register]] = defaultdict(dict)
    wholes = []
    for key, versions in series.items():
        if key.part:
            parts[key.length][key.part] = registers.newest(versions, key.part, collector)
        else:
            wholes += versions
    # A time-of-use register has no rows outside its hours, so a sum without it lacks nothing.
    sums = [registers.summed(registers.joined(list(alike.values())), collector) for alike in parts.values()]
    if any(len(alike) > 1 for alike in parts.values()):
        collector.note(f"{meter.name or 'The meter'}: time-of-use, tier or phase registers were added.")
    return registers.joined(sums + wholes)


def _from_net(net: Register, opposite: Register | None, direction: Direction) -> Register:
    """Exact where the opposite direction is known; otherwise what flows both ways within an interval is lost."""
    if opposite is not None and np.array_equal(net.starts, opposite.starts) and np.array_equal(net.ends, opposite.ends):
        net = replace(net, kwh=net.kwh + np.nan_to_num(opposite.kwh) * (1 if direction == "import" else -1))
    return net.side(direction)
