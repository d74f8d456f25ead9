"""How the light on a module's cells differs from that on a pyranometer beside it."""

from typing import NamedTuple

import numpy as np

from sunledger.analytics.models.sun import Sun
from sunledger.arrays import Floats
from sunledger.plant.mounts import Mount

DIFFUSE_REFLECTION = 0.04  # What glass reflects of the sky's light, beyond what it does at normal incidence.
_NO_BEAM, _FULL_BEAM = 0.3, 0.85  # POA over that of a clear sky: up to the first it is overcast.
_GRAZING = 0.1  # The cosine of incidence below which a plane's misalignment is no longer a small change.


class Optics(NamedTuple):
    """Shares of POA irradiance."""

    beam: Floats
    reflected: Floats  # By the module's glass.
    per_tilt: Floats  # What a plane would gain for each radian by which it is steeper.
    per_turn: Floats  # And for each radian by which it leans to its right.


def optics_of(mount: Mount, sun: Sun, poa_w_m2: Floats) -> Optics:
    """Returns the beam's share of measured POA irradiance, and what follows from its angle of incidence θ.

    The beam's share is that of a clear sky (simplified Solis), falling to none as POA falls from 85 to 30 % of the
    clear sky's. Glass reflects the beam by Martin and Ruiz's model (2001, a_r = 0.16), and diffuse light by 4 %.
    """
    from pvlib import clearsky, iam

    up = np.flatnonzero((sun.elevation > 0) & (poa_w_m2 > 0))
    elevation, aside = np.radians(sun.elevation[up]), np.radians(sun.azimuth[up] - mount.azimuth)
    sin_tilt, cos_tilt = np.sin(np.radians(mount.tilt)), np.cos(np.radians(mount.tilt))
    above, ahead, across = np.sin(elevation), np.cos(elevation) * np.cos(aside), np.cos(elevation) * np.sin(aside)
    cos_incidence = np.clip(above * cos_tilt + ahead * sin_tilt, 0, 1)
    clear = clearsky.simplified_solis(np.maximum(sun.elevation[up], 0.1))
    clear_beam = clear["dni"] * cos_incidence
    clear_poa = np.maximum(clear_beam + clear["dhi"] * (1 + cos_tilt) / 2, 1)
    beam = clear_beam / clear_poa * np.interp(poa_w_m2[up] / clear_poa, (_NO_BEAM, _FULL_BEAM), (0, 1))
    reflected = beam * (1 - iam.martin_ruiz(np.degrees(np.arccos(cos_incidence)))) + (1 - beam) * DIFFUSE_REFLECTION
    lever = beam / np.maximum(cos_incidence, _GRAZING)
    found = np.zeros((4, len(poa_w_m2)))
    found[:, up] = beam, reflected, lever * (ahead * cos_tilt - above * sin_tilt), lever * across
    return Optics(*found)
