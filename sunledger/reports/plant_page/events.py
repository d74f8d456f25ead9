"""The events that a page lists: the open ones first, then by what they cost."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from sunledger.arrays import Ints
from sunledger.plant.calendar import midnight
from sunledger.plant.phrases import named
from sunledger.reports.parts import day_name
from sunledger.reports.plant_page.periods import Calendar
from sunledger.reports.tables import PlantTables

COSTLY = ("outage", "underperformance", "curtailment", "derating")
_OF_THE_DATA = ("sensor_fault", "clock_shift", "unit_mismatch", "counter_mismatch", "counter_reset")
_MOST_A_MONTH = 25


@dataclass(frozen=True)
class Event:
    kind: str
    device: str | None
    started_at: datetime
    ended_at: datetime
    """Both in local time."""
    is_open: bool
    lost_kwh: float | None
    lost_value: float | None
    detail: str
    incident: str | None
    reason: str | None
    device_kind: str

    @property
    def title(self) -> str:
        kind = self.kind.replace("_", " ").capitalize()
        if self.device is None:
            return kind
        return f"{kind} {'from' if self.kind == 'no_data' else 'at'} {named(self.device, self.device_kind)}"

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
        return {
            "title": self.title,
            "when": self.when,
            "started": self.started_at.isoformat()[:16],
            "ended": self.ended_at.isoformat()[:16],
            "last_day": self.last.date(),
            "is_open": self.is_open,
            "lost_kwh": self.lost_kwh and round(self.lost_kwh, 3),
            "lost_value": self.lost_value and round(self.lost_value, 3),
            "detail": self.detail,
        }


def seconds(instants: Any) -> Ints:
    whole: Ints = instants.astype("datetime64[s]").astype(np.int64)
    return whole


def listed_events(tables: PlantTables) -> list[Event]:
    """The open ones, and the costliest of each month, so that a page stays small however troubled the plant."""
    rows = tables.rows("events")
    is_open, starts = rows["is_open"], rows["started_at"]
    ranked = np.lexsort((-seconds(starts), -np.nan_to_num(rows["lost_kwh"], nan=-1), ~is_open))
    months = starts[ranked].astype("datetime64[M]")
    by_month = np.argsort(months, kind="stable")
    place = np.empty(len(rows), int)
    place[by_month] = np.arange(len(rows)) - np.searchsorted(months[by_month], months[by_month])
    listed = rows.take(ranked[(place < _MOST_A_MONTH) | is_open[ranked]]).records()
    for row in listed:
        row.update(started_at=tables.local(row["started_at"]), ended_at=tables.local(row["ended_at"]))
    kinds = {row["device"]: row["kind"] for row in tables.rows("devices", "device", "kind", "signals").records()}
    return [Event(**row, device_kind=kinds.get(row["device"], "device")) for row in listed]


def event_counts(tables: PlantTables, calendar: Calendar) -> dict[str, Ints]:
    """Of all events that reach into each period, and of those that are faults of the measurement."""
    rows, zone = tables.rows("events"), tables.plant["timezone"]
    starts = seconds(rows["started_at"])
    ends = np.maximum(seconds(rows["ended_at"]), starts + 1)
    edges = [
        (midnight(one.first, zone), midnight(one.last + timedelta(days=1), zone)) if one.first and one.last else (0, 0)
        for one in calendar.periods
    ]
    first, stop = np.array(edges).T[:, :, None]
    inside = (starts < stop) & (ends > first)
    inside[0] = True
    kinds, kind = rows.groups("kind")
    of_the_data = np.array([name in _OF_THE_DATA for name in kinds], bool)[kind]
    return {"events": inside.sum(axis=1), "data_faults": inside[:, of_the_data].sum(axis=1)}
