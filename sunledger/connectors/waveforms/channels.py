"""Which conductor each channel of a record measures, and which channels make up one circuit."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from sunledger.connectors.matching import match_names
from sunledger.connectors.request import ForeignContentError, ReadRequest
from sunledger.connectors.wording import listed, quoted, tidy
from sunledger.errors import RejectedFileError
from sunledger.plant.phases import NEUTRAL, SAMPLED_SIGNALS

_UNITS = {
    spelling: (kind, factor)
    for kind, factors in (
        ("voltage", {"v volt в": 1.0, "kv кв": 1e3, "mv": 1e-3}),
        ("current", {"a amp ampere а": 1.0, "ka ка": 1e3, "ma": 1e-3}),
    )
    for spellings, factor in factors.items()
    for spelling in spellings.split()
}
_SPELLINGS = {
    "l1": "a r 1 l1 an rn 1n l1n ag l1e 1e",
    "l2": "b s y 2 l2 bn sn yn 2n l2n bg l2e 2e",
    "l3": "c t 3 l3 cn tn 3n l3n cg l3e 3e",
    "l12": "ab rs ry 12 l12 l1l2",
    "l23": "bc st yb 23 l23 l2l3",
    "l31": "ca tr br 31 l31 l3l1",
    "n": "n",
}
_LINES = {spelling: line for line, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_PHASE = "|".join(sorted(_LINES, key=len, reverse=True))
_KIND = r"(?P<kind>voltage|volts?|spannung|current|strom|amps?|[uvi])"
# Relays number their inputs with a last letter or digit: IAW, IAX, IA2.
_NAMES = [
    re.compile(rf"(?<![a-z0-9]){_KIND} ?(?:ph(?:ase)? ?)?(?P<phase>{_PHASE})(?:(?![a-z0-9])|(?<=[a-z])(?=[s-z1-9]\b))"),
    re.compile(rf"(?<![a-z0-9])(?:ph(?:ase)? ?)?(?P<phase>{_PHASE}) {_KIND}(?![a-z0-9])"),
]
_COMPUTED = re.compile(r"rms|\b(?:mag|ang|avg|diff|seq|thd)")
_LOOK_ALIKES = str.maketrans("авс", "abc")


@dataclass(frozen=True)
class Heading:
    """A channel as the file describes it."""

    name: str
    unit: str = ""
    phase: str = ""
    circuit: str = ""


@dataclass(frozen=True)
class Assigned:
    position: int
    signal: str
    factor: float  # To volts or amperes.
    circuit: str = ""


def unit_of(text: str) -> tuple[str, float] | None:
    plain = text.strip(" []()").casefold()
    return _UNITS.get(plain) or _UNITS.get(plain.removesuffix("s"))


def circuits_of(headings: Sequence[Heading], device: str, request: ReadRequest) -> dict[str, list[Assigned]]:
    """Returns each device's channels. A recorder with several sets of currents gives a device for each."""
    device = request.source.device or device
    found = _mapped(headings, device, request) if request.source.columns else _grouped(recognised(headings), device)
    if not any(one.signal != NEUTRAL for channels in found.values() for one in channels):
        raise ForeignContentError(
            f"none of the channels {listed(one.name for one in headings)} is known as a phase's voltage or current. "
            f'Map them under columns in {request.source_label}, like "CH1" = {{ signal = "voltage_l1" }}.'
        )
    for channels in found.values():
        for signal in SAMPLED_SIGNALS:
            if len(rivals := [headings[one.position].name for one in channels if one.signal == signal]) > 1:
                raise RejectedFileError(
                    f"the channels {listed(rivals)} are all {signal}. "
                    f"Map the ones to use under columns in {request.source_label}, each circuit with its device."
                )
    return {
        request.plant.device_id(name, "phase"): sorted(channels, key=lambda one: SAMPLED_SIGNALS.index(one.signal))
        for name, channels in found.items()
    }


def recognised(headings: Sequence[Heading]) -> list[Assigned]:
    """Returns the channels known by their name, or else by the unit and the phase that the file gives."""
    read = {position: parts for position, heading in enumerate(headings) if (parts := _parts(heading))}
    # In red, yellow, blue the B is the third phase.
    colours = {"b": "l3", "bn": "l3"} if any(parts[1] in ("y", "yn") for parts in read.values()) else {}
    return [
        Assigned(position, signal, factor, circuit)
        for position, (kind, phase, factor, circuit) in read.items()
        if (signal := f"{kind}_{colours.get(phase, _LINES[phase])}") in SAMPLED_SIGNALS
    ]


def _plain(text: str) -> str:
    joined = re.sub(r"(?<=[abc123])-(?=[abcneg]\b|l\d)", "", tidy(text).casefold().translate(_LOOK_ALIKES))
    return " ".join(re.sub(r"[\W_]+", " ", joined).split())


def _parts(heading: Heading) -> tuple[str, str, float, str] | None:
    name, unit = _plain(heading.name), unit_of(heading.unit)
    if _COMPUTED.search(name) or (heading.unit.strip() and not unit):
        return None
    if match := next(filter(None, (pattern.search(name) for pattern in _NAMES)), None):
        kind = "current" if match["kind"].startswith(("i", "c", "a", "st")) else "voltage"
        rest = " ".join([*name[: match.start()].split(), *name[match.end() :].split()])
        # The phase field knows better than a number: in U4 to U6 it names the second circuit.
        if not (match["phase"].isdigit() and _plain(heading.phase) in _LINES):
            kind, factor = unit or (kind, 1.0)
            return kind, match["phase"], factor, rest or _plain(heading.circuit)
    if unit and (phase := _plain(heading.phase)) in _LINES:
        return unit[0], phase, unit[1], _plain(heading.circuit)
    return None


def _grouped(channels: list[Assigned], device: str) -> dict[str, list[Assigned]]:
    voltages, currents = (_sets([one for one in channels if one.signal.startswith(kind)]) for kind in ("v", "c"))
    if len(voltages) <= 1 and len(currents) <= 1:
        return {device: [one for found in (*voltages.values(), *currents.values()) for one in found]}
    shared = next(iter(voltages.values())) if len(voltages) == 1 else []
    labels = sorted(currents if shared else {*voltages, *currents})
    return {f"{device} {label}".strip(): voltages.get(label, shared) + currents.get(label, []) for label in labels}


def _sets(channels: list[Assigned]) -> dict[str, list[Assigned]]:
    if len({one.signal for one in channels}) == len(channels):
        return {channels[0].circuit: channels} if channels else {}
    sets: dict[str, list[Assigned]] = defaultdict(list)
    for channel in channels:
        sets[channel.circuit].append(channel)
    # A lone channel beside whole circuits is a synchronising voltage or an earth current.
    return {label: found for label, found in sets.items() if len(found) > 1} or {"": channels}


def _mapped(headings: Sequence[Heading], device: str, request: ReadRequest) -> dict[str, list[Assigned]]:
    columns, found = request.source.columns, defaultdict(list)
    for position, match in enumerate(match_names(tuple(one.name for one in headings), tuple(columns))):
        if match is None:
            continue
        column, written = columns[match.key], unit_of(headings[position].unit)
        if column.signal not in SAMPLED_SIGNALS:
            raise ForeignContentError(
                f"{quoted(match.key)} is mapped to {column.signal}, but samples can only be voltages and currents of "
                f"phases. Correct it in {request.source_label}, or give these files a source of their own."
            )
        factor = written[1] if written and column.unit is None else column.target()[1].factor
        found[column.device or match.device or device].append(Assigned(position, column.signal, factor * column.scale))
    return found
