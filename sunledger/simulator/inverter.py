"""An inverter's conversion between DC and AC. Powers are fractions of the whole inverter's AC rating."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from sunledger.arrays import Floats


@dataclass(frozen=True)
class Hardware:
    """What is inside each logged inverter: `units` equal units that share power equally while they run.

    Each follows p_dc = p_ac + p0 + c_linear·p_ac + c_square·p_ac², with p over the unit's own rating.
    """

    units: int = 1
    staging: Literal["rated", "best", "parallel"] = "rated"
    p0: float = 0.005
    c_linear: float = 0.012
    c_square: float = 0.018
    startup: float = 0.008
    """The DC power, over its rating, below which a unit stays off."""

    def __post_init__(self) -> None:
        if self.units < 1 or self.staging not in ("rated", "best", "parallel"):
            raise ValueError(f'{self}: give at least one unit, and "rated", "best" or "parallel" staging.')

    def at_voltage(self, _relative: Floats) -> Self:
        """This curve is the same at every voltage."""
        return self

    def output(self, dc: Floats) -> Floats:
        """AC with no limit: beyond the rating, the curve of all units together is extended."""
        ac = self._output_of(1.0, dc)
        for running in self._partial_stages():
            staged = self._output_of(running, dc)
            if self.staging == "rated":
                ac = np.where(dc <= running, staged, ac)
            else:
                ac = np.maximum(ac, np.minimum(staged, running))
        return ac

    def draw(self, ac: Floats) -> Floats:
        """The DC that an inverter takes while it is held to this output."""
        dc = self._draw_of(1.0, ac)
        for running in self._partial_stages():
            staged = self._draw_of(running, ac)
            suffices = staged <= running if self.staging == "rated" else (ac <= running) & (staged < dc)
            dc = np.where(suffices, staged, dc)
        return dc

    def _partial_stages(self) -> list[float]:
        """The shares of the rating that can run short of the whole, largest first."""
        return [] if self.staging == "parallel" else [count / self.units for count in range(self.units - 1, 0, -1)]

    def _output_of(self, running: float, dc: Floats) -> Floats:
        load = dc / running
        surplus = np.where(load >= max(self.startup, self.p0), load - self.p0, 0.0)
        slope = 1 + self.c_linear
        # This form of the root survives c_square = 0.
        ac: Floats = 2 * running * surplus / (slope + np.sqrt(slope**2 + 4 * self.c_square * surplus))
        return ac

    def _draw_of(self, running: float, ac: Floats) -> Floats:
        return running * self.p0 + (1 + self.c_linear) * ac + self.c_square * ac**2 / running


@dataclass(frozen=True)
class SandiaCurve:
    """King's Sandia model, with powers over the AC rating and the DC voltage over its nominal value.

    pvlib's function always clips and has no inverse; the truth needs both. The defaults are those of the
    SMA STP 50-US-41 in pvlib's CEC table.
    """

    p_dco: Floats | float = 1.02598
    p_so: Floats | float = 0.002226
    c0: Floats | float = -0.012165
    c1: float = -0.0268
    c2: float = -1.331
    c3: float = -1.706

    def at_voltage(self, relative: Floats) -> Self:
        """The curve of each interval. Call it on the nominal curve only."""
        excess = relative - 1
        return replace(
            self,
            p_dco=self.p_dco * (1 + self.c1 * excess),
            p_so=self.p_so * (1 + self.c2 * excess),
            c0=self.c0 * (1 + self.c3 * excess),
        )

    def output(self, dc: Floats) -> Floats:
        """AC with no limit."""
        surplus = np.maximum(dc - self.p_so, 0.0)
        return surplus * (self._slope + self.c0 * surplus)

    def draw(self, ac: Floats) -> Floats:
        """The DC that an inverter takes while it is held to this output."""
        dc: Floats = self.p_so + 2 * ac / (self._slope + np.sqrt(self._slope**2 + 4 * self.c0 * ac))
        return dc

    @cached_property
    def _slope(self) -> Floats | float:
        span = self.p_dco - self.p_so
        return 1 / span - self.c0 * span
