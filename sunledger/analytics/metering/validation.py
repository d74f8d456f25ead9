"""How sure one direction of a meter is: what its source marks as estimated, and what its register says."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.numerics.unknowns import zero_if_unknown
from sunledger.analytics.timeseries.energy import energy_flow, marked_rows
from sunledger.analytics.timeseries.flows import LONGEST_DAY, Flow
from sunledger.analytics.timeseries.time_index import FINE_SECONDS, TimeIndex, as_rate
from sunledger.arrays import Bools, Floats, Ints
from sunledger.plant.series import Series
from sunledger.plant.signals import FLOWS

_NEARLY_A_DAY = 22 * 3600  # A day that a change of the clock has shortened, with an hour to spare.


class Marked(NamedTuple):
    """The energy and the time in each interval that the source itself calls an estimate."""

    kwh: Floats
    hours: Floats
    month_total: bool = False


class Tally(NamedTuple):
    """The register's steps that the intervals cover in full, and the intervals' sum over the same time."""

    register_kwh: float = np.nan
    intervals_kwh: float = np.nan
    doubt_kwh: float = np.nan  # How far rounding and unknown times of reading may put them apart.


def intervals_in(times: TimeIndex, starts: Ints, ends: Ints) -> Bools:
    """Returns the intervals that any of these spans touches."""
    return np.bincount(times.overlaps(starts, ends).interval, minlength=len(times)) > 0


def is_undated(times: TimeIndex, starts: Ints, ends: Ints) -> bool:
    """Returns whether a long step has an end at midnight: a reading with no time, taken at some hour of that day."""
    if not (long := ends - starts > LONGEST_DAY).any():
        return False
    # The end may lie in another month, on the other side of a change of the clock.
    midnights = (times.start + np.array([-3600, 0, 3600])) % 86400
    return bool(np.isin(np.append(starts[long], ends[long]) % 86400, midnights).any())


def marked_part(flow: Flow, series: Series | None, direction: str) -> Marked:
    """Returns the part of a meter's export or import that its source marks as estimated."""
    times = flow.times
    if series is None or not (marked := marked_rows(series, direction)).any():
        return Marked(np.zeros(len(times)), np.zeros(len(times)))
    (energy, power), counter = FLOWS[direction].rates, FLOWS[direction].counter
    rate = np.full(len(marked), np.nan)
    for name in (name for name in (power, energy) if name in series.values):
        rate = np.where(np.isnan(given_kw := np.maximum(as_rate(series, name), 0)), rate, given_kw)

    def amount(values: Floats) -> Floats:
        trace = times.resample(series.started_at, series.seconds, values)
        return zero_if_unknown(trace.mean) * trace.share * times.hours

    given = np.where(np.isnan(rate), np.nan, 1.0)
    coarse = marked & ~np.isnan(rate) & (series.seconds > FINE_SECONDS)
    starts, ends = series.started_at[coarse], (series.started_at + series.seconds)[coarse]
    if counter in series.values:
        # An estimated reading of a register makes estimates of the steps on both sides.
        read = ~np.isnan(series.values[counter])
        instants, estimates = np.r_[times.start, series.started_at[read], times.end], np.flatnonzero(marked[read])
        starts, ends = np.append(starts, instants[estimates]), np.append(ends, instants[estimates + 2])
    totalled = intervals_in(times, starts, ends)
    return Marked(
        amount(rate * marked) + totalled * np.maximum(flow.kwh - amount(rate), 0),
        amount(given * marked) + totalled * np.maximum(flow.hours - amount(given), 0),
        bool(totalled.all()),
    )


def _against_the_months_total(flow: Flow, matters: Bools) -> Tally:
    is_complete = not np.isnan(flow.month_kwh) and bool((flow.trace.share[matters] == 1).all())
    # The total is often rounded to a whole kWh.
    return Tally(flow.month_kwh, float(flow.kwh.sum()), 1.0) if is_complete else Tally()


def tally(month: PlantMonth, device: str, direction: str, flow: Flow) -> Tally:
    """Returns the register's energy and the intervals' over the same time; NaN where they cannot be compared."""
    times, steps, series = month.times, flow.counter, month.meters.get(device)
    register = intervals = np.zeros(0)
    prorations = [part for part in month.prorations_of(device, direction) if not np.isnan(part.register_kwh)]
    starts, ends = (np.array([part.span[side] for part in prorations], dtype=np.int64) for side in (0, 1))
    if steps is not None and series is not None and series.seconds.any():
        values = {name: column for name, column in series.values.items() if name != FLOWS[direction].counter}
        guide = month.guide_for(direction)
        by_row = energy_flow(month.plant, times, replace(series, values=values), direction, None).filled(guide)

        def per_step(amounts: Floats) -> Floats:
            running = np.append(0, np.cumsum(amounts))
            before, after = (np.interp(at, times.edges, running) for at in (steps.starts, steps.ends))
            return np.asarray(after - before)

        covered = (per_step((times.hours - by_row.hours) * guide.matters) < 1e-6) & (per_step(by_row.hours) > 0)
        # A daily total cannot be held against a part of its day.
        covered &= (per_step(by_row.shaped * times.hours) < 1e-6) | (steps.ends - steps.starts > _NEARLY_A_DAY)
        register, intervals = steps.kwh[covered], per_step(by_row.kwh)[covered]
        starts, ends = np.append(starts, steps.starts[covered]), np.append(ends, steps.ends[covered])
    if not len(starts):
        return _against_the_months_total(flow, month.guide_for(direction).matters)
    # Each unbroken stretch of steps is good to a digit at either end.
    stretches = 1 + np.count_nonzero(np.sort(starts)[1:] > np.sort(ends)[:-1])
    uncertainty = 2 * np.sqrt(stretches) * (steps.register.resolution_kwh if steps else 0)
    if is_undated(times, starts, ends):
        uncertainty += times.per_day(flow.kwh).max()
    register_kwh = float(register.sum()) + sum(part.register_kwh for part in prorations)
    return Tally(register_kwh, float(intervals.sum()) + sum(part.kwh for part in prorations), float(uncertainty))
