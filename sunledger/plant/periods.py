"""The periods that an operator lists in periods.csv, beside plant.toml."""

from dataclasses import dataclass
from typing import Literal

PERIODS_FILE = "periods.csv"

PeriodKind = Literal["maintenance", "grid_outage", "curtailment", "ignore_sensor"]


@dataclass(frozen=True)
class Period:
    kind: PeriodKind
    started_at: int
    ended_at: int | None  # The first instant after the period; None while it lasts.
    device: str | None  # None stands for every inverter, or with `ignore_sensor` for every sensor.
    note: str = ""

    @property
    def key(self) -> str:
        """What tells it from the others, whatever its note says."""
        return f"{self.kind} {self.started_at} {self.ended_at} {self.device}"
