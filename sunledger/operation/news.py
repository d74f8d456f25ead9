"""Which alerts are news: each problem is told once, and once more when it clears."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sunledger.operation.conditions import DAY, RECENT_SECONDS, Condition, Snapshot, StoredEvent
from sunledger.plant.operation import Alerts

_LATE_SECONDS = 7 * DAY
"""A late file, or a finding that takes days to prove, may bring an event this far behind the data's end."""
_MOST_LINES = 20


@dataclass
class Message:
    title: str
    body: str
    is_good: bool
    delivered_to: list[str] = field(default_factory=list)


@dataclass
class SentLog:
    """What one plant's people know, and what is still on its way to them."""

    conditions: list[str] = field(default_factory=list)
    events: list[StoredEvent] = field(default_factory=list)
    data_end: int | None = None
    outbox: list[Message] = field(default_factory=list)


@dataclass
class News:
    raised: list[Condition] = field(default_factory=list)
    cleared: list[str] = field(default_factory=list)

    def messages(self, subject: str) -> list[Message]:
        """Returns one message for all that is raised and one for all that is cleared, however much a run finds."""
        messages = []
        if self.raised:
            title = self.raised[0].title if len(self.raised) == 1 else f"{len(self.raised)} new problems"
            lines = [f"{condition.title}: {condition.detail}" for condition in self.raised]
            messages.append(Message(f"{subject}: {title}", _body(lines), is_good=False))
        if self.cleared:
            title = self.cleared[0] if len(self.cleared) == 1 else f"{len(self.cleared)} problems"
            lines = [f"Cleared: {title}." for title in self.cleared]
            messages.append(Message(f"{subject}, cleared: {title}", _body(lines), is_good=True))
        return messages


def _body(lines: list[str]) -> str:
    more = [f"And {len(lines) - _MOST_LINES} more. See `sunledger status`."] * (len(lines) > _MOST_LINES)
    return "\n".join(lines[:_MOST_LINES] + more)


def note_conditions(sent: SentLog, news: News, standing: Sequence[Condition], may_clear: bool = True) -> None:
    """Adds the conditions that are new or gone to the news, and to the log."""
    titles = list(dict.fromkeys(condition.title for condition in standing))
    # The first release cut a title short at a ": " in its path.
    known = {title for title in titles if title.split(": ")[0] in sent.conditions}
    known |= set(sent.conditions) - {title.split(": ")[0] for title in known}
    gone = sorted(known.difference(titles))
    news.raised += [condition for condition in standing if condition.title not in known]
    news.cleared += gone if may_clear else []
    sent.conditions = titles + ([] if may_clear else gone)


def note_events(sent: SentLog, news: News, snapshot: Snapshot, limits: Alerts, now: int) -> None:
    """Adds the events that are new or over. On a first load only the data's last week counts, if it is recent."""
    end = snapshot.last_data or now
    horizon = max(min(sent.data_end or end, end) - _LATE_SECONDS, now - RECENT_SECONDS)
    remembered = []
    for event in snapshot.events:
        same = [earlier for earlier in sent.events if earlier.overlaps(event)]
        is_new = not same and event.ended_at >= horizon and event.matters(limits)
        is_back = bool(same) and event.is_open and not any(earlier.is_open for earlier in same)
        if is_new or is_back:
            news.raised.append(Condition(event.name, snapshot.sentence(event)))
        if is_new or (same and (event.is_open or event.ended_at >= now - RECENT_SECONDS)):
            remembered.append(event)
    still_open = [event for event in snapshot.events if event.is_open]
    news.cleared += [
        f"{earlier.name} since {snapshot.local(earlier.started_at)}"
        for earlier in sent.events
        if earlier.is_open and not any(map(earlier.overlaps, still_open))
    ]
    sent.events, sent.data_end = remembered, snapshot.last_data
