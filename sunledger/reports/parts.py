"""What a section of a page is made of, and how numbers and figures are spelt."""

import html
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

UNKNOWN = "–"

# Paul Tol's and Okabe and Ito's palettes, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, GREY, RED = "#0072B2", "#E69F00", "#009E73", "#8A8F98", "#D55E00"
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


@dataclass(frozen=True)
class Section:
    """With nothing to draw, `text` says in one line what would enable it."""

    title: str
    text: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    listings: Sequence[Listing] = field(default_factory=tuple)
    bullets: Sequence[str] = ()


def label(text: str) -> str:
    """Plotly reads markup in its labels, so a user's text must be escaped for it too."""
    return html.escape(text, quote=False)


def numbers(values: Any, digits: int = 3) -> list[Any]:
    """For JSON: None draws a gap."""
    rounded = np.round(np.asarray(values, dtype=float), digits)
    listed: list[Any] = np.where(np.isfinite(rounded), rounded, None).tolist()  # type: ignore[call-overload]
    return listed


def dates(values: pd.Series) -> list[str]:
    return [str(day) for day in values.to_numpy().astype("datetime64[D]")]


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": title}} | more


def month_axis(count: int) -> dict[str, Any]:
    return {"type": "date", "tickformat": "%b %Y", "dtick": f"M{1 + count // 14}"}


def kwh(value: float | None) -> str:
    if value is None or pd.isna(value):
        return UNKNOWN
    return f"{value:z,.0f}" if abs(value) >= 100 else f"{value:z,.1f}"


def percent(share: float | None, digits: int = 1) -> str:
    return UNKNOWN if share is None or pd.isna(share) else f"{100 * share:z.{digits}f} %"


def fraction(value: float | None) -> str:
    return UNKNOWN if value is None or pd.isna(value) else f"{value:.2f}"
