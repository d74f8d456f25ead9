"""Events grouped into incidents, each with an id that lasts and a severity.

Events of one kind and cause are one incident when they recur on a device within 14 days, or start together on
several. A condition of the site or the design is one incident a cause, however long its pauses.
"""

import base64
import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum, auto
from itertools import count, groupby

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from sunledger.analytics.findings import Event, Reason
from sunledger.analytics.summaries.typical_day import TypicalDay
from sunledger.plant.incidents import DATA_FAULTS, RECURRENCE_SECONDS, Severity
from sunledger.plant.signals import WHOLE_PLANT

_DAY = 86400
TOGETHER_SECONDS = 900
"""Loggers stamp the same moment up to one step apart."""
_ACT_DAYS, _ACT_VOID_DAYS, _WATCH_SHARE = 1.0, 7.0, 0.1
_DAYS_AHEAD = 30
"""An open shortfall "will cost" what it takes in this many more days: the time between two looks at a plant."""
_WORKING_DAYLIGHT = 0.75
"""The share of the daylight in which the sun is high enough to prove a stop without a sensor."""
_ID_LENGTH = 10
"""50 bits: of a million incidents in one workspace, two share an id once in 2,000 such workspaces."""


class Cause(StrEnum):
    """What sets apart the events of one kind. How well an event is evidenced does not."""

    FAULT = auto()  # The kind says it all.
    PLANT_WIDE = auto()  # A trip of the grid is no fault of the inverter that also stops by itself.
    LISTED = auto()
    STRING = auto()
    SOILING = auto()
    SHADE = auto()
    SNOW = auto()
    STRUCTURAL = auto()
    SITE_LOAD = auto()


STANDING = frozenset({Cause.SHADE, Cause.SNOW})
"""The conditions of the site and the design."""
_CAUSES: dict[Reason | None, Cause] = {
    Reason.LISTED_OUTAGE: Cause.LISTED,
    Reason.STEP_BELOW_PEERS: Cause.STRING,
    Reason.STEP_BELOW_MODEL: Cause.STRING,
    Reason.STRING_CURRENT: Cause.STRING,
    Reason.SOILING: Cause.SOILING,
    Reason.SHADING: Cause.SHADE,
    Reason.SNOW: Cause.SNOW,
    Reason.UNBALANCE_STRUCTURAL: Cause.STRUCTURAL,
    Reason.UNBALANCE_SHADING: Cause.SHADE,
    Reason.UNBALANCE_MIXED: Cause.SITE_LOAD,
}
_OF_ONE_OR_ALL = ("outage", "no_data", "underperformance")
_UNPRICED_FAULTS = ("unbalance", "topology_mismatch")
_VOIDING = ("no_data", "sensor_fault", "unit_mismatch")
_SIDE_SIGNALS = ("temp_air", "temp_module", "wind_speed")
"""Without them the energy and PR still stand."""
_COUNTED_SHARE: dict[Reason | None, float] = {Reason.COUNTER_WENT_ON: 1.0, Reason.COUNTER_WENT_ON_IN_PART: 0.5}


@dataclass(frozen=True)
class Incident:
    id: str
    kind: str
    cause: Cause
    events: tuple[Event, ...]
    """In order of their start."""
    severity: Severity
    days: float
    """What it cost in typical days of one device; for a fault of the data, the longest stretch that it spoils."""
    weight_kwh: float
    """Its loss, by which it is ranked. Where that is unknown, what its hours would make on a typical day."""

    @property
    def devices(self) -> set[str]:
        """All that its events touch."""
        return {device for event in self.events for device in event.devices}

    @property
    def is_open(self) -> bool:
        """Whether any of its events is."""
        return any(event.is_open for event in self.events)


def group_events(events: Iterable[Event], plant: str, typical: TypicalDay) -> list[Incident]:
    """Returns the incidents in order of their start. Every event is in exactly one. `plant` is the plant's id."""
    groups: list[list[Event]] = []
    for (_, cause), alike in groupby(sorted(events, key=lambda event: (_matter(event), _order(event))), _matter):
        members = list(alike)
        groups += [members] if cause in STANDING else _linked(members)
    incidents: dict[str, Incident] = {}
    for members in sorted(groups, key=lambda members: (_order(members[0]), _matter(members[0]))):
        kind, cause = _matter(members[0])
        name = next(name for name in _ids(plant, members[0]) if name not in incidents)
        if kind in DATA_FAULTS:
            days, kwh = _spoilt_days(members, typical), 0.0
        else:
            costs = [_cost_days(event, typical) for event in members]
            days, kwh = sum(costs), float(np.nansum(np.multiply(costs, [typical.kwh(e.devices) for e in members])))
        incidents[name] = Incident(name, kind, cause, tuple(members), _severity(members, days, typical), days, kwh)
    return list(incidents.values())


def _matter(event: Event) -> tuple[str, Cause]:
    finding = event.finding
    is_shared = len(event.devices) > 1 and finding.kind in _OF_ONE_OR_ALL
    return finding.kind, _CAUSES.get(finding.reason, Cause.PLANT_WIDE if is_shared else Cause.FAULT)


def _order(event: Event) -> tuple[int, tuple[str, ...], str, int]:
    return event.finding.started_at, event.devices, event.finding.subject, event.finding.ended_at


def _linked(events: Sequence[Event]) -> list[list[Event]]:
    """Splits events of one kind and cause, in order of their start, into those that recur or start together."""
    linked = DisjointSet(range(len(events)))
    latest: dict[str, tuple[int, int]] = {}  # By device: the end and the position of the event that ends last.
    for position, event in enumerate(events):
        start, end = event.finding.started_at, event.finding.ended_at
        if position and start - events[position - 1].finding.started_at <= TOGETHER_SECONDS:
            linked.merge(position - 1, position)
        for device in event.devices:
            if device in latest and start - latest[device][0] <= RECURRENCE_SECONDS:
                linked.merge(latest[device][1], position)
            latest[device] = max(latest.get(device, (end, position)), (end, position))
    return [[events[position] for position in sorted(subset)] for subset in linked.subsets()]


def _ids(plant: str, first: Event) -> Iterable[str]:
    """Yields the ids that an incident may take, of which it gets the first that no earlier one has.

    They rest on what later data hardly moves: the kind, and the device and the fortnight of the first event. Not on
    the exact start or the cause, since more days may date a shortfall otherwise, or show it to be a lost string.
    """
    kind, cause = _matter(first)
    device = WHOLE_PLANT if first.plant_wide else first.devices[0]
    anchor = (cause,) if cause in STANDING else (device, first.finding.started_at // RECURRENCE_SECONDS)
    for attempt in count():
        key = "\0".join(map(str, (plant, kind, *anchor, *((cause, attempt) if attempt else ()))))
        yield base64.b32encode(hashlib.sha256(key.encode()).digest()).decode()[:_ID_LENGTH].lower()


def _cost_days(event: Event, typical: TypicalDay) -> float:
    """Returns an event's loss in typical days of one of its devices; by its hours where the energy is unknown."""
    finding, day_kwh = event.finding, typical.kwh(event.devices)
    if not math.isnan(finding.lost_kwh) and day_kwh > 0:
        return max(finding.lost_kwh, 0) / day_kwh
    if "short_pct" in finding.figures:
        return _span_days(event) * len(event.devices) * float(finding.figures["short_pct"]) / 100
    taken = max(1 - float(finding.figures.get("level_pct", 0)) / 100, 0)
    return taken * finding.hours / (_WORKING_DAYLIGHT * typical.daylight_h(finding.started_at, finding.ended_at))


def _span_days(event: Event) -> float:
    return (event.finding.ended_at - event.finding.started_at) / _DAY


def _spoilt_days(events: Sequence[Event], typical: TypicalDay) -> float:
    """The most days on end that a device's data is spoilt. Short gaps do not add up, however many they are."""
    stretches: dict[str, tuple[int, float]] = {}
    longest = 0.0
    for event in events:
        finding, days = event.finding, _span_days(event)
        if finding.kind == "no_data":
            daylight = typical.daylight_h(finding.started_at, finding.ended_at)
            days = finding.hours / len(event.devices) / daylight * (1 - _COUNTED_SHARE.get(finding.reason, 0))
        # From its first morning to its last evening a week is six days and a half, and loggers miss the edges.
        days = max(days, round(days)) if days > 1 else days
        longest = max(longest, days)
        for device in event.devices if days >= _WATCH_SHARE * _ACT_VOID_DAYS else ():
            end, before = stretches.get(device, (finding.started_at, 0.0))
            # A few stray rows do not end a stretch; a second signal that fails with the first does not lengthen it.
            total = max(before, days) if finding.started_at < end else days + before * (finding.started_at - end < _DAY)
            stretches[device], longest = (max(end, finding.ended_at), total), max(longest, total)
    return longest


def _severity(events: Sequence[Event], days: float, typical: TypicalDay) -> Severity:
    kind, cause = _matter(events[0])
    still_open = [event for event in events if event.is_open]
    if kind in _UNPRICED_FAULTS:
        return Severity.WATCH if still_open else Severity.INFO
    if cause in STANDING:
        return Severity.INFO
    if kind in _VOIDING and any(event.finding.figures.get("signal") not in _SIDE_SIGNALS for event in events):
        share = days / _ACT_VOID_DAYS
        if max(map(_span_days, events)) >= _ACT_VOID_DAYS:  # A week that only the counter tells of hides all faults.
            share = max(share, _WATCH_SHARE)
    elif kind in DATA_FAULTS:  # The energy stands: a shifted clock moves it, and the power replaces a wrong counter.
        return Severity.WATCH if kind != "counter_reset" and days >= _ACT_VOID_DAYS else Severity.INFO
    elif kind == "outage" and cause != Cause.LISTED and still_open:
        return Severity.ACT
    else:
        lasting = still_open if kind in ("underperformance", "derating") else []
        ahead = sum(_DAYS_AHEAD * _cost_days(event, typical) / max(_span_days(event), 1) for event in lasting)
        share = (days + ahead) / _ACT_DAYS
    return Severity.ACT if share >= 1 else Severity.WATCH if share >= _WATCH_SHARE else Severity.INFO
