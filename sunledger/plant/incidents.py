"""The words for incidents that the analytics, the pages and the alerts share."""

from enum import StrEnum, auto

RECURRENCE_SECONDS = 14 * 86400
"""A fault that returns within this time is the same incident, so an incident is not over until it has passed."""
DATA_FAULTS = ("no_data", "sensor_fault", "clock_shift", "unit_mismatch", "counter_mismatch", "counter_reset")
"""The kinds of event that cost knowledge, not energy."""


class Severity(StrEnum):
    """How much of a person's attention an incident deserves."""

    INFO = auto()
    WATCH = auto()
    ACT = auto()

    @property
    def level(self) -> int:
        """0 for info, and more for what is graver."""
        return list(Severity).index(self)
