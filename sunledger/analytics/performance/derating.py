"""Where an inverter held itself below its limit, as it does in the heat or against a high grid voltage."""

import numpy as np

from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.models.yields import NEAR_LIMIT, STANDBY
from sunledger.analytics.numerics.ranks import median
from sunledger.analytics.numerics.runs import runs_of
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.analytics.performance.expected import ExpectedPower
from sunledger.arrays import Bools, Floats

_SLOT_SECONDS = 900  # Finer data is judged by its quarter-hours, in which passing clouds weigh less.
_LEAST_CEILING = 0.25  # Of the rating. No inverter derates further and still runs.
_SHORT = 0.9  # Of the reference: where a ceiling surely binds.
_SHORTEST_H, _FEWEST_SLOTS = 1.5, 3
_ROUGHNESS = 0.02  # Of a ceiling, from one slot to the next but for its trend.
_SOUND_BELOW = 0.9  # Of the reference: what it makes while the light gives less than the ceiling.
_FOLLOWS_LIGHT = 0.6  # d ln(output) / d ln(reference): 1 for a weak or shaded array, about 0 under a ceiling.
_ABOVE = 1.12  # Output this far above a ceiling, on the same afternoon, refutes it.
_STEADY_SWING = 0.15  # Under more variable light, only peers can show a ceiling.
_RECURS_DAYS = 10  # Under clouds a ceiling is hidden in the means. It is looked for this near to a day that shows it.
_TOUCHES, _TOUCHES_UNDER_CLOUDS = 0.95, 0.65  # The reference over the ceiling, from which a mean may hide it.
_LEAST_LOSS = 0.04  # Of the reference in those intervals.


def derated_intervals(month: PlantMonth, model: ExpectedPower, free: Bools) -> Bools:
    """Returns where output stood at a smooth ceiling of the inverter's own while the light would have given more.

    A lost string or dirt takes its share at any light, and shade follows the light. A ceiling does neither: below it
    the inverter is sound, and at it the output ignores the light. `free` is where no setpoint or plateau holds it.
    """
    times, ac, rating, has_peers = month.times, model.inverter.ac, model.parameters.rating_kw, model.by_peers >= 0
    reference, found = np.where(has_peers, model.by_peers, model.kw), np.zeros(len(times), dtype=bool)
    usable = free & (ac.kw > STANDBY * rating) & (reference > 0) & ~(ac.shaped | model.irradiance.by_day)
    usable &= ~month.low_beam(model.inverter.plane)
    short = usable & (ac.kw < _SHORT * reference) & (ac.kw > _LEAST_CEILING * rating)
    swing = model.inverter.plane.swing
    short &= has_peers | ~(swing > _STEADY_SWING)
    if not len(days := np.flatnonzero(times.per_day(short) * times.step / 3600 >= _SHORTEST_H)):
        return found
    # At the limit the reference is flat, and only the model shows how the light moved.
    light = np.fmax(reference, model.chain.ac * (reference >= NEAR_LIMIT * model.limit_kw))
    width = max(1, _SLOT_SECONDS // times.step)
    slot, slots = times.slot // width, int(times.slot.max()) // width + 1
    cell, size = (times.day * slots + slot)[usable], len(times.days) * slots
    count = np.bincount(cell, minlength=size).astype(float)
    kw, offered, lit, shown = (
        ratio(np.bincount(cell, side[usable], size).astype(float), count).reshape(-1, slots)
        for side in (ac.kw, reference, light, short)
    )
    slot_h = width * times.step / 3600
    # Peers saw the same clouds, so beside them a ceiling need not be as smooth.
    most_rough = _ROUGHNESS * (1 + 2 * slot_h) * np.where(times.any_per_day(short & ~has_peers), 1, 3)
    ceilings = {
        day: _ceiling(kw[day], offered[day], lit[day], shown[day] > 0.5, rating, slot_h, most_rough[day])
        for day in days
    }
    if not (sure := [day for day in days if ceilings[day] is not None]):
        return found
    for day in range(len(times.days)):
        nearest, today = min(sure, key=lambda other: abs(other - day)), slice(*times.day_intervals[day : day + 2])
        if abs(nearest - day) > _RECURS_DAYS or (ceiling := ceilings[nearest]) is None:
            continue
        share = np.where(swing[today] > _STEADY_SWING, _TOUCHES_UNDER_CLOUDS, _TOUCHES)
        touched = usable[today] & (reference[today] >= share * ceiling[slot[today]])
        made, due = (side[today][touched].sum() for side in (ac.kw, reference))
        # A day on which it reaches its limit, or that is as weak in less light, has another story.
        at_limit = np.count_nonzero(kw[day] >= NEAR_LIMIT * model.limit_kw) * slot_h >= _SHORTEST_H
        if day == nearest or (
            not at_limit and made < (_sound_share(kw[day], offered[day], ceiling) - _LEAST_LOSS) * due
        ):
            found[today] = touched
    return found & (ac.kw < NEAR_LIMIT * model.limit_kw)


def settled_ceilings(month: PlantMonth, derated: Bools, plateau: Bools) -> Bools:
    """Returns the plateaus into which a derating ran. With no peer, one that settles looks like a setpoint."""
    runs, times = runs_of(plateau), month.times
    long_before = times.intervals_of(times.per_day(derated * times.hours) >= _SHORTEST_H)
    return runs.where((derated & long_before)[runs.starts - 1]).mask(len(times))


def _sound_share(kw: Floats, offered: Floats, ceiling: Floats) -> float:
    """The day's output over its reference while the light gave less than the ceiling, up to 1."""
    below = (offered < _SHORT * np.nanmin(ceiling)) & (offered > np.nanmin(ceiling) / 4)
    return min(float(kw[below].sum() / offered[below].sum()), 1) if below.any() else 1.0


def _ceiling(
    kw: Floats, offered: Floats, light: Floats, short: Bools, rating_kw: float, slot_h: float, most_rough: float
) -> Floats | None:
    """One day's ceiling in each slot, if this day alone proves it."""
    held = np.flatnonzero(short & (kw < _SHORT * offered) & (kw > _LEAST_CEILING * rating_kw))
    # Clouds take output below a ceiling, so it is drawn through the slots that come near the upper ones.
    held = held[kw[held] >= _SHORT**2 * median(kw[held])]
    if len(held) < max(_FEWEST_SLOTS, _SHORTEST_H / slot_h):
        return None
    ceiling = np.interp(np.arange(len(kw)), held, kw[held])
    sound, output, lit = _sound_share(kw, offered, ceiling), np.log(kw[held]), np.log(light[held])
    is_deeper = sound >= _SOUND_BELOW and kw[held].sum() < _SHORT * sound * offered[held].sum()
    is_pierced = (kw > _ABOVE * ceiling)[held[0] : held[-1]].any()
    roughness = median(np.abs(output[1:-1] - np.interp(held[1:-1], held[::2], output[::2]))[::2])
    follows = (lit - lit.mean()) @ output / max(((lit - lit.mean()) ** 2).sum(), 1e-9)
    # Shade ends with a jump to more than the array made in it. A ceiling ends as the light sinks to it.
    recovers = np.nanmax(kw[held[-1] :]) > _ABOVE * np.nanmax(kw[held[-2:]]) * (1 + slot_h / 5)
    is_smooth = roughness < most_rough and follows < _FOLLOWS_LIGHT
    return ceiling if is_deeper and is_smooth and not (is_pierced or recovers) else None
