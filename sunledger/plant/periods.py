"""The periods that an operator lists in periods.csv, beside plant.toml."""

from dataclasses import dataclass
from typing import Literal

PERIODS_FILE = "periods.csv"

PeriodKind = Literal["maintenance", "grid_outage", "curtailment", "ignore_sensor"]


@dataclass(frozen=True)
class Period:
    kind: PeriodKind
    started_at: int
    ended_at: int | None
    """The first instant after the period; None while it lasts."""
    device: str | None
    """None stands for every inverter, or with `ignore_sensor` for every sensor."""
    note: str = ""
