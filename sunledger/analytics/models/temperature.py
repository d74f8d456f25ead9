"""The temperature of a module, and what it does to its power."""

from typing import TypeVar

from sunledger.arrays import Floats

Values = TypeVar("Values", Floats, float)


def module_temperature(temp_air_c: Floats, poa_w_m2: Floats, noct_c: float) -> Floats:
    """Returns the module's temperature in °C by Ross's model, T = T_air + (NOCT − 20)·G/800, through pvlib."""
    from pvlib.temperature import ross

    temp_c: Floats = ross(poa_w_m2, temp_air_c, noct_c)
    return temp_c


def module_temperature_in_wind(temp_air_c: Floats, poa_w_m2: Floats, wind_m_s: Floats, noct_c: float) -> Floats:
    """Returns the module's temperature in °C by Faiman's model (2008), T = T_air + G / (U0 + U1·wind).

    pvlib's U0 and U1 are scaled so that it agrees with Ross's at the NOCT's wind of 1 m/s.
    """
    from pvlib.temperature import faiman

    rise_k: Floats = faiman(poa_w_m2, 0, wind_m_s) / faiman(800, 0, 1) * (noct_c - 20)
    return temp_air_c + rise_k


def temperature_factor(temp_module_c: Values, gamma_per_k: float) -> Values:
    """Returns DC power at this temperature in °C over that at 25 °C: 1 + γ(T − 25), as in IEC 61724-1."""
    return 1 + gamma_per_k * (temp_module_c - 25)
