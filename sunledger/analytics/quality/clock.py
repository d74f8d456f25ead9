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


@dataclass(frozen=True)
class Light:
    """Per day: how long there was light, and the middle of that time as an angle on the 24-hour dial."""

    hours: Floats
    noon: Floats


class Dial:
    """Times of day as angles, so that light which runs over midnight still has a middle."""

    def __init__(self, times: TimeIndex) -> None:
        self.times = times

    @cached_property
    def _hands(self) -> tuple[Floats, Floats]:
        angle = 2 * np.pi * (self.times.middles % _DAY) / _DAY
        return np.cos(angle) * self.times.hours, np.sin(angle) * self.times.hours

    def light(self, lit: Bools) -> Light:
        times, (cos, sin) = self.times, self._hands
        noon = np.arctan2(times.per_day(lit * sin), times.per_day(lit * cos))
        return Light(times.per_day(lit * times.hours), noon)


def minutes_late(light: Light, reference: Light) -> Floats:
    """Per day; NaN unless both saw about the same length of day, so that a gap or an outage does not count."""
    late = ((light.noon - reference.noon + np.pi) % (2 * np.pi) - np.pi) * 1440 / (2 * np.pi)
    shorter = np.abs(reference.hours - light.hours) * 60
    # Light that is merely missing at one end moves the middle by half of what is missing.
    telling = (light.hours > 3) & (reference.hours > 3) & (reference.hours < 20) & (shorter < 15 * reference.hours)
    return np.where(telling & ((shorter / 2 < 0.8 * np.abs(late)) | (np.abs(late) < 20)), late, np.nan)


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
            amount = 15 * round(abs(float(np.nanmedian(late[first:stop]))) / 15)
            reach = int(times.day_edges[earliest]), int(times.day_edges[latest])
            reason = Reason.CLOCK_AHEAD if sign > 0 else Reason.CLOCK_BEHIND
            figures: Figures = {"minutes": amount, "against": against}
            findings.append(Finding(series.device, "clock_shift", start, end, reason, figures, reach))
    return findings
