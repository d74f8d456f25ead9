"""An inverter's conversion between DC and AC. Powers are fractions of the whole inverter's AC rating."""

from dataclasses import dataclass
from typing import Literal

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
