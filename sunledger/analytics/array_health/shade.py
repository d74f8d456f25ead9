"""Shade: a shortfall that returns whenever the sun stands at the same place."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sunledger.analytics.numerics.daily_series import nearest_known, ranked
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.arrays import Bools, Floats

_DEPTH = 0.15  # Reflection and a sensor that is a few degrees off the plane stay below this.
_SUNNY = 0.7  # Of the month's highest reference in that slot.
_WINDOW, _RECURRENCES = 5, 4  # Sunny days.
_LOWEST_LEVEL, _FEWEST_SLOTS = 0.4, 3  # A day with less has no level to be short of.
_NEAR_PEAK = 0.9  # An inverter that derates in the heat does so near the day's highest output.
_REGAINED = 0.25  # Of the loss. A sensor that faces another way gains in one half of the day what the other loses.
_HIGHEST_LEVEL = 1.02  # A day far above its reference has a shaded sensor, and its other hours are not short for that.


class RecurringShade(NamedTuple):
    """Where in a month shade falls on one array."""

    seen: Bools  # (days, slots): the sun was out, and the shortfall is one that recurs.
    sunlit: Bools  # (days, slots): the sun was out, and nothing was short.
    covered: Bools  # (days, slots): where shade falls whenever there is a beam, its edges included.
    level: Floats  # Each day's output over its reference outside the shade.


def recurring_shade(
    output: Floats, reference: Floats, least: float, low_sun: Bools | None = None
) -> RecurringShade | None:
    """Finds shade in mean powers by (day, slot of solar time), NaN where unknown. None where there is none.

    On neighbouring days one slot is one position of the sun. A slot is short where output / reference is 15 % below
    that day's own level, so that soiling or a lost string, which lower the whole day, do not count. It is shaded
    where it is short on four of five sunny days in a row. A reference below `least` is too dim to judge.
    A `low_sun` may be hidden all day, so those slots set no level: such a day takes that of the month's others.
    """
    performance = np.where(reference >= least, ratio(output, reference), np.nan)
    open_sky = performance if low_sun is None else np.where(low_sun, np.nan, performance)
    level = np.minimum(ranked(open_sky.T, 0.65), _HIGHEST_LEVEL)
    unknown = np.count_nonzero(~np.isnan(open_sky), axis=1) < _FEWEST_SLOTS
    level[unknown] = np.nan_to_num(ranked(np.where(unknown, np.nan, level)), nan=1)
    level[(np.count_nonzero(~np.isnan(performance), axis=1) < _FEWEST_SLOTS) | (level < _LOWEST_LEVEL)] = np.nan
    relative = performance / level[:, None]
    sunny = ~np.isnan(relative) & (reference >= _SUNNY * np.fmax.reduce(reference, axis=0))
    near_peak = (output >= _NEAR_PEAK * np.fmax.reduce(output, axis=1)[:, None]) & ~np.isnan(open_sky)
    short = sunny & (relative < 1 - _DEPTH) & ~near_peak
    if short.sum(axis=0).max() < _RECURRENCES or not (seen := _recurring(short, sunny)).any():
        return None
    gap = np.nan_to_num(level[:, None] * reference - output)
    if -gap[sunny & (relative > 1 + _DEPTH / 2)].sum() > _REGAINED * gap[seen].sum():
        return None
    padded, slots = np.pad(seen, ((0, 1), (0, 0))), np.arange(seen.shape[1])
    covered = np.logical_or.reduce([padded[day, slots] for day in nearest_known(sunny)])
    covered = covered | np.roll(covered, 1, axis=1) | np.roll(covered, -1, axis=1)
    outside = np.where(covered, np.nan, open_sky)
    enough = np.count_nonzero(~np.isnan(outside), axis=1) >= _FEWEST_SLOTS
    level = np.where(enough, np.minimum(ranked(outside.T), level), level)
    return RecurringShade(seen, sunny & ~short, covered, level)


def _recurring(short: Bools, sunny: Bools) -> Bools:
    sunny_first = np.argsort(~sunny, axis=0, kind="stable")
    packed = np.take_along_axis(short, sunny_first, axis=0)
    margin = ((_WINDOW - 1, _WINDOW - 1), (0, 0))
    enough = sliding_window_view(np.pad(packed, margin), _WINDOW, axis=0).sum(axis=-1) >= _RECURRENCES
    recurring = np.zeros_like(short)
    np.put_along_axis(recurring, sunny_first, packed & sliding_window_view(enough, _WINDOW, axis=0).any(axis=-1), 0)
    return recurring
