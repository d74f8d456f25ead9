"""What is wrong with a plant now, as `status` shows it and alerts tell it."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

import pyarrow as pa

from sunledger.operation.last_run import LastRun
from sunledger.plant.calendar import local_time
from sunledger.plant.incidents import Severity
from sunledger.plant.operation import Alerts
from sunledger.plant.phrases import named
from sunledger.store.reader import read_rows
from sunledger.store.tables.audit import METER_AUDIT
from sunledger.store.tables.ledger import EVENTS, INCIDENTS
from sunledger.store.tables.plants import PLANTS
from sunledger.store.workspace import Workspace

DAY = 86400
RECENT_SECONDS = 45 * DAY
"""What ended longer ago is history, and nobody is called for it. A monthly export still arrives in time."""
_RECENT_AUDIT_SECONDS = 2 * RECENT_SECONDS
"""From the end of the month: a meter's readings come later than the inverters'."""


@dataclass(frozen=True)
class StoredEvent:
    kind: str
    device: str | None
    started_at: int
    ended_at: int
    is_open: bool
    lost_kwh: float | None
    detail: str

    def matters(self, limits: Alerts) -> bool:
        """Returns whether it passes the plant's thresholds."""
        if self.lost_kwh is not None:
            return self.lost_kwh >= limits.lost_kwh
        return self.ended_at - self.started_at >= 3600 * limits.event_hours

    def overlaps(self, other: "StoredEvent") -> bool:
        """Returns whether they are the same fault. A late file may move either end."""
        meet = self.started_at <= other.ended_at and other.started_at <= self.ended_at
        return meet and (self.kind, self.device) == (other.kind, other.device)

    @property
    def name(self) -> str:
        return f"{self.kind.replace('_', ' ')} of {named(self.device) if self.device else 'the whole plant'}"


@dataclass(frozen=True)
class StoredIncident:
    id: str
    title: str
    severity: Severity
    events: tuple[StoredEvent, ...]
    """In order of their start."""
    detail: str
    evidence: str = ""
    devices: str = ""
    lost_kwh: float | None = None
    lost_value: float | None = None
    is_recurring: bool = False

    @property
    def started_at(self) -> int:
        return self.events[0].started_at

    @property
    def ended_at(self) -> int:
        return max(event.ended_at for event in self.events)

    @property
    def is_open(self) -> bool:
        return any(event.is_open for event in self.events)

    def matters(self, limits: Alerts) -> bool:
        """Returns whether it is worth an alert: above info, and past the plant's thresholds."""
        if self.severity == Severity.INFO:
            return False
        if self.lost_kwh is not None and self.lost_kwh >= limits.lost_kwh:
            return True
        unpriced = [event.ended_at - event.started_at for event in self.events if event.lost_kwh is None]
        return bool(unpriced) and sum(unpriced) >= 3600 * limits.event_hours


@dataclass(frozen=True)
class Condition:
    """A problem that lasts until it is mended."""

    title: str
    """It stays the same for as long as the problem does."""
    detail: str


@dataclass(frozen=True)
class Snapshot:
    """What a plant's tables say of it now."""

    timezone: str = "UTC"
    last_data: int | None = None
    events: tuple[StoredEvent, ...] = ()
    suspect_meter: tuple[date, str] | None = None
    """The newest month that could be judged and the reason, if its verdict is suspect."""
    is_damaged: bool = False
    incidents: tuple[StoredIncident, ...] = ()
    """The gravest and costliest first."""

    def local(self, instant: int) -> str:
        """Returns an instant as the plant's local time."""
        return f"{local_time(instant, self.timezone):%Y-%m-%d %H:%M}"

    def sentence(self, incident: StoredIncident) -> str:
        """Returns when an incident was, its cost, its detail and its id."""
        return f"{self.cost(incident)} {incident.detail} [{' '.join(filter(None, (incident.severity, incident.id)))}]"

    def cost(self, incident: StoredIncident) -> str:
        """Returns when an incident was, and its cost."""
        start, end = self.local(incident.started_at), self.local(incident.ended_at)
        when = f"from {start} to {end}, now over"
        if incident.is_open or incident.is_recurring:
            when = f"since {start}" if incident.is_open else f"again and again since {start}, last until {end}"
        cost = "" if incident.lost_kwh is None else f", {incident.lost_kwh:,.{int(incident.lost_kwh < 10)}f} kWh lost"
        return f"{when}{cost}."


def read_snapshot(workspace: Workspace, plant: str) -> Snapshot:
    """Returns the plant's last data, events, incidents and last verdict on its meter."""
    try:
        plants, events, incidents, audit = (
            read_rows(workspace, table, plant).records() for table in (PLANTS, EVENTS, INCIDENTS, METER_AUDIT)
        )
    except (pa.ArrowException, OSError):
        return Snapshot(is_damaged=True)
    if not plants:
        return Snapshot()
    end = plants[0]["ended_at"]
    judged = max((row for row in audit if row["verdict"] != "incomplete"), key=lambda row: row["month"], default=None)
    events.sort(key=lambda row: row["started_at"])
    return Snapshot(
        plants[0]["timezone"],
        int(end.timestamp()) if end else None,
        tuple(map(_event, events)),
        (judged["month"], judged["reason"]) if judged and judged["verdict"] == "suspect" else None,
        incidents=_incidents(incidents, events),
    )


def _incidents(rows: list[dict[str, Any]], event_rows: list[dict[str, Any]]) -> tuple[StoredIncident, ...]:
    events = defaultdict(list)
    for row in event_rows:
        events[row["incident"]].append(_event(row))
    copied = ("detail", "evidence", "devices", "lost_kwh", "lost_value", "is_recurring")
    stored = [
        StoredIncident(
            row["incident"],
            row["title"],
            Severity(row["severity"]),
            tuple(events[row["incident"]]),
            **{name: row[name] for name in copied},
        )
        for row in sorted(rows, key=lambda row: row["rank"])
        if events[row["incident"]]  # A run may be between the two files.
    ]
    # Until its next run, a store of the first release has events alone.
    alone = [
        StoredIncident("", event.name, Severity.WATCH, (event,), event.detail, lost_kwh=event.lost_kwh)
        for event in sorted(events[None], key=lambda event: -(event.lost_kwh or 0))
    ]
    return (*stored, *alone)


def _event(row: dict[str, Any]) -> StoredEvent:
    start, end = (int(row[name].timestamp()) for name in ("started_at", "ended_at"))
    lost, detail = row["lost_kwh"], row["detail"] or ""
    return StoredEvent(row["kind"], row["device"], start, end, bool(row["is_open"]), lost, detail)


def _is_ahead(snapshot: Snapshot, end: int, now: int) -> bool:
    """A total for the current month or year ends in the future, and is sound."""
    new_year = f"{local_time(now, snapshot.timezone).year + 1}-01-01 00:00"
    return end > now + 32 * DAY and snapshot.local(end) != new_year


def conditions(last: LastRun, snapshot: Snapshot, now: int) -> list[Condition]:
    """Returns the plant's lasting problems, apart from incidents."""
    found = [Condition("the run failed", last.failure)] if last.failure else []
    found += [Condition(f"rejected {rejection.path}", rejection.reason) for rejection in last.rejections]
    found += [Condition(f"cannot fetch {failure.subject}", failure.reason) for failure in last.unreachable]
    if snapshot.last_data and 0 < last.limits.silent_days * DAY < now - snapshot.last_data:
        detail = (
            f"the last reading is of {snapshot.local(snapshot.last_data)}. Check the logger and the transfer. "
            "If no more data is expected, set silent_days = 0 under [alerts] in plant.toml."
        )
        found.append(Condition("the data has stopped", detail))
    if snapshot.last_data and _is_ahead(snapshot, snapshot.last_data, now):
        detail = (
            f"the last is of {snapshot.local(snapshot.last_data)}, so today's faults and silences pass for history. "
            "Check the logger's clock, find the file by ended_at in the view files, and withdraw it."
        )
        found.append(Condition("readings lie in the future", detail))
    if snapshot.suspect_meter:
        month, reason = snapshot.suspect_meter
        if now - datetime(month.year, month.month, 28, tzinfo=UTC).timestamp() < _RECENT_AUDIT_SECONDS:
            found.append(Condition("the meter is suspect", f"in {month:%B %Y}. {reason}"))
    return found
