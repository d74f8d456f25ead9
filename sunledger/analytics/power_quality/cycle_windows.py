"""Samples cut into windows of 10 or 12 cycles of the measured frequency, following IEC 61000-4-7."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from sunledger.analytics.power_quality.phasors import Phasors
from sunledger.arrays import Floats
from sunledger.plant.phases import NEUTRAL, SampledRecord

HIGHEST_ORDER = 50  # Where the standard's harmonics end.
LOWEST_RATE_HZ = 200.0  # Four samples a cycle at 50 Hz.

_BAND_HZ = (42.5, 69.0)  # 15 % beyond 50 and 60 Hz.
# The most that the fundamental may move within a window. Beyond it lies a dip, a fault or a switching.
_STEADY_VOLTAGE, _STEADY_CURRENT = 0.1, 0.5
_OPEN_INPUT_V = 10  # A voltage input that never passes this is not connected.
_SETTLED_HZ = 0.005  # A smaller correction ends the search for the frequency.
_NOISE_SHARE = 0.5  # A fundamental under this share of the samples' RMS is noise.


class Plan(NamedTuple):
    """How a record is cut into windows, and how far up its harmonics are read."""

    frequency_hz: float  # The strongest in the record, from which each window's own is sought.
    cycles: int
    orders: int  # The highest order whose subgroup lies below half the sampling rate.


class Window(NamedTuple):
    """The spectrum of 10 or 12 cycles, `offset_s` after the record's start."""

    offset_s: float
    frequency_hz: float
    spectrum: Phasors  # RMS, shape (signals, lines). Line k is at k / cycles times the frequency; 0 is the mean.


def plan_for(record: SampledRecord) -> Plan:
    """Returns a record's plan. The samples tell 50 from 60 Hz, since recorders are often left on the wrong one."""
    leading = np.nan_to_num(record.samples[_leading(record)])
    length = min(leading.shape[1], int(record.rate_hz))
    seconds = leading[:, : leading.shape[1] // length * length].reshape(len(leading), -1, length)
    liveliest = seconds[:, seconds.var(axis=-1).sum(axis=0).argmax()]
    padded = int(4 * record.rate_hz)
    tapered = (liveliest - liveliest.mean(axis=1, keepdims=True)) * np.hanning(length)
    strength = (np.abs(np.fft.rfft(tapered, padded)) ** 2).sum(axis=0)
    lines = np.fft.rfftfreq(padded, 1 / record.rate_hz)
    frequency = float(lines[np.where((lines >= _BAND_HZ[0]) & (lines <= _BAND_HZ[1]), strength, -1).argmax()])
    orders = int(record.rate_hz / 2 / (1.01 * frequency) - 0.1)
    return Plan(frequency, 10 if frequency < 55 else 12, min(orders, HIGHEST_ORDER))


def windows_of(record: SampledRecord, plan: Plan) -> Iterator[Window | None]:
    """Yields the record's windows in turn, without overlap. None stands for one with a gap or no steady fundamental."""
    leading, rate, count = _leading(record), record.rate_hz, record.samples.shape[1]
    start, frequency = 0, plan.frequency_hz
    while count - start >= 0.98 * plan.cycles * rate / frequency:
        ahead = record.samples[:, start : start + int(plan.cycles * rate / _BAND_HZ[0]) + 2]
        measured = _frequency(ahead[leading], rate, frequency, plan.cycles)
        length = plan.cycles * rate / (measured or frequency)
        if length > count - start + 0.01:
            return
        samples = ahead[:, : int(np.ceil(length))]
        is_whole = np.isfinite(samples).all()
        if measured and is_whole and _is_steady(record.signals, leading, samples, measured / rate, plan.cycles):
            frequency = measured
            spectrum = _spectrum(samples, length, plan)
            delay = np.outer(record.skew_s, np.arange(spectrum.shape[1]) * frequency / plan.cycles)
            yield Window(start / rate, frequency, spectrum * np.exp(-2j * np.pi * delay) if delay.any() else spectrum)
        else:
            yield None
        start += round(length)


def subgroups(spectrum: Phasors, cycles: int) -> Floats:
    """Returns the RMS of orders 1, 2, 3…: each order's line with its two neighbours, as a root sum of squares."""
    squares = np.abs(spectrum) ** 2
    centres = np.arange(cycles, spectrum.shape[-1] - 1, cycles)
    return np.asarray(np.sqrt(squares[..., centres - 1] + squares[..., centres] + squares[..., centres + 1]))


def _leading(record: SampledRecord) -> list[int]:
    """The signals that give the frequency: the voltages, unless the inputs for them were left open."""
    voltages = [row for row, name in enumerate(record.signals) if name.startswith("voltage")]
    currents = [row for row in range(len(record.signals)) if row not in voltages]
    is_connected = (np.abs(record.samples[voltages, ::7]) > _OPEN_INPUT_V).any()
    return voltages if is_connected or not currents else currents


def _frequency(samples: Floats, rate: float, guess: float, cycles: int) -> float | None:
    """From how far the fundamental turns between the window's halves. The taper keeps the harmonics out of it."""
    for _ in range(4):
        half = min(round(cycles * rate / guess / 2), samples.shape[1] // 2)
        turns = 2 * np.pi * guess / rate * np.arange(half)
        taper = np.sin(np.pi * (np.arange(half) + 0.5) / half) ** 2
        parts = samples[:, : 2 * half].reshape(-1, 2, half) @ (taper * [np.cos(turns), -np.sin(turns)]).T
        first, second = (parts[..., 0] + 1j * parts[..., 1]).T
        advance = np.vdot(first, second) * np.exp(-2j * np.pi * guess * half / rate)
        if not abs(advance) > 0:
            return None
        correction = float(np.angle(advance)) * rate / (2 * np.pi * half)
        guess += correction
        if not _BAND_HZ[0] <= guess <= _BAND_HZ[1]:
            return None
        if abs(correction) < _SETTLED_HZ:
            return guess
    return None


def _is_steady(
    signals: tuple[str, ...], leading: list[int], samples: Floats, turns_a_sample: float, cycles: int
) -> bool:
    """Whether the fundamental dominates and keeps its size, over stretches of two cycles."""
    length = samples.shape[1] // (cycles // 2)
    stretches = samples[:, : length * (cycles // 2)].reshape(len(samples), -1, length)
    turns = 2 * np.pi * turns_a_sample * np.arange(length)
    basis = np.array([np.cos(turns), np.sin(turns), np.ones(length)])
    fitted = stretches @ basis.T @ np.linalg.inv(basis @ basis.T)
    size = np.hypot(fitted[..., 0], fitted[..., 1]) / np.sqrt(2)
    for kind, allowed in (("voltage", _STEADY_VOLTAGE), ("current", _STEADY_CURRENT)):
        rows = [row for row, name in enumerate(signals) if name.startswith(kind) and name != NEUTRAL]
        if not rows:
            continue
        if size[rows].max() <= _NOISE_SHARE * samples[rows, :length].std(axis=1).max():
            # Noise. Beside a live voltage it is only an idle circuit.
            if rows[0] in leading:
                return False
        elif np.ptp(size[rows], axis=1).max() > allowed * size[rows].max():
            return False
    return True


def _spectrum(samples: Floats, length: float, plan: Plan) -> Phasors:
    """A window is no whole number of samples, so its last one counts in part and the lines come from a chirp-z.

    What that end still leaks is in proportion to the signal. So the mean and the fundamental are fitted and taken
    out first, which keeps a pure sine free of false harmonics at any rate.
    """
    position = np.arange(samples.shape[1])
    weights = np.minimum(length - position, 1)
    turns = 2 * np.pi * plan.cycles / length * position
    basis = np.array([np.ones(len(position)), np.cos(turns), np.sin(turns)])
    weighted = basis * weights
    fit = np.linalg.solve(weighted @ basis.T, weighted @ samples.T)
    rest = samples - fit.T @ basis
    rest[:, -1] *= weights[-1]
    # A fiftieth of a sample moves no line by a hundredth of their spacing, and a shared transform saves 40 %.
    transform = _transform(len(position), round(50 * length) / 50, plan.orders * plan.cycles + 2)
    spectrum: Phasors = transform(rest) * (2**0.5 / length)
    spectrum[:, 0], spectrum[:, plan.cycles] = fit[0], (fit[1] - 1j * fit[2]) / np.sqrt(2)
    return spectrum


@lru_cache(maxsize=64)
def _transform(count: int, length: float, lines: int) -> Callable[..., Any]:
    from scipy.signal import ZoomFFT  # Importing it takes half a second, which plants without waveforms skip.

    return ZoomFFT(count, [0, lines], lines, fs=length)
