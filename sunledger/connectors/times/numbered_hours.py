"""Hours that are counted from midnight, so that the days of a clock change have 23 and 25 of them."""

import numpy as np

from sunledger.arrays import Ints
from sunledger.connectors.times.spellings import Kind
from sunledger.connectors.times.stamp_parts import ABSENT, StampParts
from sunledger.connectors.zones import DAY, HOUR, both_readings, to_instants


def place_numbered_hours(parts: StampParts, days: Ints, zone: str, marks_ends: bool) -> None:
    """Gives the hours of such days midnight's offset, where they are counted and not read from the clock."""
    cells = np.flatnonzero((parts.kind == Kind.DATE) & (parts.clock != ABSENT) & (parts.offset == ABSENT))
    cells = cells[(parts.year[cells] < 2200) & (np.abs(days[cells]) < 100_000)]
    clocks = parts.clock[cells]
    if not len(cells) or (clocks % HOUR).any() or not clocks.all():
        return
    midnights = days[cells] * DAY
    opens = to_instants(midnights, zone)
    lengths = to_instants(midnights + DAY, zone) - opens
    for midnight in np.unique(midnights[lengths != DAY]):
        own = midnights == midnight
        length, hours = lengths[own][0], clocks[own]
        if length > DAY:
            counted = hours.max() == length
        else:
            # Read from the clock, the hours reach 24, or leave out one end of the skipped hour.
            first, second = both_readings(midnight + hours, zone)
            counted = marks_ends and hours.max() <= length and np.isin(hours[second < first] + HOUR, hours).any()
        if counted:
            parts.offset[cells[own]] = midnight - opens[own]
            parts.impossible[cells[own]] = False
