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
_FEW_TICKS = 8  # Over fewer days or months, Plotly puts its ticks between them.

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
        """Returns the listing as the page's script takes it."""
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
    """Returns a user's text escaped for Plotly, which reads markup in its labels."""
    return html.escape(text, quote=False)


def numbers(values: Any, digits: int = 3) -> list[Any]:
    """Returns rounded values for JSON, where NaN becomes null and draws a gap."""
    listed: list[Any] = np.round(np.asarray(values, dtype=float), digits).tolist()
    return listed


def dates(days: NDArray[np.datetime64]) -> list[str]:
    """Returns days as ISO text."""
    listed: list[str] = np.datetime_as_string(days.astype("datetime64[D]")).tolist()
    return listed


def by_day(days: NDArray[np.datetime64], values: Any, digits: int = 3) -> dict[str, Any]:
    """Returns a trace's x and y over every day from the first to the last, so that a missing day is a gap."""
    at = (days - days.min()).astype(int)
    filled = np.full(at.max() + 1, np.nan)
    filled[at] = values
    return {"x0": str(days.min()), "dx": _DAY_MS, "y": numbers(filled, digits)}


def axis(title: str, **more: Any) -> dict[str, Any]:
    """Returns a Plotly axis with this title."""
    return {"title": {"text": title}} | more


def day_axis(days: NDArray[np.datetime64]) -> dict[str, Any]:
    """Returns a date axis whose ticks are never finer than days."""
    is_short = np.ptp(days).astype(int) < _FEW_TICKS
    return {"type": "date"} | ({"dtick": _DAY_MS, "tickformat": "%-d %b"} if is_short else {})


def month_axis(count: int) -> dict[str, Any]:
    """Returns a date axis for `count` months."""
    return {"type": "date", "tickformat": "%b<br>%Y"} | ({"dtick": "M1"} if count < _FEW_TICKS else {})


def spelt(value: float | None, spelling: str, unit: str = "") -> str:
    """Returns a value in the format `spelling` with its unit, or a dash if it is unknown."""
    return UNKNOWN if value is None or math.isnan(value) else f"{value:{spelling}} {unit}".strip()


def kwh(value: float | None) -> str:
    """Returns an energy as text, with a decimal only below 100."""
    return spelt(value, "z,.0f" if value and abs(value) >= 100 else "z,.1f")


def percent(share: float | None, digits: int = 1) -> str:
    """Returns a share of 1 as a percentage."""
    return spelt(share and 100 * share, f"z.{digits}f", "%")


def fraction(value: float | None) -> str:
    """Returns a ratio with two decimals."""
    return spelt(value, ".2f")


def day_name(day: date) -> str:
    """Returns a day like 3 Sep 2025."""
    return f"{day.day} {day:%b %Y}"
