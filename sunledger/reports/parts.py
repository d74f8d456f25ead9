"""What a section of a page is made of, and how numbers and figures are spelt."""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

UNKNOWN = "–"
_DAY_MS = 86_400_000

# Paul Tol's and Okabe and Ito's palettes, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, GREY, RED = "#0072B2", "#E69F00", "#009E73", "#8A8F98", "#D55E00"
INK, PALE = "#1D2430", "#E3E7ED"
SERIES_COLOURS = (BLUE, ORANGE, GREEN, "#CC79A7", "#56B4E9", RED, "#332288", "#999933")


@dataclass(frozen=True)
class Chart:
    title: str
    traces: list[dict[str, Any]]
    layout: dict[str, Any]
    height: int = 300


@dataclass(frozen=True)
class Listing:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[int] = ()
    """The positions of the columns that hold numbers."""
    title: str = ""

    def for_page(self) -> dict[str, Any]:
        return {"title": self.title, "header": self.header, "rows": self.rows, "numeric": list(self.numeric)}


@dataclass(frozen=True)
class Section:
    """With nothing to draw, `text` says in one line what would enable it."""

    title: str
    text: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    listings: Sequence[Listing] = ()
    bullets: Sequence[str] = ()

    @property
    def is_one_line(self) -> bool:
        return len(self.text) == 1 and not (self.charts or self.listings or self.bullets)

    @property
    def anchor(self) -> str:
        return self.title.lower().replace(" ", "-")


def label(text: str) -> str:
    """Plotly reads markup in its labels, so a user's text must be escaped for it too."""
    return html.escape(text, quote=False)


def numbers(values: Any, digits: int = 3) -> list[Any]:
    """For JSON, where NaN becomes null and draws a gap."""
    listed: list[Any] = np.round(np.asarray(values, dtype=float), digits).tolist()
    return listed


def dates(days: NDArray[np.datetime64]) -> list[str]:
    listed: list[str] = np.datetime_as_string(days.astype("datetime64[D]")).tolist()
    return listed


def by_day(days: NDArray[np.datetime64], values: Any, digits: int = 3) -> dict[str, Any]:
    """A trace's x and y over every day from the first to the last, so that a missing day is a gap."""
    at = (days - days.min()).astype(int)
    filled = np.full(at.max() + 1, np.nan)
    filled[at] = values
    return {"x0": str(days.min()), "dx": _DAY_MS, "y": numbers(filled, digits)}


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": title}} | more


def day_axis(days: NDArray[np.datetime64]) -> dict[str, Any]:
    """Over a few days Plotly would put ticks at hours, which daily figures do not have."""
    is_short = np.ptp(days).astype(int) < 8
    return {"type": "date"} | ({"dtick": _DAY_MS, "tickformat": "%-d %b"} if is_short else {})


def month_axis(count: int) -> dict[str, Any]:
    return {"type": "date", "tickformat": "%b<br>%Y"} | ({"dtick": "M1"} if count < 8 else {})


def spelt(value: float | None, spelling: str, unit: str = "") -> str:
    return UNKNOWN if value is None or math.isnan(value) else f"{value:{spelling}} {unit}".strip()


def kwh(value: float | None) -> str:
    return spelt(value, "z,.0f" if value and abs(value) >= 100 else "z,.1f")


def percent(share: float | None, digits: int = 1) -> str:
    return spelt(share and 100 * share, f"z.{digits}f", "%")


def fraction(value: float | None) -> str:
    return spelt(value, ".2f")


def day_name(day: date) -> str:
    return f"{day.day} {day:%b %Y}"
