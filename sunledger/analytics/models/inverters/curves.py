"""The models of an efficiency curve. Power is per unit: p is power over the inverter's AC rating."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from sunledger.arrays import Floats

_EUROPEAN_WEIGHTS = {0.05: 0.03, 0.10: 0.06, 0.20: 0.13, 0.30: 0.10, 0.50: 0.48, 1.00: 0.20}
_CEC_WEIGHTS = {0.10: 0.04, 0.20: 0.05, 0.30: 0.12, 0.50: 0.21, 0.75: 0.53, 1.00: 0.05}

FAR_LOAD = 1000.0  # Where tables end: beyond any load that a unit can be offered.


class Curve(Protocol):
    """An inverter's conversion from DC to AC, with no limit. Curves compare by value, and NaN gives NaN."""

    def output(self, p_dc: Floats) -> Floats:
        """AC for this DC: never negative, never falling, and not capped at the rating."""

    def intake(self, p_ac: Floats) -> Floats:
        """The DC that gives this AC. For no output it is the threshold at which the inverter starts."""


@dataclass(frozen=True)
class Quadratic:
    """No-load, voltage-drop and resistive loss: p_dc = p_ac + p0 + c_linear·p_ac + c_square·p_ac² (Corona 2014)."""

    p0: float
    c_linear: float
    c_square: float

    def output(self, p_dc: Floats) -> Floats:
        """The AC for this DC; 0 up to `p0`."""
        # The root with the square root in the denominator survives c_square = 0 and suffers no cancellation.
        surplus = np.maximum(p_dc - self.p0, 0.0)
        half_slope = (1 + self.c_linear) / 2
        return surplus / (half_slope + np.sqrt(half_slope**2 + self.c_square * surplus))

    def intake(self, p_ac: Floats) -> Floats:
        """The DC that gives this AC."""
        load = np.maximum(p_ac, 0.0)
        return self.p0 + load * (1 + self.c_linear + self.c_square * load)


# For an inverter of which nothing is known: the rounded mean of the fits to Abu Hani's three datasheets (2018).
TYPICAL = Quadratic(p0=0.002, c_linear=0.007, c_square=0.017)


@dataclass(frozen=True)
class PiecewiseLinear:
    """Straight lines between points. `p_dc` rises, and `p_ac` starts at 0 and never falls."""

    p_dc: tuple[float, ...]
    p_ac: tuple[float, ...]

    def output(self, p_dc: Floats) -> Floats:
        """The AC for this DC; 0 below the first point."""
        return np.interp(p_dc, self.p_dc, self.p_ac)

    def intake(self, p_ac: Floats) -> Floats:
        """The DC that gives this AC."""
        return np.interp(p_ac, self.p_ac, self.p_dc)


@dataclass(frozen=True)
class PowerLaw:
    """Efficiency in % = k0·p_dc^k1 + k2, with k0 ≤ 0 and k1 < 0 (Abu Hani 2018). Output is 0 where that is negative."""

    k0: float
    k1: float
    k2: float

    def output(self, p_dc: Floats) -> Floats:
        """The AC for this DC."""
        # The floor keeps the negative power finite at night.
        efficiency_pct = self.k0 * np.maximum(p_dc, 1e-9) ** self.k1 + self.k2
        p_ac: Floats = np.maximum(p_dc, 0.0) * np.maximum(efficiency_pct, 0.0) / 100
        return p_ac

    def intake(self, p_ac: Floats) -> Floats:
        """The DC that gives this AC. With no closed form, it is interpolated, to a millionth of the rating."""
        return np.interp(p_ac, *self._inverse)

    @cached_property
    def _inverse(self) -> tuple[Floats, Floats]:
        threshold = (-self.k0 / self.k2) ** (-1 / self.k1)
        p_dc = threshold + np.concatenate([[0.0], np.geomspace(1e-6, FAR_LOAD, 2048)])
        return self.output(p_dc), p_dc


@dataclass(frozen=True)
class Sandia:
    """The Sandia model at one DC voltage (King et al. 2007), without its cap and its night consumption.

    With x = p_dc − p_start and X = p_rated − p_start, p_ac = (1/X − curvature·X)·x + curvature·x². The parabola is
    fitted only up to the rating, so above it output follows the tangent, at no more than the rated efficiency.
    """

    p_start: float
    p_rated: float
    curvature: float

    def output(self, p_dc: Floats) -> Floats:
        """The AC for this DC; 0 up to `p_start`."""
        start_slope, end_slope = self._slopes
        surplus = np.clip(p_dc, self.p_start, self.p_rated) - self.p_start
        return surplus * (start_slope + self.curvature * surplus) + end_slope * np.maximum(p_dc - self.p_rated, 0.0)

    def intake(self, p_ac: Floats) -> Floats:
        """The DC that gives this AC."""
        start_slope, end_slope = self._slopes
        load = np.clip(p_ac, 0.0, 1.0)
        surplus = 2 * load / (start_slope + np.sqrt(start_slope**2 + 4 * self.curvature * load))
        return self.p_start + surplus + np.maximum(p_ac - 1, 0.0) / end_slope

    @property
    def _slopes(self) -> tuple[float, float]:
        span = self.p_rated - self.p_start
        return 1 / span - self.curvature * span, min(1 / span + self.curvature * span, 1 / self.p_rated)


def european_efficiency(curve: Curve) -> float:
    """Returns the efficiency weighted for central Europe's sun, as a fraction, at 5 to 100 % of the rated output."""
    return _weighted_efficiency(curve, _EUROPEAN_WEIGHTS)


def cec_efficiency(curve: Curve) -> float:
    """The efficiency weighted as the California Energy Commission does, as a fraction, at 10 to 100 % output."""
    return _weighted_efficiency(curve, _CEC_WEIGHTS)


def _weighted_efficiency(curve: Curve, weights: dict[float, float]) -> float:
    loads = np.array(list(weights))
    return float(np.dot(list(weights.values()), loads / curve.intake(loads)))
