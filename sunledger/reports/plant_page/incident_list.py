"""The incidents that a page lists, the gravest and costliest first, and the events under them."""

from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from sunledger.arrays import Bools, Ints
from sunledger.plant.calendar import midnight
from sunledger.plant.incidents import DATA_FAULTS, Severity
from sunledger.plant.phrases import named
from sunledger.reports.parts import day_name
from sunledger.reports.plant_page.report_periods import ReportPeriods
from sunledger.reports.tables import PlantTables, seconds
from sunledger.store.reader import Rows

COSTLY = ("outage", "underperformance", "curtailment", "derating")
_MOST_A_MONTH = 25
_MOST_AN_INCIDENT = 10  # Of its events, besides those that are among their month's costliest.


@dataclass(frozen=True)
class _Listed:
    incident: str
    kind: str
    started_at: datetime
    ended_at: datetime
    """Both in local time."""
    is_open: bool
    lost_kwh: float | None
    lost_value: float | None
    detail: str

    @property
    def last(self) -> datetime:
        return max(self.ended_at - timedelta(seconds=1), self.started_at)

    @property
    def when(self) -> str:
        start, end = self.started_at, self.ended_at
        in_days = f"{start:%H%M}" == "0000" and (self.is_open or f"{end:%H%M}" == "0000")
        first = day_name(start) + f", {start:%H:%M}" * (not in_days)
        if self.is_open:
            return f"since {first}"
        if in_days:
            return " to ".join(dict.fromkeys((first, day_name(self.last))))
        return f"{first} to " + f"{day_name(end)}, " * (end.date() != start.date()) + f"{end:%H:%M}"

    def for_page(self) -> dict[str, Any]:
        """Returns it as the page's script takes it."""
        return {
            "incident": self.incident,
            "when": self.when,
            "started": self.started_at.isoformat()[:16],
            "ended": self.ended_at.isoformat()[:16],
            "last_day": self.last.date(),
            "is_open": self.is_open,
            "lost_kwh": self.lost_kwh and round(self.lost_kwh, 3),
            "lost_value": self.lost_value and round(self.lost_value, 3),
            "detail": self.detail,
        }


@dataclass(frozen=True)
class ListedEvent(_Listed):
    device: str | None
    device_kind: str

    def for_page(self) -> dict[str, Any]:
        word = "from" if self.kind == "no_data" else "at"
        place = "" if self.device is None else f" {word} {named(self.device, self.device_kind)}"
        return super().for_page() | {"title": self.kind.replace("_", " ").capitalize() + place}


@dataclass(frozen=True)
class ListedIncident(_Listed):
    title: str
    severity: str
    evidence: str
    event_count: int
    is_recurring: bool
    periods: list[int]
    """The positions of those that its events reach into."""

    @property
    def heading(self) -> str:
        return self.title[0].upper() + self.title[1:]

    @property
    def stands(self) -> bool:
        """Whether it calls for a person at the end of the data."""
        return self.severity != Severity.INFO and (self.is_open or self.is_recurring)

    @property
    def when(self) -> str:
        if self.event_count == 1:
            return super().when
        first, last = day_name(self.started_at), day_name(self.last)
        span = f"on {first}" if first == last else f"from {first} to {last}"
        return f"{self.event_count:,} events {f'since {first}' if self.is_open or self.is_recurring else span}"

    def for_page(self) -> dict[str, Any]:
        shown = {name: getattr(self, name) for name in ("severity", "evidence", "event_count", "stands", "periods")}
        return super().for_page() | shown | {"title": self.heading}


def list_incidents(
    tables: PlantTables, calendar: ReportPeriods
) -> tuple[list[ListedIncident], list[ListedEvent], dict[str, Ints]]:
    """Returns the incidents and the events to be listed, and by period how many there are in all.

    So that a page stays small however troubled the plant, it has each month's first few incidents of severity info,
    and of an incident's events the costliest.
    """
    incidents, events = tables.rows("incidents"), tables.rows("events")
    incidents = incidents.take(np.argsort(incidents["rank"]))
    positions = {name: position for position, name in enumerate(incidents["incident"])}
    events = events.take(np.array([name in positions for name in events["incident"]], bool))
    parent = np.array([positions[name] for name in events["incident"]], int)
    inside = _inside_periods(events, calendar, tables.plant["timezone"])
    reaches = np.zeros((len(incidents), len(inside)), bool)
    np.logical_or.at(reaches, parent, inside.T)
    is_grave = incidents["severity"] != Severity.INFO
    counts = {
        "events": inside.sum(axis=1),
        "incidents": reaches[is_grave].sum(axis=0),
        "minor_incidents": reaches[~is_grave].sum(axis=0),
        "data_faults": reaches[np.isin(incidents["kind"], DATA_FAULTS) & (incidents["kind"] != "no_data")].sum(axis=0),
    }
    is_listed = is_grave | incidents["is_open"] | (_places(_months(incidents)) < _MOST_A_MONTH)
    listed = [
        ListedIncident(**_fields_of(ListedIncident, tables, row | {"periods": np.flatnonzero(reach).tolist()}))
        for row, reach in zip(incidents.take(is_listed).records(), reaches[is_listed], strict=True)
    ]
    return listed, _listed_events(tables, events, parent, is_listed, is_grave), counts


def _listed_events(
    tables: PlantTables, rows: Rows, parent: Ints, is_listed: Bools, is_grave: Bools
) -> list[ListedEvent]:
    """The first event of each grave incident leads, since the first few get a power curve; then by cost."""
    is_open = rows["is_open"]
    ranked = np.lexsort((-seconds(rows["started_at"]), -np.nan_to_num(rows["lost_kwh"], nan=-1), ~is_open))
    parent, place = parent[ranked], _places(parent[ranked])
    kept = (place < _MOST_AN_INCIDENT) | (_places(_months(rows)[ranked]) < _MOST_A_MONTH) | is_open[ranked]
    order = np.argsort(np.where((place == 0) & is_grave[parent], parent, len(is_grave)), kind="stable")
    kinds = {row["device"]: row["kind"] for row in tables.rows("devices", "device", "kind", "signals").records()}
    return [
        ListedEvent(**_fields_of(ListedEvent, tables, row | {"device_kind": kinds.get(row["device"], "device")}))
        for row in rows.take(ranked[order[(kept & is_listed[parent])[order]]]).records()
    ]


def _fields_of(kind: type[_Listed], tables: PlantTables, row: dict[str, Any]) -> dict[str, Any]:
    times = {name: tables.local(row[name]) for name in ("started_at", "ended_at")}
    return {field.name: row[field.name] for field in fields(kind)} | times


def _months(rows: Rows) -> Ints:
    return rows["started_at"].astype("datetime64[M]").astype(np.int64)


def _places(groups: Ints) -> Ints:
    """How many earlier rows are of each row's group."""
    order, places = np.argsort(groups, kind="stable"), np.empty(len(groups), np.int64)
    places[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return places


def _inside_periods(rows: Rows, calendar: ReportPeriods, zone: str) -> Bools:
    """By period and event, whether the event reaches into the period."""
    starts = seconds(rows["started_at"])
    ends = np.maximum(seconds(rows["ended_at"]), starts + 1)
    spans = [(period.first, period.last and period.last + timedelta(days=1)) for period in calendar.periods]
    edges = [[midnight(day, zone) if day else 0 for day in span] for span in spans]
    first, stop = np.array(edges).T[:, :, None]
    inside: Bools = (starts < stop) & (ends > first)
    inside[0] = True
    return inside
