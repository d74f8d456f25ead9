"""DC power from weather alone, for a plant that has no measurements yet."""

import numpy as np
import pandas as pd

from sunledger.analytics.models.sun import Sun
from sunledger.analytics.models.temperature import module_temperature, temperature_factor
from sunledger.analytics.models.transposition import poa_irradiance
from sunledger.arrays import Floats
from sunledger.plant.mounts import FixedMount


def plane_irradiance(weather: pd.DataFrame, latitude: float, longitude: float, tilt: float, azimuth: float) -> Floats:
    """Returns POA irradiance in W/m², by Hay and Davies (1980), with the sun at the middle of each hour.

    `weather` has `ghi_w_m2`, `dni_w_m2` and `dhi_w_m2`, and its index holds each hour's start with a time zone.
    Angles are in degrees, azimuth clockwise from north. The ground reflects 25 %.
    """
    from pvlib.solarposition import get_solarposition

    middles = pd.DatetimeIndex(weather.index) + pd.Timedelta(minutes=30)
    position = get_solarposition(middles, latitude, longitude)
    sun = Sun(position["apparent_elevation"].to_numpy(), position["azimuth"].to_numpy())
    ghi, dni, dhi = (weather[f"{name}_w_m2"].to_numpy() for name in ("ghi", "dni", "dhi"))
    return np.maximum(poa_irradiance(FixedMount(tilt, azimuth), sun, ghi, dni, dhi, middles.day_of_year.to_numpy()), 0)


def array_power(
    poa_w_m2: Floats, temp_air_c: Floats, *, dc_kwp: float, gamma_per_k: float, noct_c: float, array_loss_pct: float
) -> Floats:
    """Returns DC power in kW: P0 · G/1000 · (1 + γ(T − 25)) · (1 − loss), with T = T_air + (NOCT − 20)·G/800.

    Hourly means hide short peaks, so clipping that is computed from them is understated.
    """
    correction = temperature_factor(module_temperature(temp_air_c, poa_w_m2, noct_c), gamma_per_k)
    return dc_kwp * poa_w_m2 / 1000 * correction * (1 - array_loss_pct / 100)
