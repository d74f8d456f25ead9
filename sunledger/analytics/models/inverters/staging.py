"""Inverter units on one DC bus: which of them run, and what they deliver."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from sunledger.analytics.models.inverters.curves import Curve
from sunledger.arrays import Bools, Floats, Ints
from sunledger.plant.curves import MASTER_SLAVE, SINGLE_CENTRAL, Staging, TopologySpec

DEFAULT_UNITS = 3  # Corona (2014) found that more add little.

_PARTS = 256  # Into which each round of the search for a switching point cuts its interval.


@dataclass(frozen=True)
class InverterUnit:
    """One inverter on a DC bus: its rating and its per-unit curve."""

    ac_kw: float
    curve: Curve


@dataclass(frozen=True)
class Topology:
    """The inverter units that share a DC bus, and the rule by which they are switched on."""

    id: str
    units: tuple[InverterUnit, ...]
    staging: Staging = "rated"
    cost: float | None = None

    @property
    def ac_kw(self) -> float:
        """The rating of all units together."""
        return sum(unit.ac_kw for unit in self.units)


@dataclass(frozen=True)
class Dispatch:
    """What a topology makes of each DC value. Powers are NaN where the DC is."""

    ac_kw: Floats
    clipped_kw: Floats  # The further AC that the running units would give if they had no limit.
    stage: Ints  # For each value, its row in `sets`. Row 0 has no unit running.
    sets: Bools  # Shape (stages, units): the units that each stage runs.


@dataclass(frozen=True)
class Duty:
    """How long a unit ran, and how often it started."""

    running_hours: float
    starts: int


def build_topology(spec: TopologySpec, curves: Mapping[str, Curve], own_curve: Curve) -> Topology:
    """Returns the topology that plant.toml describes. Units that name no curve take `own_curve`, the plant's."""
    units = tuple(
        InverterUnit(unit.ac_kw, own_curve if unit.curve is None else curves[unit.curve]) for unit in spec.units
    )
    return Topology(spec.id, units, spec.staging, spec.cost)


def equal_units(name: str, count: int, curve: Curve, ac_kw: float, staging: Staging = "best") -> Topology:
    """Returns a topology of `count` units with one per-unit curve, which add up to `ac_kw`."""
    return Topology(name, (InverterUnit(ac_kw / count, curve),) * count, staging)


def default_topologies(curve: Curve, ac_kw: float, staging: Staging = "best") -> tuple[Topology, Topology]:
    """Returns the topologies "sc", one unit, and "ms", three equal ones (Corona 2014)."""
    return equal_units(SINGLE_CENTRAL, 1, curve, ac_kw), equal_units(MASTER_SLAVE, DEFAULT_UNITS, curve, ac_kw, staging)


def dispatch(topology: Topology, dc_kw: Floats) -> Dispatch:
    """Returns the AC that a topology makes of each DC power in kW, and which of its units run.

    Running units share the power in proportion to their ratings, and each is capped at its own. `rated` adds the next
    unit listed when DC power exceeds the rating of those running (Abu Hani 2018). `best` runs the set with the highest
    output (Corona 2014); of equal units, the first listed. `parallel` runs all. Switching is instant and has no
    hysteresis. While there is no output, no unit counts as running.
    """
    limits_kw, sets = _schedule(topology.units, topology.staging)
    lit = np.flatnonzero(dc_kw > 0)
    offered_kw = np.asarray(dc_kw)[lit]
    chosen = np.searchsorted(limits_kw, offered_kw)
    ac_kw = np.where(np.isnan(dc_kw), np.nan, 0.0)
    clipped_kw = ac_kw.copy()
    ac_kw[lit], clipped_kw[lit] = _convert(topology.units, sets, chosen, offered_kw)
    stage = np.zeros(len(dc_kw), dtype=np.int64)
    stage[lit] = (chosen + 1) * (ac_kw[lit] > 0)
    return Dispatch(ac_kw, clipped_kw, stage, np.vstack([np.zeros_like(sets[0]), sets]))


def unit_duty(result: Dispatch, hours: Floats | float, day: Ints | None = None) -> list[Duty]:
    """Returns each unit's running hours and starts, for values in order of time that each last `hours`.

    A gap in the data starts nothing. With `day`, every day begins at a standstill, so nights may be left out.
    """
    known = ~np.isnan(result.ac_kw)
    stage = result.stage[known]
    before = np.concatenate([[0], stage])[:-1]
    if day is not None:
        before[1:][np.diff(day[known]) != 0] = 0
    changed = stage != before
    starts = (result.sets[stage[changed]] & ~result.sets[before[changed]]).sum(axis=0)
    stage_hours = np.bincount(stage, np.broadcast_to(hours, known.shape)[known], len(result.sets))
    return [Duty(float(ran), int(count)) for ran, count in zip(stage_hours @ result.sets, starts, strict=True)]


def _convert(units: Sequence[InverterUnit], sets: Bools, chosen: Ints, dc_kw: Floats) -> tuple[Floats, Floats]:
    """AC and clipped power. All running units carry the same per-unit load, so each curve is evaluated once."""
    ratings_kw = np.array([unit.ac_kw for unit in units])
    p_dc = dc_kw / (sets @ ratings_kw)[chosen]
    ac_kw, clipped_kw = np.zeros_like(p_dc), np.zeros_like(p_dc)
    for curve in dict.fromkeys(unit.curve for unit in units):
        running_kw = (sets @ (ratings_kw * [unit.curve == curve for unit in units]))[chosen]
        p_ac = curve.output(p_dc)
        capped = np.minimum(p_ac, 1.0)
        ac_kw += running_kw * capped
        clipped_kw += running_kw * (p_ac - capped)
    return ac_kw, clipped_kw


@lru_cache(maxsize=64)
def _schedule(units: tuple[InverterUnit, ...], staging: Staging) -> tuple[Floats, Bools]:
    """Set i runs for DC power above limit i − 1 and up to limit i; the last set has no limit."""
    if staging == "parallel" or len(units) == 1:
        return np.empty(0), np.ones((1, len(units)), dtype=bool)
    if staging == "rated":
        return np.cumsum([unit.ac_kw for unit in units[:-1]], dtype=float), np.tri(len(units), dtype=bool)
    return _best_schedule(units)


def _best_schedule(units: tuple[InverterUnit, ...]) -> tuple[Floats, Bools]:
    """The best set depends on DC power alone: find it on a grid, then narrow down the powers at which it changes."""
    sets = _distinct_sets(units)
    total_kw = sum(unit.ac_kw for unit in units)
    saturated_kw = total_kw * max(float(unit.curve.intake(np.ones(1))[0]) for unit in units)
    grid_kw = saturated_kw * np.linspace(0, 1.01, 2049)[1:] ** 2

    def merit(chosen: Ints, dc_kw: Floats) -> Floats:
        # Where outputs tie, rounding must not decide: the earlier, smaller set wins.
        return _convert(units, sets, chosen, dc_kw)[0] - chosen * (1e-12 * total_kw)

    best = np.argmax([merit(np.array([row]), grid_kw) for row in range(len(sets))], axis=0)
    changes = np.flatnonzero(np.diff(best))
    below, above = best[changes], best[changes + 1]
    low_kw, step_kw = grid_kw[changes], np.diff(grid_kw)[changes]
    for _ in range(3):
        step_kw = step_kw / _PARTS
        tried_kw = low_kw + step_kw * np.arange(1, _PARTS)[:, None]
        low_kw = low_kw + step_kw * (merit(above, tried_kw) <= merit(below, tried_kw)).sum(axis=0)
    return low_kw, sets[[best[0], *above]]


def _distinct_sets(units: Sequence[InverterUnit]) -> Bools:
    """Every set that differs in how many it takes of each kind of unit, smallest first: N sets for N equal units."""
    counts = Counter(units)
    kind = [list(counts).index(unit) for unit in units]
    rank = np.array([units[:position].count(unit) for position, unit in enumerate(units)])
    taken = np.array(list(product(*(range(count + 1) for count in counts.values())))[1:])
    sets: Bools = rank < taken[:, kind]
    return sets[np.argsort(sets @ [unit.ac_kw for unit in units], kind="stable")]
