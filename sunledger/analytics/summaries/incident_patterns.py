"""What the events of an incident have in common: the hour, the sun, the heat and the logger's words."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from sunledger.analytics.findings import Event, Reason
from sunledger.analytics.summaries.incidents import TOGETHER_SECONDS
from sunledger.arrays import Floats
from sunledger.plant.calendar import local_time

STRONG_SUN_PCT = 60.0
"""Expected power over the rating, from which the voltages and the heat in an inverter are near their highest."""
HOT_C = 32.0
"""Of the air. Inverters begin to derate at 40 to 50 °C inside their housing or cabin."""
FEWEST_OCCASIONS = 3
"""Fewer occasions may agree by chance."""
_MOST = 0.75
_WIDEST_H = 4
_WORKING_H, _CHANCE = 10, 0.02
"""A window of hours is named if starts that are spread evenly over a working day would fill it this seldom."""
_MORNING_ENDS, _MIDDAY_ENDS = 10, 16


@dataclass(frozen=True)
class Pattern:
    occasions: int
    """Events that start together are one."""
    most_at_once: int
    """The most devices of one occasion."""
    hours: tuple[int, int, int] | None
    """The local hours between which most events start, and how many do."""
    load_pct: float
    """The median, where most events came in strong sun; else NaN."""
    temp_c: float
    """The median, where most came in the heat; else NaN."""
    words: tuple[tuple[str, int], ...]
    """What the logger said and in how many events, the commonest first."""

    @property
    def in_the_morning(self) -> bool:
        """Whether most start with the day."""
        return self.hours is not None and self.hours[1] <= _MORNING_ENDS

    @property
    def in_strong_sun(self) -> bool:
        """Whether most start at a high load or, failing that, in the middle of the day."""
        at_midday = self.hours is not None and self.hours[0] >= _MORNING_ENDS - 1 and self.hours[1] <= _MIDDAY_ENDS
        return self.load_pct >= STRONG_SUN_PCT or (at_midday and not self.in_the_morning)


def find_pattern(events: Sequence[Event], timezone: str) -> Pattern:
    """Returns the pattern of events that are in order of their start."""
    starts = np.array([event.finding.started_at for event in events])
    occasion = np.cumsum(np.diff(starts, prepend=starts[0]) > TOGETHER_SECONDS)
    at_once: defaultdict[int, set[str]] = defaultdict(set)
    for number, event in zip(occasion.tolist(), events, strict=True):
        at_once[number].update(event.devices)
    recurs = len(at_once) >= FEWEST_OCCASIONS
    said = Counter(str(e.finding.figures["status"]) for e in events if e.finding.reason == Reason.LOGGER_STATUS)
    return Pattern(
        len(at_once),
        max(map(len, at_once.values())),
        _usual_hours([local_time(start, timezone).hour for start in starts], len(at_once)) if recurs else None,
        _median_if_high(figures_of(events, "load_pct"), STRONG_SUN_PCT) if recurs else math.nan,
        _median_if_high(figures_of(events, "temp_c"), HOT_C) if recurs else math.nan,
        tuple(said.most_common()),
    )


def figures_of(events: Sequence[Event], name: str) -> Floats:
    """Returns a figure of those events that have it."""
    values = np.array([float(event.finding.figures.get(name, math.nan)) for event in events])
    return np.asarray(values[~np.isnan(values)])


def _usual_hours(hours: Sequence[int], occasions: int) -> tuple[int, int, int] | None:
    counts = np.bincount(hours, minlength=24)
    for width in range(1, _WIDEST_H + 1):
        inside = np.convolve(counts, np.ones(width, int), "valid")
        share = inside.max() / len(hours)
        if share >= _MOST and bdtrc(round(share * occasions) - 1, occasions, width / _WORKING_H) < _CHANCE:
            return int(inside.argmax()), int(inside.argmax()) + width, int(inside.max())
    return None


def _median_if_high(values: Floats, high: float) -> float:
    return (
        float(np.median(values)) if len(values) >= FEWEST_OCCASIONS and (values >= high).mean() >= _MOST else math.nan
    )
