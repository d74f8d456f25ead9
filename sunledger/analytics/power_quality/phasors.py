"""Indicators from complex RMS phasors. The three phases lie along the first axis, and spectra along the last."""

import numpy as np
from numpy.typing import NDArray

from sunledger.analytics.numerics.unknowns import ROUNDING, ratio
from sunledger.arrays import Floats

Phasors = NDArray[np.complex128]

TURN = np.exp(2j * np.pi / 3)
_FORTESCUE = np.array([[1, 1, 1], [1, TURN, TURN**2], [1, TURN**2, TURN]]) / 3


def sequences(phasors: Phasors) -> Floats:
    """Returns the magnitudes of the zero, positive and negative sequence, along the first axis."""
    return np.asarray(np.abs(np.tensordot(_FORTESCUE, phasors, axes=1)))


def unbalance_pct(fundamentals: Phasors) -> Floats:
    """VUF or CUF: negative over positive sequence. NaN where the negative is the larger, as in reversed rotation."""
    _, positive, negative = sequences(fundamentals)
    return np.where(negative > positive * (1 + ROUNDING), np.nan, 100 * ratio(negative, positive))


def line_to_line(phasors: Phasors) -> Phasors:
    """Returns the differences L1−L2, L2−L3 and L3−L1."""
    return phasors - np.roll(phasors, -1, axis=0)


def total_unbalance_pct(harmonics: Phasors) -> Floats:
    """Returns total phase unbalance, TPU = I_u / I_b, from orders 1, 2, 3… along the last axis.

    At order h a balanced system has only the positive sequence if h mod 3 = 1, the negative if 2, the zero if 0.
    I_b is the root sum of squares of that sequence over all orders, and I_u that of the other two. Corona (2014)
    names the indicator; this definition is derived.
    """
    squares = sequences(harmonics) ** 2
    orders = np.arange(1, harmonics.shape[-1] + 1)
    is_balanced = (np.arange(3)[:, None] == orders % 3).reshape(3, *[1] * (harmonics.ndim - 2), -1)
    balanced, other = (np.sqrt((squares * mask).sum(axis=(0, -1))) for mask in (is_balanced, ~is_balanced))
    return 100 * ratio(other, balanced)


def total_distortion_pct(harmonics: Phasors) -> Floats:
    """Total phase distortion, TPD: the RMS of all phases' orders above 1 over their order 1's. NaN without that."""
    squares = (np.abs(harmonics) ** 2).sum(axis=0)
    return 100 * np.sqrt(ratio(squares[..., 1:].sum(axis=-1), squares[..., 0]))


def thd_pct(magnitudes: Floats) -> Floats:
    """Returns one conductor's THD, from the RMS of orders 1, 2, 3… along the last axis. NaN without a fundamental."""
    return 100 * ratio(np.linalg.norm(magnitudes[..., 1:], axis=-1), magnitudes[..., 0])


def rms(spectrum: Phasors) -> Floats:
    """Returns the RMS of all the lines of a spectrum together."""
    return np.asarray(np.linalg.norm(spectrum, axis=-1))


def effective_power(voltages: Phasors, currents: Phasors, wires: int) -> tuple[Floats, Floats]:
    """Returns P in W and IEEE 1459's Se = 3·Ve·Ie in VA, from spectra of line-to-neutral voltages and line currents.

    Four wires: Ve² = (3·ΣV_ln² + ΣV_ll²) / 18 and Ie² = (ΣI² + I_n²) / 3, with I_n the sum of the three.
    Three wires: Ve² = ΣV_ll² / 9 and Ie² = ΣI² / 3.
    """
    between, carried = (rms(line_to_line(voltages)) ** 2).sum(axis=0), (rms(currents) ** 2).sum(axis=0)
    if wires == 4:
        voltage_squared = (3 * (rms(voltages) ** 2).sum(axis=0) + between) / 18
        carried = carried + rms(currents.sum(axis=0)) ** 2
    else:
        voltage_squared = between / 9
    return (voltages * currents.conj()).real.sum(axis=(0, -1)), 3 * np.sqrt(voltage_squared * carried / 3)
