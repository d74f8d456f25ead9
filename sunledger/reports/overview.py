"""What a plant's page leaves for the fleet's page and the terminal. Reading it needs no table."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from sunledger.reports.parts import fraction, kwh, percent
from sunledger.store.records import load_or
from sunledger.store.workspace import Workspace

HEADINGS = ("Data", "Generated kWh", "Delivered kWh", "PR", "Coverage", "Incidents", "Open")

PlantState = Literal["losing", "check", "unknown", "well"]
STATES: dict[PlantState, str] = {
    "losing": "Losing energy",
    "check": "Needs a look",
    "unknown": "Cannot tell",
    "well": "No open fault",
}


@dataclass(frozen=True)
class Standing:
    """How the plant is at the end of its data."""

    state: PlantState
    reason: str
    open_lost_kwh: float


@dataclass(frozen=True)
class Headline:
    """One period's figures. Unknown is NaN."""

    period: str
    span: str
    generated_kwh: float
    delivered_kwh: float
    pr: float
    epi: float
    peers_share: float
    """Of the expected output, the part that rests on peers alone."""
    availability_energy: float
    coverage: float
    lost_kwh: float
    lost_value: float
    incidents: float = math.nan
    """How many above info reach into the period."""
    gravest_incident: str = ""


@dataclass(frozen=True)
class Overview:
    name: str
    dc_kwp: float | None
    currency: str | None
    first_day: str | None
    last_day: str | None
    ended_at: int | None
    silent_days: float
    standing: Standing
    whole: Headline
    recent: Headline
    why_no_pr: str | None
    open_incidents: int = 0
    """Those above info that are open or keep recurring."""

    def cells(self) -> list[str]:
        """Returns the plant's row under `HEADINGS`."""
        return [
            f"{self.first_day} to {self.last_day}" if self.first_day else "none yet",
            kwh(self.whole.generated_kwh),
            kwh(self.whole.delivered_kwh),
            fraction(self.whole.pr),
            percent(self.whole.coverage, 0),
            f"{self.whole.incidents:.0f}",
            str(self.open_incidents),
        ]


def overview_path(workspace: Workspace, plant: str) -> Path:
    """Returns the file that holds a plant's overview."""
    return workspace.work(plant) / "overview.json"


def load_overview(workspace: Workspace, plant: str) -> Overview | None:
    """Returns a plant's overview, or None if it has no page yet."""
    return load_or(overview_path(workspace, plant), Overview | None, None)  # type: ignore[arg-type]
