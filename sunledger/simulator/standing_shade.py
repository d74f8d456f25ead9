"""The shade that belongs to the site: the skyline and the row in front. It falls on the arrays, not on the sensors."""

import numpy as np
import pvlib

from sunledger.arrays import Floats
from sunledger.simulator.scenario import Scenario
from sunledger.simulator.sunlight import Sunlight

_SKYLINE_AZIMUTHS = np.arange(0, 360, 20)
_PENUMBRA_DEG = 2.0
"""The sun sinks by this much while the skyline's shadow crosses an array."""
_USUAL_BYPASS_BLOCKS = 2


def unshaded_share(scenario: Scenario, sunlight: Sunlight) -> Floats:
    """(inverters, intervals): what the shade leaves of each array's power. It takes only the beam."""
    realism = scenario.realism
    lost = np.zeros((scenario.inverters, len(sunlight.sun_elevation)))
    up = np.flatnonzero(sunlight.sun_elevation > 0)
    elevation, azimuth = sunlight.sun_elevation[up], sunlight.sun_azimuth[up]
    coverages = realism.ground_coverage * scenario.for_each_inverter("ground coverage", 0.7, 1.0)[:, 0]
    blocks = [kind.bypass_blocks for kind in scenario.technologies] or [_USUAL_BYPASS_BLOCKS] * scenario.inverters
    for row, device in enumerate(scenario.inverter_ids):
        heights = realism.horizon_deg * scenario.random(f"skyline of {device}").random(len(_SKYLINE_AZIMUTHS))
        skyline = np.interp(azimuth, _SKYLINE_AZIMUTHS, heights, period=360)
        hidden = np.clip((skyline - elevation) / _PENUMBRA_DEG, 0, 1)
        if realism.ground_coverage:
            hidden += (1 - hidden) * row_shade_loss(scenario, elevation, azimuth, coverages[row], blocks[row])
        lost[row, up] = hidden
    return 1 - lost * sunlight.beam_share


def row_shade_loss(scenario: Scenario, elevation: Floats, azimuth: Floats, coverage: float, blocks: int) -> Floats:
    """The share of the beam's power that the row in front takes, with Martínez-Moreno's loss of whole blocks."""
    shaded = pvlib.shading.shaded_fraction1d(
        90 - elevation, azimuth, scenario.azimuth - 90, scenario.tilt, collector_width=coverage, pitch=1.0
    )
    lost: Floats = pvlib.shading.direct_martinez(1.0, 1.0, shaded, shaded * blocks, blocks)
    return lost
