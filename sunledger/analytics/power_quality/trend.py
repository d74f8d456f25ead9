"""Indicators from a device's rows of RMS values, with the gates that keep unsupported figures out.

The view phase_indicators does the same in SQL, so that no second table of every interval is stored.
"""

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from sunledger.analytics.power_quality.magnitudes import deviation_pct, triangle_unbalance_pct
from sunledger.arrays import Bools, Floats
from sunledger.plant.phases import CURRENTS, LINE_VOLTAGES, PHASE_VOLTAGES

# A phase with less than this share of the largest one is missing: not wired, not logged, or its fuse is gone.
LIVE_VOLTAGE_SHARE, LIVE_CURRENT_SHARE = 0.5, 0.02

PHASE_VOLTAGE_FIELDS = tuple(f"{name}_v" for name in PHASE_VOLTAGES)
LINE_VOLTAGE_FIELDS = tuple(f"{name}_v" for name in LINE_VOLTAGES)
CURRENT_FIELDS = tuple(f"{name}_a" for name in CURRENTS)

Values = Mapping[str, Floats]
_Number = TypeVar("_Number", bound=np.generic)


class Gates(NamedTuple):
    """The least current and voltage at which unbalance means something, and the circuit's wires if known."""

    min_current_a: float
    min_voltage_v: float  # Line to neutral.
    wires: int | None = None


def all_live(magnitudes: Floats, share: float) -> Bools:
    """Returns whether every phase is known and above this share of the largest."""
    return np.asarray(magnitudes.min(axis=0) > share * magnitudes.max(axis=0))


def three(values: Mapping[str, NDArray[_Number]], names: tuple[str, ...]) -> NDArray[_Number] | None:
    """Returns the three named signals, stacked along a first axis. None unless the device has all three."""
    return np.array([values[name] for name in names]) if all(name in values for name in names) else None


def voltage_indicators(values: Values, gates: Gates) -> dict[str, Floats]:
    """Returns vuf_pct, lvur_pct and pvur_pct, as far as the fields allow. The analyser's own VUF prevails.

    Line-to-neutral magnitudes give no VUF: they lack the angles, and the triangle on them gives about twice it.
    """
    found: dict[str, Floats] = {}
    dead: Bools | bool = False
    if (between := three(values, LINE_VOLTAGE_FIELDS)) is not None:
        live = all_live(between, LIVE_VOLTAGE_SHARE) & (between.min(axis=0) >= np.sqrt(3) * gates.min_voltage_v)
        dead = ~live & ~np.isnan(between).any(axis=0)
        unbalance = np.where(live, triangle_unbalance_pct(between), np.nan)
        found = {"vuf_pct": unbalance, "lvur_pct": np.where(np.isnan(unbalance), np.nan, deviation_pct(between))}
    if (to_neutral := three(values, PHASE_VOLTAGE_FIELDS)) is not None:
        live = all_live(to_neutral, LIVE_VOLTAGE_SHARE) & (to_neutral.min(axis=0) >= gates.min_voltage_v)
        found["pvur_pct"] = np.where(live, deviation_pct(to_neutral), np.nan)
        missing = ~live & ~np.isnan(to_neutral).any(axis=0)
        dead = dead | (missing if between is None else missing & np.isnan(between).any(axis=0))
    if (logged := values.get("vuf_pct")) is not None:
        usable = (logged >= 0) & (logged < 100) & ~np.asarray(dead)
        found["vuf_pct"] = np.where(usable, logged, found.get("vuf_pct", np.nan))
    return found


def current_indicators(values: Values, gates: Gates) -> dict[str, Floats]:
    """Returns current_deviation_pct and cuf_pct, where every phase is live and their mean reaches the minimum load.

    Magnitudes fix CUF only on three wires. Elsewhere it is the analyser's own figure, or unknown.
    """
    found: dict[str, Floats] = {}
    idle: Bools | bool = False
    if (currents := three(values, CURRENT_FIELDS)) is not None:
        currents = np.abs(currents)
        load = currents.mean(axis=0)
        loaded = all_live(currents, LIVE_CURRENT_SHARE) & (load >= gates.min_current_a)
        idle = ~loaded & ~np.isnan(load)
        found["current_deviation_pct"] = np.where(loaded, deviation_pct(currents), np.nan)
        if gates.wires == 3:
            found["cuf_pct"] = np.where(loaded, triangle_unbalance_pct(currents), np.nan)
    if (logged := values.get("cuf_pct")) is not None:
        usable = (logged >= 0) & (logged <= 100) & ~np.asarray(idle)
        found["cuf_pct"] = np.where(usable, logged, found.get("cuf_pct", np.nan))
    return found
