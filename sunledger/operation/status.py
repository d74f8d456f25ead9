"""Each plant's standing, for people and for monitoring."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from sunledger.operation.conditions import DAY, Snapshot, StoredEvent, StoredIncident, conditions, read_snapshot
from sunledger.operation.last_run import LastRun, load_last_run
from sunledger.operation.notifier import ALERTS_VARIABLE, load_sent_log
from sunledger.plant.incidents import Severity
from sunledger.plant.operation import Alerts
from sunledger.store.workspace import Workspace

_YEAR_SECONDS = 365 * DAY
_COSTLIEST = 3


@dataclass(frozen=True)
class PlantStatus:
    plant: str
    last_run: LastRun
    snapshot: Snapshot
    problems: list[str]
    """What needs a person."""

    @property
    def open_events(self) -> list[StoredEvent]:
        return [event for event in self.snapshot.events if event.is_open]

    @property
    def costliest_events(self) -> list[StoredEvent]:
        """The costliest that ended in the data's last year and were worth an alert. They need no person."""
        since, limits = (self.snapshot.last_data or 0) - _YEAR_SECONDS, self.last_run.limits
        ended = [event for event in self.snapshot.events if not event.is_open and event.ended_at >= since]
        costly = [event for event in ended if event.lost_kwh and event.matters(limits)]
        return sorted(costly, key=lambda event: event.lost_kwh or 0, reverse=True)[:_COSTLIEST]

    @property
    def incidents(self) -> list[StoredIncident]:
        """Those above info that reach into the data's last year, the gravest and costliest first."""
        since = (self.snapshot.last_data or 0) - _YEAR_SECONDS
        grave = (incident for incident in self.snapshot.incidents if incident.severity != Severity.INFO)
        return [incident for incident in grave if incident.ended_at >= since]

    @property
    def standing_incidents(self) -> list[StoredIncident]:
        """Those that need a person now."""
        return [incident for incident in self.snapshot.incidents if _stands(incident, self.last_run.limits)]

    @property
    def costliest_incidents(self) -> list[StoredIncident]:
        """The first few of the others that were worth an alert."""
        limits = self.last_run.limits
        return [past for past in self.incidents if past.matters(limits) and not _stands(past, limits)][:_COSTLIEST]

    def as_json(self) -> dict[str, Any]:
        """Returns what `status --format json` prints of it."""
        return {
            "plant": self.plant,
            "ok": not self.problems,
            "last_data_at": _iso(self.snapshot.last_data),
            "last_run_at": _iso(self.last_run.finished_at),
            "last_run_failure": self.last_run.failure,
            "open_events": [_event_json(event) for event in self.open_events],
            "costliest_events": [
                _event_json(event) | {"ended_at": _iso(event.ended_at)} for event in self.costliest_events
            ],
            "incidents": [_incident_json(incident) for incident in self.incidents if incident.id],
            "rejected_files": [{"path": file.path, "message": file.reason} for file in self.last_run.rejections],
            "problems": self.problems,
        }


def _event_json(event: StoredEvent) -> dict[str, Any]:
    return {
        "kind": event.kind,
        "device": event.device,
        "started_at": _iso(event.started_at),
        "lost_kwh": event.lost_kwh,
    }


def _incident_json(incident: StoredIncident) -> dict[str, Any]:
    return {
        "incident": incident.id,
        "kind": incident.events[0].kind,
        "devices": incident.devices,
        "started_at": _iso(incident.started_at),
        "ended_at": _iso(incident.ended_at),
        "is_open": incident.is_open,
        "event_count": len(incident.events),
        "lost_kwh": incident.lost_kwh,
        "lost_value": incident.lost_value,
        "severity": incident.severity,
        "detail": incident.detail,
        "evidence": incident.evidence,
    }


def _stands(incident: StoredIncident, limits: Alerts) -> bool:
    """An inverter that trips every noon needs a person, though it runs when the data ends."""
    keeps_coming = incident.is_recurring and incident.severity == Severity.ACT
    return (incident.is_open or keeps_coming) and incident.matters(limits)


def _iso(instant: int | None) -> str | None:
    return None if instant is None else datetime.fromtimestamp(instant, UTC).isoformat()


def plant_status(workspace: Workspace, plant: str, now: int, run_died: bool) -> PlantStatus:
    """Returns the plant's standing, with each problem as a sentence."""
    last, snapshot = load_last_run(workspace, plant), read_snapshot(workspace, plant)
    problems = [f"{problem.title}: {problem.detail}" for problem in conditions(last, snapshot, now)]
    problems += [
        f"{incident.title} {snapshot.sentence(incident)}"
        for incident in snapshot.incidents
        if _stands(incident, last.limits)
    ]
    if run_died:
        problems.append("the workspace's last run died before its end. Type `sunledger run`.")
    if snapshot.is_damaged:
        problems.append("a table is damaged. `sunledger run` rebuilds it.")
    elif last.finished_at is None:
        problems.append("it has not been run yet. Type `sunledger run`.")
    elif snapshot.last_data is None and not problems and last.limits.silent_days:
        problems.append("it has no readings yet. Put its exports into its inbox.")
    if waiting := len(load_sent_log(workspace, plant).outbox):
        problems.append(f"alerts that are not yet delivered: {waiting}. Check {ALERTS_VARIABLE}.")
    return PlantStatus(plant, last, snapshot, problems)
