"""Which alerts are news: each problem is told once, and once more when it clears."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sunledger.operation.health import DAY, RECENT_SECONDS, Condition, Event, Health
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
class Told:
    """What one plant's people know, and what is still on its way to them."""

    conditions: list[str] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    data_end: int | None = None
    outbox: list[Message] = field(default_factory=list)


@dataclass
class News:
    raised: list[Condition] = field(default_factory=list)
    cleared: list[str] = field(default_factory=list)

    def messages(self, subject: str) -> list[Message]:
        """One for all that is raised and one for all that is cleared, however much a run finds."""
        messages = []
        if self.raised:
            title = self.raised[0].title if len(self.raised) == 1 else f"{len(self.raised)} new problems"
            lines = [f"{one.title}: {one.detail}" for one in self.raised]
            messages.append(Message(f"{subject}: {title}", _body(lines), is_good=False))
        if self.cleared:
            title = self.cleared[0] if len(self.cleared) == 1 else f"{len(self.cleared)} problems"
            lines = [f"Cleared: {one}." for one in self.cleared]
            messages.append(Message(f"{subject}, cleared: {title}", _body(lines), is_good=True))
        return messages


def _body(lines: list[str]) -> str:
    more = [f"And {len(lines) - _MOST_LINES} more. See `sunledger status`."] * (len(lines) > _MOST_LINES)
    return "\n".join(lines[:_MOST_LINES] + more)


def note_conditions(told: Told, news: News, standing: Sequence[Condition], may_clear: bool = True) -> None:
    titles = list(dict.fromkeys(one.title for one in standing))
    known = set(told.conditions)
    gone = sorted(known.difference(titles))
    news.raised += [one for one in standing if one.title not in known]
    news.cleared += gone if may_clear else []
    told.conditions = titles + ([] if may_clear else gone)


def note_events(told: Told, news: News, health: Health, limits: Alerts, now: int) -> None:
    """On a first load only the data's last week counts, and only if that is recent."""
    end = health.last_data or now
    horizon = max(min(told.data_end or end, end) - _LATE_SECONDS, now - RECENT_SECONDS)
    remembered = []
    for event in health.events:
        same = [one for one in told.events if one.overlaps(event)]
        is_new = not same and event.ended_at >= horizon and event.matters(limits)
        is_back = bool(same) and event.is_open and not any(one.is_open for one in same)
        if is_new or is_back:
            news.raised.append(Condition(event.name, health.told(event)))
        if is_new or (same and (event.is_open or event.ended_at >= now - RECENT_SECONDS)):
            remembered.append(event)
    still_open = [event for event in health.events if event.is_open]
    news.cleared += [
        f"{one.name} since {health.local(one.started_at)}"
        for one in told.events
        if one.is_open and not any(map(one.overlaps, still_open))
    ]
    told.events, told.data_end = remembered, health.last_data
