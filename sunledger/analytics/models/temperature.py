"""The temperature of a module, and what it does to its power."""

from typing import TypeVar

from sunledger.arrays import Floats

Values = TypeVar("Values", Floats, float)


def module_temperature(temp_air_c: Floats, poa_w_m2: Floats, noct_c: float) -> Floats:
    """Returns the module's temperature in °C by Ross's model, T = T_air + (NOCT − 20)·G/800, through pvlib."""
    from pvlib.temperature import ross

    temp_c: Floats = ross(poa_w_m2, temp_air_c, noct_c)
    return temp_c


def temperature_factor(temp_module_c: Values, gamma_per_k: float) -> Values:
    """Returns DC power at this temperature in °C over that at 25 °C: 1 + γ(T − 25), as in IEC 61724-1."""
    return 1 + gamma_per_k * (temp_module_c - 25)
