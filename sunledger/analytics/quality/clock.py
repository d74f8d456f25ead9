"""A clock that is shifted against the sun, or a weather station's against the inverters'.

Each month leaves its stretches of days on which the clock looked ahead, behind or right. `join_shifts` makes shifts
of them: of one month's for the flags, and of all months' for the events.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from sunledger.analytics.findings import Figures, Finding, Reason
from sunledger.analytics.numerics.ranks import median
from sunledger.analytics.numerics.runs import runs_of
from sunledger.analytics.timeseries.time_index import TimeIndex
from sunledger.arrays import Bools, Floats
from sunledger.plant.series import Flag, Series

_DAY = 86400
_FEWEST_DAYS = 2  # That prove a shift.
_FEWEST_RIGHT_DAYS = 3  # That end one. On fewer, a dark morning or evening may have hidden it.
_SHORTEST_DAY_H, _LONGEST_DAY_H = 3, 20  # Outside these, a day has no clear middle.
_MOST_MISSING = 15  # Minutes for each hour of the day.
_ONE_PIECE = 0.85  # How closely the lit time must gather round its middle, against an unbroken day of that length.
_EXPLAINED = 0.8  # A lag is proof if missing daylight explains less than this of it.
_SMALL = 0.6  # Of the least shift: a smaller lag shows a right clock.
_REASONS = {1: Reason.CLOCK_AHEAD, -1: Reason.CLOCK_BEHIND, 0: None}


@dataclass(frozen=True)
class Daylight:
    """Per day: how long a signal was lit, and the middle of that time in radians on the 24-hour dial."""

    hours: Floats
    noon: Floats  # NaN where the lit time is scattered, as the noise of a standby reading is.


class Dial:
    """Times of day as angles, so that daylight which runs over midnight still has a middle."""

    def __init__(self, times: TimeIndex) -> None:
        self.times = times

    @cached_property
    def _hands(self) -> Floats:  # Running sums, so that a device costs only as much as it has lit stretches.
        angle = 2 * np.pi * (self.times.middles % _DAY) / _DAY
        hands = np.array([np.ones(len(angle)), np.cos(angle), np.sin(angle)]) * self.times.hours
        return np.pad(hands.cumsum(axis=1), ((0, 0), (1, 0)))

    def daylight(self, lit: Bools) -> Daylight:
        """Returns the length and the middle of each day's `lit` intervals. A stretch belongs to its middle's day."""
        runs, times = runs_of(lit), self.times
        day, sums = times.day[(runs.starts + runs.stops) // 2], self._hands[:, runs.stops] - self._hands[:, runs.starts]
        hours, cos, sin = (np.bincount(day, part, len(times.days)).astype(float) for part in sums)
        unbroken = np.sin(np.pi * hours / 24) * 24 / np.pi
        return Daylight(hours, np.where(np.hypot(cos, sin) >= _ONE_PIECE * unbroken, np.arctan2(sin, cos), np.nan))


def clock_stretches(
    times: TimeIndex, device: str, seen: Daylight, reference: Daylight, in_the_dark: Bools | None, minutes: float
) -> list[Finding]:
    """Returns the stretches of days on which the clock looked `minutes` ahead or behind, or right (no reason).

    Daylight that is merely missing at one end, for shade, snow or an outage, moves the middle by half of what is
    missing. So a day proves a shift only if its lag is greater, and, against the sun, if it was lit `in_the_dark`.
    """
    late = ((seen.noon - reference.noon + np.pi) % (2 * np.pi) - np.pi) * 1440 / (2 * np.pi)
    missing, lag = np.abs(reference.hours - seen.hours) * 60, np.abs(late)
    telling = (np.minimum(seen.hours, reference.hours) > _SHORTEST_DAY_H) & (reference.hours < _LONGEST_DAY_H)
    telling &= missing < _MOST_MISSING * reference.hours
    shifted = (lag >= minutes) & (missing / 2 < lag / _EXPLAINED)
    proven = shifted & (missing / 2 < _EXPLAINED * lag) & (True if in_the_dark is None else in_the_dark)
    days = np.flatnonzero(telling & (shifted | (lag < _SMALL * minutes)))
    signs = np.where(shifted, np.sign(late), 0)[days]
    findings = []
    for sign, reason in _REASONS.items():
        for first, stop in runs_of(signs == sign).pairs():
            alike = days[first:stop]
            figures: Figures = {
                "minutes": median(lag[alike]),
                "against": "inverters" if in_the_dark is None else "sun",
                "days": float(len(alike)),
                "proven_days": float(proven[alike].sum()),
            }
            start, end = int(times.day_edges[alike[0]]), int(times.day_edges[alike[-1] + 1])
            findings.append(Finding(device, "clock_shift", start, end, reason, figures))
    return findings


def join_shifts(findings: Iterable[Finding], span: tuple[int, int]) -> list[Finding]:
    """Returns the findings with the clocks' stretches replaced by shifts. `span` is that of the data.

    A shift runs on across days and months that say nothing, until several days in a row speak against it.
    """
    joined, stretches = list[Finding](), list[Finding]()
    for finding in findings:
        (stretches if finding.kind == "clock_shift" else joined).append(finding)
    stretches.sort(key=lambda stretch: (stretch.device, stretch.started_at))
    for _, group in groupby(stretches, lambda stretch: stretch.device):
        of_device = list(group)
        for reason in (Reason.CLOCK_AHEAD, Reason.CLOCK_BEHIND):
            joined += _shifts(of_device, reason, span)
    return joined


def _total(stretches: Iterable[Finding], figure: str) -> float:
    return sum(float(stretch.figures[figure]) for stretch in stretches)


def _shifts(stretches: Sequence[Finding], reason: Reason, span: tuple[int, int]) -> list[Finding]:
    chains: list[list[int]] = []
    for position in (position for position, stretch in enumerate(stretches) if stretch.reason == reason):
        if not chains or _total(stretches[chains[-1][-1] + 1 : position], "days") >= _FEWEST_RIGHT_DAYS:
            chains.append([])
        chains[-1].append(position)
    shifts, fewest = [], min(_FEWEST_DAYS, _total(stretches, "days"))
    for chain in chains:
        members, before, after = [stretches[position] for position in chain], chain[0] - 1, chain[-1] + 1
        if _total(members, "proven_days") >= max(fewest, _total(stretches[chain[0] : after], "days") / 5):
            lags = np.concatenate(
                [np.full(int(member.figures["days"]), float(member.figures["minutes"])) for member in members]
            )
            figures: Figures = {"minutes": 15.0 * round(median(lags) / 15), "against": members[0].figures["against"]}
            reach = (
                stretches[before].ended_at if before >= 0 else span[0],
                stretches[after].started_at if after < len(stretches) else span[1],
            )
            shifts.append(replace(members[0], ended_at=members[-1].ended_at, figures=figures, reach=reach))
    return shifts


def flag_shifts(times: TimeIndex, series: Series, stretches: Sequence[Finding]) -> None:
    """Flags the shifts that a month's own stretches amount to."""
    for shift in join_shifts(stretches, (times.start, times.end)):
        rows = (series.started_at >= shift.started_at) & (series.started_at < shift.ended_at)
        for name in series.flags:
            series.flag(name, rows, Flag.CLOCK_SHIFT)
