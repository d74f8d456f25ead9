"""What one month shows of a fault. Findings are joined across months into events, whose sentences are made last."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum, auto

from sunledger.plant.signals import WHOLE_PLANT

Figures = dict[str, float | str]


class Reason(StrEnum):
    """Why a finding is what it is. Its comment names its figures."""

    LISTED_OUTAGE = auto()  # period
    LOGGER_STATUS = auto()  # status
    METER_SAW_NOTHING = auto()
    PARTLY_DOWN = auto()
    INVERTER_STOPPED = auto()  # short_pct
    LISTED_CURTAILMENT = auto()  # level_pct, of
    LOGGED_SETPOINT = auto()  # level_pct, of
    PLATEAU = auto()  # level_pct, of
    OWN_CEILING = auto()  # level_pct, of; where known temp_c, temp_inverter_c
    COUNTER_WENT_ON = auto()
    COUNTER_WENT_ON_IN_PART = auto()
    BELOW_PEERS = auto()  # short_pct, as for the next three
    BELOW_MODEL = auto()
    STEP_BELOW_PEERS = auto()
    STEP_BELOW_MODEL = auto()
    STRING_CURRENT = auto()  # short_pct, first_day, lasts
    SHADING = auto()  # from_deg, to_deg, below_deg, first_day
    SOILING = auto()  # short_pct
    SNOW = auto()  # melted, and temp_c if it is known
    FLAGGED_READINGS = auto()  # signal, flag
    CLOCK_AHEAD = auto()  # minutes, against
    CLOCK_BEHIND = auto()  # minutes, against
    IRRADIANCE_IN_KW = auto()  # peak
    IRRADIANCE_BEYOND_SKY = auto()  # peak
    POWER_BEYOND_RATING = auto()  # peak
    POWER_A_THOUSANDTH = auto()  # peak, rating_kw
    RATIO_TO_DC = auto()  # factor
    RATIO_TO_AC = auto()  # factor
    COUNTER_BEYOND_RATING = auto()
    COUNTER_AGAINST_POWER = auto()  # factor
    COUNTER_WITHOUT_POWER = auto()
    UNBALANCE_STRUCTURAL = auto()
    UNBALANCE_SHADING = auto()
    UNBALANCE_MIXED = auto()


@dataclass(frozen=True)
class Finding:
    """One device's fault over a stretch of time."""

    device: str
    kind: str
    started_at: int
    ended_at: int
    reason: Reason | None = None  # None where nothing says more than the kind does.
    figures: Figures = field(default_factory=dict)
    reach: tuple[int, int] | None = None  # How far to either side nothing speaks against the fault.
    lost_kwh: float = math.nan
    hours: float = 0.0
    shared_hours: float = 0.0  # The part of `hours` in which the whole plant had the same fault.
    lost_value: float = math.nan  # Set only where the price may change within the finding.
    subject: str = ""  # The signal or the string concerned, where there is one.

    def __post_init__(self) -> None:
        # JSON takes NumPy's numbers only with a warning.
        self.figures.update({name: float(value) for name, value in self.figures.items() if not isinstance(value, str)})

    @property
    def extent(self) -> tuple[int, int]:
        """Its reach, else its own time. Findings of one fault whose extents touch are one event."""
        return self.reach or (self.started_at, self.ended_at)


@dataclass(frozen=True)
class Event:
    """One fault from its start to its end, on one device or on several at once."""

    finding: Finding
    devices: tuple[str, ...]
    is_open: bool
    detail: str = ""

    @property
    def plant_wide(self) -> bool:
        """Whether it is no single device's."""
        return len(self.devices) > 1 or self.devices == (WHOLE_PLANT,)


def chains(findings: Sequence[Finding], by_reach: bool) -> list[list[Finding]]:
    """Splits findings, in order of their start, wherever one does not touch those before it."""
    found: list[list[Finding]] = []
    frontier = -math.inf
    for finding in findings:
        start, end = finding.extent if by_reach else (finding.started_at, finding.ended_at)
        if start > frontier:
            found.append([])
        found[-1].append(finding)
        frontier = max(frontier, end)
    return found
