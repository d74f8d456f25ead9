"""A clock that is shifted against the sun, or a weather station's against the inverters'."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sunledger.analytics.findings import Figures, Finding, Reason
from sunledger.analytics.numerics.runs import runs_of
from sunledger.analytics.timeseries.time_index import TimeIndex
from sunledger.arrays import Bools, Floats
from sunledger.plant.series import Flag, Series

_DAY = 86400
_FEWEST_DAYS = 2
_SHORTEST_DAY_H, _LONGEST_DAY_H = 3, 20  # Outside these, a day has no clear middle.
_MOST_MISSING = 15  # Minutes for each hour of the day.
_EXPLAINED, _SMALL_MINUTES = 0.8, 20  # A lag counts if missing daylight explains less than this of it, or it is small.


@dataclass(frozen=True)
class Daylight:
    """Per day: how long a signal was lit, and the middle of that time in radians on the 24-hour dial."""

    hours: Floats
    noon: Floats


class Dial:
    """Times of day as angles, so that daylight which runs over midnight still has a middle."""

    def __init__(self, times: TimeIndex) -> None:
        self.times = times

    @cached_property
    def _hands(self) -> tuple[Floats, Floats]:  # Kept: 5 ms a device on a month of minutes.
        angle = 2 * np.pi * (self.times.middles % _DAY) / _DAY
        return np.cos(angle) * self.times.hours, np.sin(angle) * self.times.hours

    def daylight(self, lit: Bools) -> Daylight:
        """Returns the length and the middle of each day's `lit` intervals."""
        times, (cos, sin) = self.times, self._hands
        noon = np.arctan2(times.per_day(lit * sin), times.per_day(lit * cos))
        return Daylight(times.per_day(lit * times.hours), noon)


def minutes_late(seen: Daylight, reference: Daylight) -> Floats:
    """Returns each day's lag in minutes; NaN unless both saw about the same length of day, unlike in an outage."""
    late = ((seen.noon - reference.noon + np.pi) % (2 * np.pi) - np.pi) * 1440 / (2 * np.pi)
    shorter = np.abs(reference.hours - seen.hours) * 60
    # Daylight that is merely missing at one end moves the middle by half of what is missing.
    telling = (np.minimum(seen.hours, reference.hours) > _SHORTEST_DAY_H) & (reference.hours < _LONGEST_DAY_H)
    unexplained = (shorter / 2 < _EXPLAINED * np.abs(late)) | (np.abs(late) < _SMALL_MINUTES)
    return np.where(telling & unexplained & (shorter < _MOST_MISSING * reference.hours), late, np.nan)


def flag_shift(times: TimeIndex, series: Series, late: Floats, minutes: float, against: str) -> list[Finding]:
    """Flags each stretch of days that are `late`, or early, by more than `minutes`."""
    findings = []
    judged = ~np.isnan(late)
    for sign in (1, -1):
        shifted = sign * late >= minutes
        runs = runs_of(~judged | (sign * late >= minutes / 2))
        runs = runs.where(runs.sums(shifted) >= min(_FEWEST_DAYS, max(judged.sum(), 1)))
        for (first, stop), (earliest, latest) in zip(runs.trimmed_to(shifted).pairs(), runs.pairs(), strict=True):
            start, end = int(times.day_edges[first]), int(times.day_edges[stop])
            for name in series.flags:
                series.flag(name, (series.started_at >= start) & (series.started_at < end), Flag.CLOCK_SHIFT)
            amount = 15.0 * round(abs(float(np.nanmedian(late[first:stop]))) / 15)
            reach = int(times.day_edges[earliest]), int(times.day_edges[latest])
            reason = Reason.CLOCK_AHEAD if sign > 0 else Reason.CLOCK_BEHIND
            figures: Figures = {"minutes": amount, "against": against}
            findings.append(Finding(series.device, "clock_shift", start, end, reason, figures, reach))
    return findings
