"""Energy from counters that jitter, read 0 on waking, stick, reset, are replaced and roll over."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from sunledger.analytics.numerics.ranks import high, median
from sunledger.arrays import Bools, Floats, Ints

FEWEST_RISES = 5  # Fewer say nothing of a counter's rate or resolution.
_JITTER_HOURS = 0.05  # Three minutes: a fall by no more than their energy at full power is noise.
_ROLLOVER_SHARE = 0.25  # Of its range. A counter further from its end has been reset, however much time there was.
_DAILY_FROM, _DAILY_TO = 20 * 3600, 28 * 3600  # Seconds between the readings of a counter that is read once a day.
_SEVERAL_A_DAY_SECONDS = 6 * 3600  # Read more often, a day counter shows its restart.
_DAY_FALL = 0.02  # Of a daily reading: a larger fall is the weather's, not noise.
_RESTART_LEVEL = 0.3  # Of the reading before it: a day counter's first reading is usually lower.
_RESTARTING_DAYS = 0.6  # Of the days with output: a day counter restarts on most, gaps allowed for.
_FALLING_DAYS = 0.25  # Of daily readings: yields fall on about half of the days, a lifetime counter on none.
_FULL_LOAD_SECONDS = 10 * 3600  # At full power: what a day counter can reach.
_FEW_READINGS = 10  # Among no more, a lone reading at either end cannot be called wild.
_LOOK_AHEAD = 6  # How many unsound stretches in a row may lie between two sound ones.
_MOST_RISING_DAYS = 7  # The weather does not improve on more days in a row.


@dataclass(frozen=True)
class RegisterLimits:
    """What can be said of a counter before its steps are judged."""

    max_kw: float = math.inf
    resolution_kwh: float = 0.0
    multipliers: tuple[float, ...] = (1.0,)  # kWh per unit shown. It wraps at a power of ten, or of two, of those.

    def most_kwh(self, seconds: float) -> float:
        """Returns the most that it can rise in this time."""
        return self.max_kw * seconds / 3600 + self.resolution_kwh

    def step(self, before: float, after: float, seconds: float) -> float | None:
        """Returns the kWh between two readings, over a rollover too; None if that is impossible, as after a reset."""
        most = self.most_kwh(seconds)
        if after >= before - self.jitter_kwh:
            return max(after - before, 0.0) if after - before <= most else None
        for multiplier in self.multipliers:
            digits = math.floor(math.log10(max(before / multiplier, 1))) + 1
            for modulus in (10**digits * multiplier, 2**16 * multiplier, 2**32 * multiplier):
                if before < modulus and 0 <= modulus - before + after <= min(most, _ROLLOVER_SHARE * modulus):
                    return modulus - before + after
        return None

    @property
    def jitter_kwh(self) -> float:
        """The largest fall that is noise: two digits, or `_JITTER_HOURS` at full power."""
        return max(2 * self.resolution_kwh, _JITTER_HOURS * self.max_kw if math.isfinite(self.max_kw) else 0.0)


@dataclass(frozen=True)
class CounterSteps:
    """The accepted steps of a counter, in order. Time between them is unknown."""

    starts: Ints
    ends: Ints
    kwh: Floats
    register: RegisterLimits
    usual_seconds: float  # Between readings; NaN with fewer than three.
    first: tuple[int, float] | None = None
    last: tuple[int, float] | None = None  # Sound readings, from which other months go on. None for a day counter.
    resets: list[tuple[int, int]] = field(default_factory=list)


def usual_rate_kw(at: Ints, kwh: Floats, percentile: float) -> float:
    """Returns this percentile of the rates at which the counter rises between readings."""
    return high(np.diff(kwh) * 3600 / np.diff(at), percentile)


def register_of(at: Ints, kwh: Floats, max_kw: float | None, multipliers: Sequence[float] = ()) -> RegisterLimits:
    """Returns a counter's limits. With no rating, a step may be ten times as fast as its own fast ones."""
    rises = np.diff(kwh)
    rises = rises[rises > 1e-9]
    if max_kw is None:
        max_kw = 10 * usual_rate_kw(at, kwh, 80) if len(rises) >= FEWEST_RISES else math.inf
    finest = float(rises.min()) if len(rises) >= FEWEST_RISES else 0.0
    # The smallest rise only bounds the resolution: a daily reading never rises by one digit.
    digit = next((size for size in (100.0, 10.0, 1.0, 0.1) if _are_whole(kwh / size)), 0.01)
    resolution = min(finest, digit * max(multipliers, default=1.0), digit if digit > 1 else math.inf)
    return RegisterLimits(max_kw, resolution, (*multipliers, 1.0))


def _are_whole(values: Floats) -> bool:
    return bool((np.abs(values - np.rint(values)) <= 1e-6).all())


def counter_steps(
    at: Ints, kwh: Floats, register: RegisterLimits, day_edges: Ints, best_day_kwh: float = 0
) -> CounterSteps:
    """Returns the energy between the readings `kwh`, taken at the distinct, rising instants `at`.

    `best_day_kwh` is the most that a day can yield, for an inverter whose rating tells it.
    """
    usual = median(np.diff(at).astype(float)) if len(at) > 2 else math.nan
    day = np.searchsorted(day_edges, at, side="right") - 1
    if _restarts_daily(kwh, day) if usual < _SEVERAL_A_DAY_SECONDS else _is_a_days_yield(kwh, usual, register):
        return _daily_steps(at, kwh, register, day_edges, usual)
    if _stays_within_a_day(at, kwh, best_day_kwh):
        return _daily_steps(at, kwh, register, day_edges, 86400)
    sound = ~_zero_on_waking(at, kwh, register)
    at, kwh = at[sound], kwh[sound]
    sound = ~_stale_before_a_jump(at, kwh, register)
    at, kwh = at[sound], kwh[sound]
    return _lifetime_steps(at, kwh, register, usual)


def _restarts_daily(kwh: Floats, day: Ints) -> bool:
    """Whether, zeros aside, most days hold a reading under half of the one before."""
    values, days = kwh[kwh > 0], day[kwh > 0]
    if len(values) < 4 or days[0] == days[-1]:
        return False
    falls = np.flatnonzero(values[1:] < 0.5 * values[:-1]) + 1
    if not len(falls):
        return False
    # A lifetime counter that reads low for a moment is back at once.
    back = values[np.minimum(falls + 1, len(values) - 1)] >= values[falls - 1]
    active_days = len(np.unique(days[1:][np.diff(values) > 0]))
    restarts = len(np.unique(days[falls[~back]]))
    starts_low = median(values[falls]) < _RESTART_LEVEL * median(values[falls - 1])
    return bool(starts_low and restarts >= max(1, _RESTARTING_DAYS * (active_days - 1)) and _fits_a_day(values, falls))


def _is_a_days_yield(kwh: Floats, usual_seconds: float, register: RegisterLimits) -> bool:
    """Read once a day, a counter that restarts daily never shows its zero: it just falls as often as the weather."""
    values = kwh[kwh > 0]
    falls = np.count_nonzero(np.diff(values) < -_DAY_FALL * values[:-1])
    if not _DAILY_FROM < usual_seconds < _DAILY_TO or falls < max(2, _FALLING_DAYS * len(values)):
        return False
    return bool(np.median(values) <= register.most_kwh(86400))


def _stays_within_a_day(at: Ints, kwh: Floats, best_day_kwh: float) -> bool:
    """A few days' yields may happen to rise, as at the start of a month. Their size gives them away.

    A lifetime counter is this low only when it is new. Then it never falls, and gains about as much as it first shows.
    """
    if len(at) < 2 or not 0 < kwh.min() <= kwh.max() <= best_day_kwh or not _DAILY_FROM < np.diff(at).min() < _DAILY_TO:
        return False
    rises = np.diff(kwh)
    is_slow = len(kwh) <= _MOST_RISING_DAYS and np.median(rises) < 0.5 * kwh[0]
    return bool(rises.any() and (is_slow or (rises < -_DAY_FALL * kwh[:-1]).any()))


def _fits_a_day(values: Floats, falls: Ints) -> bool:
    """A replaced lifetime counter falls once too, but from far more than it has gained since the month began."""
    return len(falls) > 1 or bool(values[: falls[0]].max() < 3 * np.ptp(values[: falls[0]]) + 3 * values[-1])


def _daily_steps(at: Ints, kwh: Floats, register: RegisterLimits, day_edges: Ints, usual: float) -> CounterSteps:
    """Each day is a lifetime counter of its own that starts from 0 at midnight."""
    # A reading at midnight that is not 0 closes the day before.
    day = np.searchsorted(day_edges, at - (kwh > 0), side="right") - 1
    days = []
    for today in np.unique(day[day >= 0]):
        times, values = at[day == today], kwh[day == today]
        change = np.flatnonzero(np.diff(values))
        yesterdays = change[0] + 1 if len(change) and values[change[0] + 1] < values[0] else 0
        later = times[yesterdays:] > day_edges[today]
        times, values = np.append(day_edges[today], times[yesterdays:][later]), np.append(0, values[yesterdays:][later])
        # Once it has risen, a 0 is the logger asleep or the next day's early restart.
        sound = (values > 0) | (np.maximum.accumulate(values) == 0)
        days.append(_lifetime_steps(times[sound], values[sound], register, usual))
    starts, ends, steps = (np.concatenate([getattr(part, name) for part in days]) for name in ("starts", "ends", "kwh"))
    return CounterSteps(starts, ends, steps, register, usual)


def _zero_on_waking(at: Ints, kwh: Floats, register: RegisterLimits) -> Bools:
    """Zeros are true only where the counter goes on from zero."""
    zero = kwh == 0
    if zero.all() or not zero.any():
        return np.zeros(len(kwh), dtype=bool)
    positions = np.arange(len(kwh))
    before = np.maximum.accumulate(np.where(zero, -1, positions))
    after = np.minimum.accumulate(np.where(zero, len(kwh), positions)[::-1])[::-1]
    following = np.minimum(after, len(kwh) - 1)
    wait = np.maximum(at[following] - at[following - 1], 1)
    out_of_reach = kwh[following] > register.max_kw * wait / 3600 + register.resolution_kwh
    resumes = (before >= 0) & (kwh[following] >= kwh[before] - register.jitter_kwh)
    return np.asarray(zero & ((after == len(kwh)) | resumes | out_of_reach))


def _too_fast(rise: Floats, seconds: Ints, register: RegisterLimits) -> Bools:
    return rise > register.max_kw * np.maximum(seconds, 1) / 3600 + register.resolution_kwh


def _stale_before_a_jump(at: Ints, kwh: Floats, register: RegisterLimits) -> Bools:
    """Repeats of one value after which the counter catches up: they are a gap, not a standstill."""
    changed = np.append(True, np.diff(kwh) != 0)
    firsts = np.flatnonzero(changed)
    after = firsts[1:]
    rise = kwh[after] - kwh[after - 1]
    catches_up = _too_fast(rise, at[after] - at[after - 1], register)
    if not catches_up.any():
        return np.zeros(len(kwh), dtype=bool)
    catches_up &= ~_too_fast(rise, at[after] - at[firsts[:-1]], register)
    return np.asarray(np.append(catches_up, False)[np.cumsum(changed) - 1] & ~changed)


def _lifetime_steps(at: Ints, kwh: Floats, register: RegisterLimits, usual: float) -> CounterSteps:
    rise = np.diff(kwh)
    breaks = np.flatnonzero((rise < -register.jitter_kwh) | _too_fast(rise, np.diff(at), register)) + 1
    stretches = _without_excursions(at, kwh, list(pairwise([0, *breaks.tolist(), len(at)])), register)
    times, steps, resets = [], [], []
    level: tuple[int, float] | None = None
    for start, stop in stretches:
        # The running maximum keeps the rebound from jitter from counting as energy.
        values = np.maximum.accumulate(kwh[start:stop])
        if level is not None:
            if level[1] - register.jitter_kwh <= values[0] < level[1]:
                values = np.maximum(values, level[1])
            across = register.step(level[1], values[0], at[start] - level[0])
            steps.append(np.array([np.nan if across is None else across]))
            # Within a day's reach of zero it may be a day counter that this month shows only once.
            may_be_daily = values[0] <= level[1] <= register.most_kwh(_FULL_LOAD_SECONDS) and not usual > 3600
            if across is None and not may_be_daily:
                resets.append((level[0], int(at[start])))
        times.append(at[start:stop])
        steps.append(np.diff(values))
        level = int(at[stop - 1]), float(values[-1])
    instants, energy = np.concatenate(times), np.concatenate(steps)
    known = ~np.isnan(energy)
    first = int(instants[0]), float(kwh[stretches[0][0]])
    return CounterSteps(instants[:-1][known], instants[1:][known], energy[known], register, usual, first, level, resets)


def _without_excursions(
    at: Ints, kwh: Floats, stretches: list[tuple[int, int]], register: RegisterLimits
) -> list[tuple[int, int]]:
    """Leaves out the stretches that the counter comes back from, and lone wild readings at either end."""

    def goes_on(earlier: tuple[int, int], later: tuple[int, int]) -> bool:
        last, first = earlier[1] - 1, later[0]
        rise = kwh[first] - kwh[last]
        return bool(-register.jitter_kwh <= rise <= register.most_kwh(at[first] - at[last]))

    def comes_back(earlier: tuple[int, int], later: tuple[int, int]) -> bool:
        # Two falls in a row are two resets, not a dip and its end.
        left_upward, returns_upward = kwh[earlier[1]] > kwh[earlier[1] - 1], kwh[later[0]] > kwh[later[0] - 1]
        return bool(left_upward != returns_upward) and goes_on(earlier, later)

    kept, index = [], 0
    while index < len(stretches):
        kept.append(stretches[index])
        ahead = range(index + 2, min(index + 2 + _LOOK_AHEAD, len(stretches)))
        index = next((later for later in ahead if comes_back(stretches[index], stretches[later])), index + 1)
    if len(at) <= _FEW_READINGS:
        return kept
    if len(kept) > 1 and kept[0][1] - kept[0][0] == 1 and not goes_on(kept[0], kept[1]):
        kept = kept[1:]
    if len(kept) > 1 and kept[-1][1] - kept[-1][0] == 1 and not goes_on(kept[-2], kept[-1]):
        last, lone = kept[-2][1] - 1, kept[-1][0]
        if register.step(kwh[last], kwh[lone], at[lone] - at[last]) is None:
            kept = kept[:-1]
    return kept
