"""A year of hand-made days: the sun's peak halves in winter, and the class follows from how they are built."""

import numpy as np
import pandas as pd
import pytest

from sunledger.analytics.power_quality.unbalance_events import unbalance_events
from sunledger.analytics.power_quality.unbalance_evidence import Loaded, day_evidence

HOURS = np.arange(7.25, 17, 0.5)
PEAKS = (100, 100, 50, 100)
"""Four months of 30 days, the third in winter."""


def events_of(weakened):
    """`weakened` tells, from the month and the hour, where L1 carries only 60 %."""
    months = []
    for month, peak in enumerate(PEAKS):
        day, hour = np.repeat(np.arange(30), len(HOURS)), np.tile(HOURS, 30)
        full = peak * np.sin(np.pi * (hour - 6) / 12)
        phases = np.array([full * np.where(weakened(month, hour), 0.6, 1), full, full])
        clock = (hour * 3600).astype(int)
        deviation = 100 * (1 - phases[0] / phases.mean(axis=0))
        at, seconds = (30 * month + day) * 86400 + clock - 900, np.full(len(day), 1800)
        rows = Loaded(at, seconds, seconds / 3600, day, clock, phases, deviation)
        months.append(pd.DataFrame(day_evidence(rows, 30, phases.mean(axis=0).max(), 5)))
    days = pd.concat(months, ignore_index=True).assign(has_site_load=False, day_end=np.arange(1, 121) * 86400)
    return [(one.cause, one.started_at // 86400, one.is_open) for one in unbalance_events(days, "a", 120 * 86400)]


@pytest.mark.parametrize(
    ("weakened", "expected"),
    [
        (lambda month, hour: (month == 2) | (hour < 9), [("shading", 0, True)]),
        (lambda month, hour: (month == 2) | (hour < 0), [("structural", 60, False)]),
        (lambda month, hour: (month == 3) | (hour < 9), [("shading", 0, False), ("structural", 90, True)]),
    ],
    ids=["shade that lasts all day in winter", "a fault in winter", "a fault at a shaded plant"],
)
def test_winter_shade_is_told_from_a_fault(weakened, expected):
    assert events_of(weakened) == expected
