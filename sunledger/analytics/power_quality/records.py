"""A sampled record, measured: a row of readings for each second, and a summary for each ten minutes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np

from sunledger.analytics.numerics.unknowns import ratio
from sunledger.analytics.power_quality.cycle_windows import LOWEST_RATE_HZ, Plan, Window, plan_for, windows_of
from sunledger.analytics.power_quality.spectra import FEWEST_ORDERS, WindowFigures, figures_of
from sunledger.arrays import Columns, Floats, Ints
from sunledger.plant.phases import NEUTRAL, SampledRecord
from sunledger.plant.readings import Block, Channel
from sunledger.plant.signals import FIELDS

_SUMMARY_SECONDS = 600
_COHERENT = 0.9  # An order has an angle only if its phasor keeps this much of its size when the windows are averaged.
_FAINTEST_WITH_ANGLE = 1e-3  # Of the fundamental. A fainter order's angle is noise.
_SHORTEST_S = 0.16  # No window is shorter at a usual frequency.


@dataclass(frozen=True)
class Summary:
    """A row of `waveforms`, and its rows of `harmonics`."""

    device: str
    started_at: int
    figures: dict[str, float]
    harmonics: Columns


@dataclass
class Measurement:
    """What a record gives: readings by the second, summaries, and notes on its wiring."""

    blocks: list[Block] = field(default_factory=list)
    summaries: list[Summary] = field(default_factory=list)
    notes: set[str] = field(default_factory=set)
    windows: int = 0
    unsteady: int = 0  # How many of the windows were left out.


def measure(record: SampledRecord, wires: int | None = None) -> Measurement:
    """Returns a record's indicators, computed for each window and only then averaged. With no window, it is empty."""
    found = Measurement()
    if record.rate_hz < LOWEST_RATE_HZ or record.samples.shape[1] < _SHORTEST_S * record.rate_hz:
        return found
    plan = plan_for(record)

    def is_steady(window: Window | None) -> bool:
        found.windows += 1
        found.unsteady += window is None
        return window is not None

    def second_of(window: Window) -> int:
        return int(record.started_at + window.offset_s + plan.cycles / window.frequency_hz / 2)

    steady = (window for window in windows_of(record, plan) if is_steady(window) and window)
    for _, group in groupby(steady, lambda window: second_of(window) // _SUMMARY_SECONDS):
        windows = list(group)
        spectra = np.stack([window.spectrum for window in windows], axis=1)
        figures = figures_of(dict(zip(record.signals, spectra, strict=True)), plan, wires)
        figures.values["frequency_hz"] = np.array([window.frequency_hz for window in windows])
        seconds = np.array([second_of(window) for window in windows])
        found.blocks.append(_block(record.device, seconds, figures))
        found.summaries.append(_summary(record, int(seconds[0]), figures, plan))
        found.notes |= figures.warnings
    if found.blocks and plan.orders < FEWEST_ORDERS:
        found.notes.add(f"{record.rate_hz:,.0f} samples a second end at order {plan.orders}: too few for THD or TPU.")
    return found


def _means(values: Floats, starts: Ints | Sequence[int]) -> Floats:
    """The mean of the known values from each start to the next."""
    known = ~np.isnan(values)
    return ratio(np.add.reduceat(np.where(known, values, 0), starts), np.add.reduceat(known.astype(float), starts))


def _block(device: str, seconds: Ints, figures: WindowFigures) -> Block:
    started_at, starts = np.unique(seconds, return_index=True)
    names = [name for name in FIELDS if name in figures.values]
    values = np.array([_means(figures.values[name], starts) for name in names])
    return Block(started_at, np.ones_like(started_at), tuple(Channel(device, name) for name in names), values)


def _summary(record: SampledRecord, started_at: int, figures: WindowFigures, plan: Plan) -> Summary:
    means = {name: float(_means(values, [0])[0]) for name, values in figures.values.items()}
    if means.get("effective_power_kva", 0) > 0 and not np.isnan(means["power_factor"]):
        means["power_factor"] = means["active_power_kw"] / means["effective_power_kva"]
    sizes = {"windows": len(figures.values["frequency_hz"]), "rate_hz": record.rate_hz, "highest_order": plan.orders}
    rows = [_harmonics(signal, figures) for signal in figures.harmonics if signal in record.signals]
    harmonics = {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}
    return Summary(record.device, started_at, means | sizes, harmonics)


def _harmonics(signal: str, figures: WindowFigures) -> dict[str, Any]:
    size = np.sqrt(_means(figures.harmonics[signal] ** 2, [0])[0])
    direction = figures.directions[signal].mean(axis=0)
    has_angle = (np.abs(direction) > _COHERENT * size) & (size > _FAINTEST_WITH_ANGLE * size[0])
    known = ~np.isnan(size)
    return {
        "signal": np.full(len(size), signal)[known],
        "harmonic": np.arange(1, len(size) + 1)[known],
        "rms": size[known],
        # The neutral of a balanced circuit has no fundamental to speak of.
        "fundamental_pct": 100 * ratio(size, size[:1] * (signal != NEUTRAL))[known],
        "angle_deg": np.where(has_angle, np.angle(direction, deg=True), np.nan)[known],
    }
