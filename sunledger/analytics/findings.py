"""What one month shows of a fault. Findings are joined across months into events."""

import math
from dataclasses import dataclass

LISTED_OUTAGE = "It is listed as"
LISTED_ORDER = "under an order that is listed in periods.csv"
SIGNALLED_LIMIT = "under a limit that the logger shows"
"""Evidence by which later steps know that the operator or the logger vouches for a fault."""


@dataclass(frozen=True)
class Finding:
    device: str
    kind: str
    started_at: int
    ended_at: int
    subject: str = ""
    """The signal concerned, where the kind has one."""
    evidence: str = ""
    """A clause for the event's sentence."""
    reach: tuple[int, int] | None = None
    """How far to either side nothing speaks against the fault. Findings whose reaches touch are one event."""
    lost_kwh: float = math.nan
    hours: float = 0.0
    shared_hours: float = 0.0
    """The part of `hours` in which the whole plant had the same fault."""
    lost_value: float = math.nan
    """Set only where the price may change within the finding."""
