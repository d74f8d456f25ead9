"""Which alerts are news: each problem is told once, and once more when it clears."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from sunledger.operation.conditions import Condition, StoredEvent
from sunledger.plant.incidents import Severity

_MOST_LINES = 20


@dataclass
class Message:
    title: str
    body: str
    is_good: bool
    delivered_to: list[str] = field(default_factory=list)


Belief = Literal["over", "cleared", "open", "recurring"]
"""What people last heard of an incident. The last two await a message that clears them."""


@dataclass(frozen=True)
class SentIncident:
    id: str
    title: str
    started_at: int
    severity: Severity | None
    """The highest that was told; None for an event that the first release told."""
    belief: Belief
    events: tuple[StoredEvent, ...]
    """The recent ones, as the last run saw them."""


@dataclass
class SentLog:
    """What one plant's people know, and what is still on its way to them."""

    conditions: list[str] = field(default_factory=list)
    incidents: list[SentIncident] = field(default_factory=list)
    events: list[StoredEvent] = field(default_factory=list)
    """What the first release told. The next run takes them up into `incidents`."""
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
