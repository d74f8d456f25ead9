"""Which incidents are news: the new, the graver, and those that come back. A recurring one is not told at each stop."""

from collections.abc import Sequence
from dataclasses import replace

from sunledger.operation.conditions import DAY, RECENT_SECONDS, Condition, Snapshot, StoredEvent, StoredIncident
from sunledger.operation.news import Belief, News, SentIncident, SentLog
from sunledger.plant.incidents import RECURRENCE_SECONDS, Severity
from sunledger.plant.operation import Alerts

_LATE_SECONDS = 7 * DAY
"""A late file, or a finding that takes days to prove, may bring an event this far behind the data's end."""
_BY_WEIGHT: tuple[Belief, ...] = ("over", "cleared", "recurring", "open")
"""Of incidents that have merged, the belief that comes last here stands."""


def note_incidents(sent: SentLog, news: News, snapshot: Snapshot, limits: Alerts, now: int) -> None:
    """Adds the incidents that are news or over. On a first load only the data's last week counts, if it is recent."""
    end = snapshot.last_data or now
    horizon = max(min(sent.data_end or end, end) - _LATE_SECONDS, now - RECENT_SECONDS)
    told, gone = _matched([*sent.incidents, *map(_told_alone, sent.events)], snapshot.incidents)
    cleared = [earlier for earlier in gone if earlier.belief in ("open", "recurring")]
    sent.incidents, sent.events, sent.data_end = [], [], snapshot.last_data
    for incident in snapshot.incidents:
        earlier = told.get(incident.id)
        is_quiet = not incident.is_open and end - incident.ended_at > RECURRENCE_SECONDS
        why = _why_told(incident, earlier, horizon) if incident.matters(limits) else None
        if why is not None:
            news.raised.append(Condition(incident.title, why + snapshot.sentence(incident)))
            belief = _belief(incident, earlier, is_quiet)
        elif earlier is None:
            continue
        elif (earlier.belief == "open" and not incident.is_open) or (earlier.belief == "recurring" and is_quiet):
            cleared.append(earlier)
            belief = "cleared"
        else:
            belief = earlier.belief
        since = min(end, now) - RECENT_SECONDS
        recent = tuple(replace(event, detail="") for event in incident.events if event.ended_at >= since)
        if recent or belief in ("open", "recurring"):
            # It may have risen while under the thresholds, which is then still to be told.
            severity = earlier.severity if earlier and earlier.severity else incident.severity
            severity = _gravest([severity, incident.severity]) if why is not None else severity
            sent.incidents.append(
                SentIncident(incident.id, incident.title, incident.started_at, severity, belief, recent)
            )
    news.cleared += [f"{earlier.title} since {snapshot.local(earlier.started_at)}" for earlier in cleared]


def _told_alone(event: StoredEvent) -> SentIncident:
    return SentIncident("", event.name, event.started_at, None, "open" if event.is_open else "over", (event,))


def _gravest(severities: Sequence[Severity]) -> Severity:
    return max(severities, key=lambda severity: severity.level)


def _matched(
    log: Sequence[SentIncident], incidents: Sequence[StoredIncident]
) -> tuple[dict[str, SentIncident], list[SentIncident]]:
    """What was told of each incident, by its id, and what was told of none that still exists.

    A late file may merge two incidents or give one an earlier start, and so another id. Its events then lead to it.
    """
    ids, told, gone = {incident.id for incident in incidents}, dict[str, SentIncident](), []
    for earlier in log:
        name = earlier.id if earlier.id in ids else _successor(earlier, incidents)
        if name is None:
            gone.append(earlier)
        elif (other := told.get(name)) is None:
            told[name] = earlier
        else:
            known = [severity for severity in (other.severity, earlier.severity) if severity]
            standing = max(other, earlier, key=lambda merged: _BY_WEIGHT.index(merged.belief))
            severity = _gravest(known) if known else None
            told[name] = replace(standing, severity=severity, events=other.events + earlier.events)
    return told, gone


def _successor(earlier: SentIncident, incidents: Sequence[StoredIncident]) -> str | None:
    """Shade and a lost string may overlap on one inverter, so the event with the nearest start decides."""
    candidates = [
        (abs(event.started_at - known.started_at), rank, incident.id)
        for rank, incident in enumerate(incidents)
        for event in incident.events
        for known in earlier.events
        if known.overlaps(event)
    ]
    return min(candidates)[-1] if candidates else None


def _is_long_stop(event: StoredEvent) -> bool:
    return event.kind == "outage" and event.ended_at - event.started_at >= DAY


def _why_told(incident: StoredIncident, earlier: SentIncident | None, horizon: int) -> str | None:
    """The words with which its alert begins, or None if it is no news."""
    if earlier is None:
        return "" if incident.ended_at >= horizon else None
    if earlier.severity and incident.severity.level > earlier.severity.level and incident.ended_at >= horizon:
        return "it has grown, "
    last_seen = max((event.ended_at for event in earlier.events), default=0)
    has_recurred = incident.events[-1].started_at > last_seen
    if (earlier.belief in ("over", "cleared") and incident.is_open) or (earlier.belief == "cleared" and has_recurred):
        return "it is back, "
    # An inverter that stops for good must not hide among its known short stops.
    known = [event for event in earlier.events if _is_long_stop(event)]
    long = (event for event in incident.events if _is_long_stop(event) and event.ended_at >= horizon)
    if earlier.belief != "open" and any(not any(map(event.overlaps, known)) for event in long):
        return "a stop has now lasted over a day, "
    return None


def _belief(incident: StoredIncident, earlier: SentIncident | None, is_quiet: bool) -> Belief:
    """What an alert of it leaves people with. One that recurs is cleared only once it has stayed away."""
    if any(event.is_open and _is_long_stop(event) for event in incident.events):
        return "open"
    if not is_quiet and (incident.is_recurring or (earlier and earlier.belief in ("cleared", "recurring"))):
        return "recurring"
    return "open" if incident.is_open else "over"
