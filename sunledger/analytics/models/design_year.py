"""DC power from weather alone, for a plant that has no measurements yet."""

import numpy as np
import pandas as pd

from sunledger.analytics.models.yields import module_temperature, temperature_factor
from sunledger.arrays import Floats

_ALBEDO = 0.25


def plane_irradiance(weather: pd.DataFrame, latitude: float, longitude: float, tilt: float, azimuth: float) -> Floats:
    """Irradiance on a plane in W/m², by Hay and Davies (1980), with the sun at the middle of each hour.

    `weather` has `ghi_w_m2`, `dni_w_m2` and `dhi_w_m2`, and its index holds each hour's start with a time zone.
    Angles are in degrees, azimuth clockwise from north. The ground reflects 25 %.
    """
    from pvlib import irradiance, solarposition

    middles = pd.DatetimeIndex(weather.index) + pd.Timedelta(minutes=30)
    sun = solarposition.get_solarposition(middles, latitude, longitude)
    plane = irradiance.get_total_irradiance(
        tilt,
        azimuth,
        sun["apparent_zenith"].to_numpy(),
        sun["azimuth"].to_numpy(),
        dni=weather["dni_w_m2"].to_numpy(),
        ghi=weather["ghi_w_m2"].to_numpy(),
        dhi=weather["dhi_w_m2"].to_numpy(),
        dni_extra=irradiance.get_extra_radiation(middles.day_of_year.to_numpy()),
        albedo=_ALBEDO,
        model="haydavies",
    )
    return np.asarray(np.maximum(plane["poa_global"], 0.0), dtype=np.float64)


def array_power(
    poa_w_m2: Floats, temp_air_c: Floats, *, dc_kwp: float, gamma_per_k: float, noct_c: float, array_loss_pct: float
) -> Floats:
    """DC power in kW: P0 · G/1000 · (1 + γ(T − 25)) · (1 − loss), with T = T_air + (NOCT − 20)·G/800."""
    factor = temperature_factor(module_temperature(temp_air_c, poa_w_m2, noct_c), gamma_per_k)
    return dc_kwp * poa_w_m2 / 1000 * factor * (1 - array_loss_pct / 100)


def design_year(
    weather: pd.DataFrame,
    latitude: float,
    longitude: float,
    *,
    tilt: float,
    azimuth: float,
    dc_kwp: float,
    gamma_per_k: float,
    noct_c: float,
    array_loss_pct: float,
) -> pd.DataFrame:
    """`poa_w_m2` and `dc_power_kw` for each hour of a typical year, which also needs `temp_air_c`.

    Hourly means hide short peaks, so clipping that is computed from them is understated.
    """
    poa_w_m2 = plane_irradiance(weather, latitude, longitude, tilt, azimuth)
    dc_kw = array_power(
        poa_w_m2,
        weather["temp_air_c"].to_numpy(),
        dc_kwp=dc_kwp,
        gamma_per_k=gamma_per_k,
        noct_c=noct_c,
        array_loss_pct=array_loss_pct,
    )
    return pd.DataFrame({"poa_w_m2": poa_w_m2, "dc_power_kw": dc_kw}, index=weather.index)
