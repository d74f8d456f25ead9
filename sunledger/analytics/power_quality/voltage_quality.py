"""Weekly voltage quality, following EN 50160 (2010): ten-minute values are counted against limits."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sunledger.analytics.numerics.ranks import high
from sunledger.analytics.numerics.unknowns import ROUNDING, ratio
from sunledger.analytics.power_quality.trend import LINE_VOLTAGE_FIELDS, PHASE_VOLTAGE_FIELDS, Gates, voltage_indicators
from sunledger.arrays import Bools, Columns, Floats, Ints
from sunledger.plant.calendar import midnight
from sunledger.plant.series import Series

INTERVAL_SECONDS = 600
LOW_VOLTAGE_V = 1000.0  # Line to line: where low voltage ends.

_LONGEST_ROW_SECONDS = 660  # Ten minutes, with room for a logger's drift.
# The standard pairs are rounded: on a 400 V grid the upper limit is 253 V, not 254 V.
_TO_NEUTRAL_V: dict[float, float] = {208: 120, 380: 220, 400: 230, 415: 240, 480: 277, 690: 400}
_COVERED = 0.8  # The share of an interval that must have readings for it to be judged.
_MOST_FLAGGED = 0.1  # Of a week, so that a week of dips cannot pass on its few quiet hours.
_THD_FIELDS = ("thd_voltage_l1_pct", "thd_voltage_l2_pct", "thd_voltage_l3_pct")
_WITHIN = ("within_1", "within_2", "within_3")


@dataclass(frozen=True)
class Limit:
    """One of the standard's weekly limits."""

    quantity: str
    limit_pct: float
    required_pct: float  # The share of a week's intervals that must be within it.
    up_to_v: float  # The highest nominal voltage to which it applies. A quantity's first limit that applies is taken.


LIMITS = (
    Limit("voltage", 10, 95, LOW_VOLTAGE_V),
    Limit("voltage", 10, 99, 36_000),
    Limit("unbalance", 2, 95, math.inf),
    Limit("thd", 8, 95, 36_000),
)


def daily_counts(
    series: Series, day_edges: Ints, gates: Gates, nominal_v: float | None, usual_v: float
) -> Iterator[tuple[Limit, Columns]]:
    """Yields for each quantity that the device shows, each day's intervals: judged, flagged, and within on each phase.

    `nominal_v` and `usual_v` are line to line. Rows longer than ten minutes hide what the limits are about, and
    a voltage near zero is an interruption or a sleeping inverter, so neither is judged.
    """
    quantities = dict(_quantities(series, gates, nominal_v, usual_v))
    if not quantities:
        return
    middles = series.started_at + series.seconds // 2
    usable = (series.seconds <= _LONGEST_ROW_SECONDS) & (middles >= day_edges[0]) & (middles < day_edges[-1])
    count = -(-int(day_edges[-1] - day_edges[0]) // INTERVAL_SECONDS)
    interval = np.clip((middles - day_edges[0]) // INTERVAL_SECONDS, 0, count - 1)
    firsts = (day_edges[:-1] - day_edges[0]) // INTERVAL_SECONDS
    flagged = np.bincount(interval, usable & is_flagged(series), count) > 0
    for quantity, phases in quantities.items():
        applying = (limit for limit in LIMITS if limit.quantity == quantity and (nominal_v or usual_v) <= limit.up_to_v)
        if (limit := next(applying, None)) is None:
            continue
        weights = series.seconds * (usable & ~np.isnan(phases).any(axis=0))
        covered = np.bincount(interval, weights, count).astype(float)
        judged = (covered >= _COVERED * INTERVAL_SECONDS) & ~flagged
        squares = [np.bincount(interval, weights * np.nan_to_num(phase) ** 2, count) for phase in phases]
        values = np.sqrt(ratio(np.array(squares), covered)) - 100 * (quantity == "voltage")
        within = judged & (np.abs(values) <= limit.limit_pct + ROUNDING)
        masks = {"judged": judged, "flagged": flagged} | dict(zip(_WITHIN, np.resize(within, (3, count)), strict=True))
        yield limit, {name: np.add.reduceat(mask.astype(np.int64), firsts) for name, mask in masks.items()}


def is_flagged(series: Series) -> Bools:
    """Returns whether the analyser flagged each row, for a dip, a swell or an interruption."""
    flagged = series.values.get("flagged")
    return np.zeros(len(series.started_at), dtype=bool) if flagged is None else flagged > 0


def _quantities(series: Series, gates: Gates, nominal_v: float | None, usual_v: float) -> Iterator[tuple[str, Floats]]:
    """Each of shape (phases, rows), in percent; the voltage in percent of the nominal."""
    values, live = series.values, np.ones(len(series.started_at), dtype=bool)
    kinds = [(PHASE_VOLTAGE_FIELDS, 1.0), (LINE_VOLTAGE_FIELDS, np.sqrt(3))]
    for names, factor in kinds if usual_v <= LOW_VOLTAGE_V else kinds[::-1]:
        floor = factor * gates.min_voltage_v
        if wired := [values[name] for name in names if name in values and high(values[name]) >= floor]:
            live = np.array(wired).min(axis=0) >= floor
            nominal = nominal_v or np.nan
            if names == PHASE_VOLTAGE_FIELDS:
                nominal = _TO_NEUTRAL_V.get(nominal, nominal / np.sqrt(3))
            yield "voltage", np.where(live, 100 / nominal * np.array(wired), np.nan)
            break
    if (unbalance := voltage_indicators(values, gates).get("vuf_pct")) is not None and (unbalance >= 0).any():
        yield "unbalance", unbalance[None]
    if distortion := [values[name] for name in _THD_FIELDS if name in values]:
        yield "thd", np.where(live & (np.array(distortion) >= 0), distortion, np.nan)


def verdict(within: int, judged: int, flagged: int, expected: int, required_pct: float) -> str:
    """Returns a week's `pass` or `fail`, where it holds whatever the missing intervals were; otherwise `incomplete`.

    Intervals are counted, since an interpolated percentile passes a week with 51 of 1,008 over the limit.
    Flagged intervals are taken out of the week, up to a tenth of it; further ones count as missing.
    """
    week = expected - min(flagged, int(_MOST_FLAGGED * expected))
    if 100 * within >= required_pct * week:
        return "pass"
    return "fail" if 100 * (week - (judged - within)) < required_pct * week else "incomplete"


def weekly(days: pd.DataFrame, zone: str) -> pd.DataFrame:
    """Returns each week's verdict from the daily counts. Weeks start on Monday, and the worst phase is shown."""
    mondays = days["day"] - pd.to_timedelta(days["day"].dt.day_of_week, unit="D")
    sums = dict.fromkeys(("judged", "flagged", *_WITHIN), "sum") | {"limit_pct": "min", "required_pct": "max"}
    weeks = days.assign(week=mondays).groupby(["device", "week", "quantity"], as_index=False).agg(sums)
    lengths = {
        week: (midnight((week + pd.Timedelta(days=7)).date(), zone) - midnight(week.date(), zone)) // INTERVAL_SECONDS
        for week in weeks["week"].unique()
    }
    expected, within = weeks["week"].map(lengths), weeks[list(_WITHIN)].min(axis=1)
    return weeks.assign(
        intervals=weeks["judged"],
        flagged_intervals=weeks["flagged"],
        coverage=weeks["judged"] / expected,
        within_pct=100 * within / weeks["judged"].where(weeks["judged"] > 0),
        verdict=list(map(verdict, within, weeks["judged"], weeks["flagged"], expected, weeks["required_pct"])),
    )
