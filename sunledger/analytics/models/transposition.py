"""The irradiance that a mount's plane receives, in W/m²."""

from typing import Literal

import numpy as np
import pandas as pd

from sunledger.analytics.models.sun import Sun
from sunledger.arrays import Floats, Ints
from sunledger.plant.mounts import Mount

_GRASS_ALBEDO = 0.2


def poa_irradiance(
    mount: Mount,
    sun: Sun,
    ghi: Floats,
    dni: Floats,
    dhi: Floats,
    day_of_year: Ints,
    *,
    albedo: float = 0.25,
    model: Literal["haydavies", "isotropic"] = "haydavies",
) -> Floats:
    """Returns POA irradiance: the beam, the sky by Hay and Davies (1980) or as isotropic, and the ground."""
    from pvlib.irradiance import get_extra_radiation, get_total_irradiance

    geometry = mount.tilt, mount.azimuth, 90 - sun.elevation, sun.azimuth
    extra = get_extra_radiation(day_of_year)
    parts = get_total_irradiance(*geometry, dni, ghi, dhi, dni_extra=extra, albedo=albedo, model=model)
    return np.asarray(parts["poa_global"], dtype=float)


def poa_from_ghi(mount: Mount, sun: Sun, ghi: Floats, instants: Ints) -> Floats:
    """Returns POA irradiance from GHI alone, split by Maxwell's DISC model; NaN where GHI is.

    DISC knows the air mass. Erbs does not, and misses much of the beam under a low winter sun.
    """
    from pvlib.irradiance import disc

    if mount.tilt == 0:
        return ghi
    day_of_year = pd.DatetimeIndex(instants.astype("datetime64[s]")).day_of_year.to_numpy()
    zenith, known = 90 - sun.elevation, np.nan_to_num(ghi)
    dni = disc(known, zenith, day_of_year)["dni"]
    dhi = np.maximum(known - dni * np.cos(np.radians(zenith)), 0)
    poa = poa_irradiance(mount, sun, known, dni, dhi, day_of_year, albedo=_GRASS_ALBEDO)
    return np.where(np.isnan(ghi), np.nan, poa)
