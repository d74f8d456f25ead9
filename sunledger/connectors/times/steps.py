"""How long each row lasts, for rows finer than a day: the step, its changes, jitter and gaps."""

import math
from typing import NamedTuple

import numpy as np

from sunledger.arrays import Bools, Ints
from sunledger.connectors.zones import HOUR

_USUAL_STEPS = np.array([1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 300, 600, 900, 1200, 1800, 3600, 7200, 10800, 21600])
_JITTER = 0.25
"""The share of a step by which a stamp may miss its grid."""
_SHORTEST_RUN = 3
_CHANCE = 1e-4
"""A stretch of wider spacing is a new step only if missing rows would explain it in fewer files than this."""
_LONGEST_NEW_STEP = 6 * HOUR
_HOLD_SECONDS = 900
_HOLD_SPACINGS = 3


class Spacing(NamedTuple):
    instants: Ints
    """The stamps, without their jitter."""
    seconds: Ints
    steps: tuple[int, ...]
    """The steps found; empty for irregular stamps."""


def space_rows(instants: Ints, offsets: Ints, stamp: str, given: int | None, held: bool) -> Spacing:
    """Returns each row's instant and length in seconds, and the steps that occur.

    `instants` rise strictly, and number two or more unless a step is `given`.

    `held` says that samples stand until the next one, as a historian's do.
    """
    if stamp == "end":
        # Seen from the far end of time, ends are starts.
        mirrored = space_rows(-instants[::-1], -offsets[::-1], "start", given, held)
        return Spacing(-mirrored.instants[::-1], mirrored.seconds[::-1], mirrored.steps)
    gaps = np.diff(instants)
    if given:
        steps = np.full(len(instants), given)
    elif (gaps == gaps[0]).all() and gaps[0] % 5 == 0:
        steps = np.full(len(instants), gaps[0])
        if not ((instants + offsets) % gaps[0]).any():
            return Spacing(instants, steps, (int(gaps[0]),))
    else:
        steps = _steps(_without_jitter(gaps, instants + offsets))
        if not _is_regular(gaps, steps, held):
            return Spacing(instants, _irregular_seconds(gaps, held), ())
        steps = np.append(steps, steps[-1])
    instants = _snapped(instants, offsets, steps)
    gaps = np.append(np.diff(instants), steps[-1])
    # A drifting clock leaves no slivers between rows, but a missing row stays missing.
    seconds = np.where(gaps <= steps * (1 + _JITTER), gaps, steps)
    return Spacing(instants, seconds, tuple(np.unique(steps).tolist()))


def _without_jitter(gaps: Ints, wall: Ints) -> Ints:
    """Each gap as the usual step that it nearly is, or as a multiple of the commonest such step."""
    if (wall % 300 == 0).all():
        return gaps
    nearest = _USUAL_STEPS[np.searchsorted(np.sqrt(_USUAL_STEPS[1:] * _USUAL_STEPS[:-1]), gaps)]
    nominal = np.where(np.abs(gaps - nearest) <= _JITTER * nearest, nearest, gaps)
    exact = _commonest(gaps)
    if np.mean(gaps % exact == 0) > 0.9 and (exact % 60 == 0 or exact in _USUAL_STEPS):
        return np.where(gaps % exact == 0, gaps, nominal)
    common = _commonest(nominal)
    multiples = np.rint(gaps / common).astype(np.int64) * common
    return np.where((multiples > 0) & (np.abs(gaps - multiples) <= 1.6 * _JITTER * common), multiples, nominal)


def _steps(gaps: Ints) -> Ints:
    """The step in force at each gap: the finest, except in long stretches that keep a wider one."""
    finest = _finest_step(gaps)
    steps = np.full(len(gaps), finest)
    starts, ends = runs(gaps != finest)
    # How often a row at the finest step is followed by a gap; one such place may be the change itself.
    gap_rate = min(max(len(starts) - 1, 0) / np.count_nonzero(gaps == finest), 0.5)
    needed = math.log(_CHANCE / len(gaps)) / math.log(gap_rate) if gap_rate else 0
    for start, end in np.column_stack([starts, ends])[ends - starts >= _SHORTEST_RUN]:
        stretch = gaps[start:end]
        wider = _finest_step(stretch)
        if finest < wider <= _LONGEST_NEW_STEP and _is_new_step(stretch, wider, finest, needed):
            steps[start:end] = _steps(stretch)
            if start and stretch[0] != steps[start]:
                steps[start] = finest
    return steps


def _is_new_step(stretch: Ints, wider: int, finest: int, needed: float) -> bool:
    """`needed` is how many single missing rows in succession are too many to be chance."""
    repeats = int(np.count_nonzero(stretch == wider))
    evidence = len(stretch) + repeats * max(min(wider / finest, 4) - 2, 0)
    keeps_pace = np.mean(stretch[1:] == stretch[:-1]) >= 0.5 and np.mean(stretch[1:-1] >= wider) >= 0.9
    steady = np.mean(stretch % wider == 0) >= 0.9 or keeps_pace
    # Every other row missing is the likeliest accident, so a doubled step must show once more.
    return bool(steady and evidence >= needed and repeats >= _SHORTEST_RUN + (wider == 2 * finest))


def _finest_step(gaps: Ints) -> int:
    """The smallest gap that is more than a stray row's."""
    sizes, counts = np.unique(gaps, return_counts=True)
    common = sizes[counts.argmax()]
    in_runs = gaps[2:][(gaps[2:] == gaps[1:-1]) & (gaps[2:] == gaps[:-2])]
    frequent = sizes[(common % sizes == 0) & (counts >= len(gaps) / 10)]
    return int(np.concatenate([[common], in_runs, frequent]).min())


def _is_regular(gaps: Ints, steps: Ints, held: bool) -> bool:
    multiples = np.maximum(np.rint(gaps / steps), 1)
    fitting = np.abs(gaps - multiples * steps) <= np.where(np.isin(steps, _USUAL_STEPS), 1.6 * _JITTER * steps, 0)
    if held:
        fitting &= np.abs(gaps - multiples * steps) <= steps / 10
    elif (np.abs(gaps - multiples * steps) <= steps / 50).all() and steps.min() >= 300:
        return True
    # A night without rows says nothing about the step.
    telling = multiples <= 10
    return bool(np.mean(fitting[telling]) >= 0.85 and np.mean(fitting & (multiples == 1)) >= 0.4)


def _irregular_seconds(gaps: Ints, held: bool) -> Ints:
    usual = int(np.quantile(gaps, 0.5, method="lower"))
    roughly_even = np.quantile(gaps, 0.1) >= 0.6 * usual
    longest = int(1.75 * usual) if roughly_even and not held else max(_HOLD_SECONDS, _HOLD_SPACINGS * usual)
    return np.append(np.where(gaps <= longest, gaps, longest if held else usual), usual)


def _snapped(instants: Ints, offsets: Ints, steps: Ints) -> Ints:
    """Stamps moved onto the step's grid, which is the clock's own unless the rows keep clear of that."""
    misses = (instants + offsets + steps // 2) % steps - steps // 2
    if not misses.any():
        return instants
    turns = np.exp(2j * np.pi * misses / steps)
    phase = np.rint(np.angle(turns.mean()) / (2 * np.pi) * steps).astype(np.int64)
    if np.mean(misses == (common := _commonest(misses))) > 0.5:
        phase = np.full(len(steps), common)
    phase[np.abs(phase) <= np.minimum(_JITTER * steps, 60)] = 0
    misses = (misses - phase + steps // 2) % steps - steps // 2
    near = np.abs(misses) <= _JITTER * steps
    if near.mean() < 0.8:
        return instants
    snapped = np.where(near, instants - misses, instants)
    while (clash := np.flatnonzero(np.diff(snapped) <= 0)).size:
        snapped[clash], snapped[clash + 1] = instants[clash], instants[clash + 1]
    return snapped


def _commonest(values: Ints) -> int:
    sizes, counts = np.unique(values, return_counts=True)
    return int(sizes[counts.argmax()])


def runs(marked: Bools) -> tuple[Ints, Ints]:
    """Where each run of marks starts, and the position after its end."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return edges[::2], edges[1::2]
