"""Lasting current unbalance as events, in Corona's (2014) classes: structural, shading or mixed.

The rules are our own. A day shows a class, speaks against it, or says nothing, as a dull day says nothing of shade.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sunledger.analytics.power_quality.unbalance_evidence import SLOT_SECONDS
from sunledger.arrays import Bools, Floats, Ints

FEWEST_DAYS = 3  # That show a class, before it is an event.

_MOSTLY = 0.8  # The share of a day's hours that stands for all of them.
_BRIGHT_MONTH = 0.25  # A month that peaks under this share of the highest has no strong sun to judge by.
_LOW_SUN = 0.8  # A month whose peak is under this share of the device's highest is winter.
_NEARBY_DAYS = 14  # Within which passing shade adjoins a stretch of winter shade.
# How many end an event. Clouds hide shade, and loads pause for a holiday.
_DAYS_AGAINST = {"structural": 1, "shading": 7, "mixed": 7}
_RECURRING = 0.4  # Shade returns: from one day to the next, this share of the unbalanced half hours are the same.
_SILENT_SECONDS = 8 * 86400  # A device that is silent for over a week has no open event.
_BRIEF_H, _SOME_H, _LONG_H, _WORKING_H = 0.5, 1, 2, 4  # A day's evidence: less of each kind may be chance.
_OFTEN, _SELDOM = 0.25, 0.1  # Of the time under load: what shows mixed unbalance, and what speaks against it.
_ODD_SHARE, _ODD_FACTOR = 0.02, 1.5  # A phase is named if this far off the mean, and this multiple of the next.


@dataclass(frozen=True)
class Unbalance:
    """A stretch of days with one class of unbalance."""

    cause: str
    started_at: int
    ended_at: int
    is_open: bool
    detail: str


def unbalance_events(days: pd.DataFrame, who: str, data_end: int) -> list[Unbalance]:
    """Returns one device's events, from its rows of `day_evidence` in order, with `day_end` and `has_site_load`."""
    if (days["unbalanced_h"] > 0).sum() < FEWEST_DAYS:
        return []
    events: list[Unbalance] = []
    taken = np.zeros(len(days), dtype=bool)
    is_reporting = data_end - days["day_end"].iloc[-1] < _SILENT_SECONDS
    for cause, (shows, agrees, against) in _testimony(days).items():
        for chain, is_unended in _chains((shows | agrees) & ~taken, against, _DAYS_AGAINST[cause]):
            shown = days.iloc[chain[shows[chain]]]
            if len(shown) < FEWEST_DAYS or (cause == "shading" and not _recurs(shown["excess_slots"].to_numpy())):
                continue
            # The days on which a structural fault begins and ends are unbalanced in part, as if by shade.
            taken[max(chain[0] - 1, 0) : chain[-1] + 2] = True
            is_open = bool(is_unended and is_reporting)
            started_at, last_at = int(days["first_at"].iloc[chain[0]]), int(days["last_at"].iloc[chain[-1]])
            ended_at = data_end if is_open else min(last_at, data_end)
            events.append(Unbalance(cause, started_at, ended_at, is_open, _detail(cause, who, shown)))
    return sorted(events, key=lambda event: event.started_at)


def _testimony(days: pd.DataFrame) -> dict[str, tuple[Bools, Bools, Bools]]:
    """For each class: the days that show it, those that only agree with it, and those that speak against it."""
    loaded, unbalanced, strong, strong_unbalanced, excess, peak = (
        days[name].to_numpy()
        for name in ("loaded_h", "unbalanced_h", "strong_h", "strong_unbalanced_h", "excess_h", "peak")
    )
    bright, never = peak >= _BRIGHT_MONTH * peak.max(), np.zeros(len(days), dtype=bool)
    if days["has_site_load"].mean() >= 0.5:
        shows = (unbalanced >= _LONG_H) & (unbalanced >= _OFTEN * loaded)
        return {"mixed": (shows, never, (loaded >= _WORKING_H) & (unbalanced < _SELDOM * loaded))}
    sunny = bright & (strong >= _SOME_H)
    stays = sunny & (strong_unbalanced >= _MOSTLY * strong)
    all_day = (loaded >= _SOME_H) & (unbalanced >= _MOSTLY * loaded)
    passes = bright & (excess >= _BRIEF_H) & (loaded - unbalanced >= _SOME_H) & ~all_day
    structural = stays & (~passes | (2 * unbalanced >= loaded))
    cleared = sunny & (strong_unbalanced <= (1 - _MOSTLY) * strong)
    in_shade = _winter_shade(structural | all_day, cleared, passes & ~structural, peak)
    return {
        "structural": (structural & ~in_shade, all_day & ~in_shade, cleared),
        "shading": (passes, in_shade, sunny & (strong >= _LONG_H) & ~passes),
    }


def _winter_shade(unbalanced: Bools, cleared: Bools, passes: Bools, peak: Floats) -> Bools:
    """Stretches of low sun that are unbalanced all day, and grow out of passing shade or shrink into it."""
    found = np.zeros(len(peak), dtype=bool)
    for chain, _ in _chains(unbalanced, cleared, 1):
        around = passes[max(chain[0] - _NEARBY_DAYS, 0) : chain[-1] + 1 + _NEARBY_DAYS]
        found[chain] = np.median(peak[chain]) < _LOW_SUN * peak.max() and around.sum() >= _NEARBY_DAYS / 2
    return found


def _chains(supports: Bools, against: Bools, enough: int) -> Iterator[tuple[Ints, bool]]:
    """The supporting days, split wherever enough days speak against; and whether nothing has ended each chain."""
    positions, objections = np.flatnonzero(supports), np.cumsum(against & ~supports)
    if len(positions):
        for chain in np.split(positions, np.flatnonzero(np.diff(objections[positions]) >= enough) + 1):
            yield chain, chain[-1] == positions[-1] and objections[-1] - objections[chain[-1]] < enough


def _recurs(slots: Ints) -> bool:
    both, either = np.bitwise_count(slots[1:] & slots[:-1]), np.bitwise_count(slots[1:] | slots[:-1])
    return bool(np.median(both / np.maximum(either, 1)) >= _RECURRING)


def _usual_times(slots: Ints) -> str:
    counts = ((slots[:, None] >> np.arange(48)) & 1).sum(axis=0)
    usual = np.flatnonzero(2 * counts >= counts.max())
    # Hourly rows mark only every other half hour.
    spans = np.split(usual, np.flatnonzero(np.diff(usual) > 2) + 1)
    minutes = [(span[0] * SLOT_SECONDS // 60, (span[-1] + 1) * SLOT_SECONDS // 60) for span in spans]
    return " and ".join(f"from {a // 60:02d}:{a % 60:02d} to {b // 60:02d}:{b % 60:02d}" for a, b in minutes)


def _detail(cause: str, who: str, shown: pd.DataFrame) -> str:
    sums = shown.sum(numeric_only=True)
    shares = np.array([sums[f"share_{line}"] for line in (1, 2, 3)]) / sums["unbalanced_h"] - 1
    odd = int(np.abs(shares).argmax())
    stands_out = abs(shares[odd]) > max(_ODD_SHARE, _ODD_FACTOR * np.median(np.abs(shares)))
    phase = f", with L{odd + 1} {'high' if shares[odd] > 0 else 'low'}" if stands_out else ""
    if cause == "structural":
        return (
            f"Structural: the phases of {who} stay {sums['strong_sum'] / sums['strong_h']:.0f} % out of balance in "
            f"strong sun{phase}, on {len(shown)} days. Check how inverters and strings are shared between the phases, "
            "the AC terminals and the current sensors."
        )
    if cause == "shading":
        return (
            f"Shading: the phases of {who} are {sums['excess_sum'] / sums['excess_h']:.0f} % out of balance at about "
            f"the same time on {len(shown)} days, {_usual_times(shown['excess_slots'].to_numpy())}{phase}, against "
            f"{sums['usual_sum'] / sums['excess_h']:.0f} % at the same load otherwise. Look for shade at that time, "
            "or for arrays that face different ways."
        )
    return (
        f"Mixed: at {who}, where the site's loads and the plant meet, the phases are "
        f"{sums['unbalanced_sum'] / sums['unbalanced_h']:.0f} % out of balance for "
        f"{100 * sums['unbalanced_h'] / sums['loaded_h']:.0f} % of the time under load{phase}, on {len(shown)} days. "
        "Compare the inverters' own currents, and check how single-phase loads are shared between the phases."
    )
