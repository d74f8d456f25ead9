"""What the spectra of a run of windows give: one value a window for each indicator, NaN where it is not supported."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sunledger.analytics.numerics.unknowns import ratio
from sunledger.analytics.power_quality import phasors
from sunledger.analytics.power_quality.cycle_windows import Plan, subgroups
from sunledger.analytics.power_quality.phasors import Phasors
from sunledger.analytics.power_quality.trend import LIVE_CURRENT_SHARE, LIVE_VOLTAGE_SHARE, all_live, three
from sunledger.arrays import Bools, Floats
from sunledger.plant.phases import CURRENTS, LINE_VOLTAGES, LINES, NEUTRAL, PHASE_VOLTAGES, SAMPLED_SIGNALS

FEWEST_ORDERS = 13  # A record that ends below it misses the harmonics converters make most, so gives no totals.

_NEGLIGIBLE_NEUTRAL = 0.02  # Of the phases' summed currents: within the probes' error.
_LEAST_FUNDAMENTAL = 0.4  # Of the RMS. An open input gives noise, in which the fundamental is one line among many.
_MOST_COUNTER_TURN = 0.2  # Of the mean current. Less rotation against the voltages may be mere unbalance.


@dataclass
class WindowFigures:
    """The indicators and harmonics of a run of windows, and warnings about the wiring."""

    values: dict[str, Floats] = field(default_factory=dict)  # By the name of their column.
    harmonics: dict[str, Floats] = field(default_factory=dict)  # By signal: subgroups' RMS, (windows, orders).
    # By signal: each order's phasor, turned so that the first signal's fundamental lies at 0.
    directions: dict[str, Phasors] = field(default_factory=dict)
    warnings: set[str] = field(default_factory=set)


def figures_of(measured: Mapping[str, Phasors], plan: Plan, wires: int | None) -> WindowFigures:
    """Returns the RMS values, distortion, unbalance and power of each signal's spectra, of shape (windows, lines)."""
    spectra, figures = _completed(measured, wires), WindowFigures()
    _per_conductor(figures, spectra, plan)
    between, currents = three(spectra, LINE_VOLTAGES), three(spectra, CURRENTS)
    voltages = three(spectra, PHASE_VOLTAGES)
    has_neutral = voltages is not None
    if voltages is None and between is not None:
        voltages = (between - np.roll(between, 1, axis=0)) / 3
    for kind, found in (("voltage", voltages), ("current", currents)):
        if found is None and any(name.startswith(kind) and name != NEUTRAL for name in measured):
            figures.warnings.add(f"A {kind} phase is missing, so there is no {kind} unbalance or power.")
    if voltages is not None:
        _unbalance(figures, "voltage", voltages, plan)
        if not has_neutral:
            del figures.values["voltage_zero_v"]
    if currents is not None:
        sound = _unbalance(figures, "current", currents, plan)
        if plan.orders >= FEWEST_ORDERS:
            orders = currents[..., plan.cycles :: plan.cycles]
            figures.values["tpu_pct"] = np.where(sound, phasors.total_unbalance_pct(orders), np.nan)
            live = _live(currents, plan, "current")
            figures.values["tpd_pct"] = np.where(live, phasors.total_distortion_pct(orders), np.nan)
    if voltages is not None and currents is not None:
        _power(figures, voltages, currents, plan, wires or (4 if has_neutral else 3), has_neutral)
    return figures


def _completed(measured: Mapping[str, Phasors], wires: int | None) -> dict[str, Phasors]:
    """The spectra, with those of the conductors that Kirchhoff's laws give."""
    spectra = dict(measured)
    if (voltages := three(spectra, PHASE_VOLTAGES)) is not None:
        spectra = dict(zip(LINE_VOLTAGES, phasors.line_to_line(voltages), strict=True)) | spectra
    for names in (LINE_VOLTAGES, CURRENTS) if wires == 3 else (LINE_VOLTAGES,):
        if len(known := [spectra[name] for name in names if name in spectra]) == 2:
            spectra = dict.fromkeys(names, -known[0] - known[1]) | spectra
    if wires != 3 and (currents := three(spectra, CURRENTS)) is not None:
        spectra.setdefault(NEUTRAL, currents.sum(axis=0))
    return {name: spectra[name] for name in SAMPLED_SIGNALS if name in spectra}


def _alternates(spectrum: Phasors, plan: Plan) -> Bools:
    return np.asarray(np.abs(spectrum[..., plan.cycles]) > _LEAST_FUNDAMENTAL * phasors.rms(spectrum[..., 1:]))


def _live(phases: Phasors, plan: Plan, kind: str) -> Bools:
    share = LIVE_VOLTAGE_SHARE if kind == "voltage" else LIVE_CURRENT_SHARE
    return np.asarray(all_live(np.abs(phases[..., plan.cycles]), share) & _alternates(phases, plan).all(axis=0))


def _per_conductor(figures: WindowFigures, spectra: Mapping[str, Phasors], plan: Plan) -> None:
    first = next(iter(spectra.values()))
    angle = np.where(_alternates(first, plan), np.angle(first[:, plan.cycles]), np.nan)
    back = np.exp(-1j * np.outer(np.nan_to_num(angle), np.arange(1, plan.orders + 1))) * ~np.isnan(angle)[:, None]
    for name, spectrum in spectra.items():
        kind, line = name.split("_")
        figures.values[f"{name}_{'v' if kind == 'voltage' else 'a'}"] = phasors.rms(spectrum)
        alternates = _alternates(spectrum, plan) | (name == NEUTRAL)
        figures.harmonics[name] = np.where(alternates[:, None], subgroups(spectrum, plan.cycles), np.nan)
        figures.directions[name] = spectrum[:, plan.cycles :: plan.cycles] * back
        # Without a neutral, the supply's distortion is that between the lines.
        stands_in = name in LINE_VOLTAGES and not spectra.keys() & set(PHASE_VOLTAGES)
        if plan.orders >= FEWEST_ORDERS and (line in LINES or stands_in):
            figures.values[f"thd_{kind}_{line[:2]}_pct"] = phasors.thd_pct(figures.harmonics[name])


def _unbalance(figures: WindowFigures, kind: str, phases: Phasors, plan: Plan) -> Bools:
    """Adds the unbalance and the sequences, and returns the windows that have a figure."""
    fundamentals, live = phases[..., plan.cycles], _live(phases, plan, kind)
    unbalance = phasors.unbalance_pct(fundamentals)
    name, unit = ("vuf_pct", "v") if kind == "voltage" else ("cuf_pct", "a")
    figures.values[name] = np.where(live, unbalance, np.nan)
    for sequence, size in zip(("zero", "positive", "negative"), phasors.sequences(fundamentals), strict=True):
        figures.values[f"{kind}_{sequence}_{unit}"] = np.where(live, size, np.nan)
    if not live.all():
        figures.warnings.add(f"Where a phase has no {kind}, there is no {kind} unbalance.")
    if (live & np.isnan(unbalance)).any():
        figures.warnings.add(
            f"The {kind}s rotate backwards, so their unbalance is not taken from the phasors. If two phases are "
            "exchanged or a probe is turned round, correct that with columns (a turned probe takes scale = -1)."
        )
    return np.asarray(live & ~np.isnan(unbalance))


def _power(
    figures: WindowFigures, voltages: Phasors, currents: Phasors, plan: Plan, wires: int, has_neutral: bool
) -> None:
    # Line-to-line voltages miss the power of a current that returns through the neutral.
    closed = phasors.rms(currents.sum(axis=0)) <= _NEGLIGIBLE_NEUTRAL * phasors.rms(currents).sum(axis=0)
    known = _live(voltages, plan, "voltage") & (closed | has_neutral)
    voltage_turn = np.subtract(*phasors.sequences(voltages[..., plan.cycles])[1:])
    current_turn = np.subtract(*phasors.sequences(currents[..., plan.cycles])[1:])
    # Currents that turn against the voltages are paired with the wrong ones, or one is upside down.
    mean_current = phasors.rms(currents).mean(axis=0)
    known &= voltage_turn * current_turn >= -_MOST_COUNTER_TURN * np.abs(voltage_turn) * mean_current
    active_w, effective_va = phasors.effective_power(voltages, currents, wires if has_neutral else 3)
    reactive = (voltages[..., plan.cycles] * currents[..., plan.cycles].conj()).imag.sum(axis=0)
    loaded = _alternates(currents, plan).any(axis=0)
    found = {
        "active_power_kw": active_w / 1000,
        "reactive_power_kvar": reactive / 1000,
        "effective_power_kva": effective_va / 1000,
        "power_factor": np.where(loaded, ratio(active_w, effective_va), np.nan),
    }
    figures.values |= {name: np.where(known, values, np.nan) for name, values in found.items()}
