"""What a sound, unshaded array makes of the light."""

import numpy as np
import pvlib

from sunledger.arrays import Floats
from sunledger.simulator.scenario import Scenario
from sunledger.simulator.weather import Weather

MPP_VOLTAGE_V = 720.0
_LOW_LIGHT_SLOPE = 0.02
"""With no technology, the array's efficiency falls by this much for each factor of e in irradiance."""
_HUMIDITY_PCT = 55.0


def dc_factors(scenario: Scenario, weather: Weather) -> tuple[Floats, Floats]:
    """The shares of nominal power that the cells' temperature leaves, and that all else leaves of that.

    All else is reflection, the spectrum, weak light and the array's fixed derate.
    """
    sunlight, realism = weather.sunlight, scenario.realism
    spread = realism.array_spread_pct / 100 * scenario.random("array derates").standard_normal((scenario.inverters, 1))
    derate = 1 - scenario.array_loss_pct / 100 + spread
    if realism.technologies:
        thermal, cool = _by_technology(scenario, weather)
    else:
        thermal = 1 + scenario.gamma_pct / 100 * (weather.temp_cell_c - 25)
        cool = 1 + _LOW_LIGHT_SLOPE * _log_suns(weather)
    poa = sunlight.poa_w_m2
    unreflected = np.divide(sunlight.absorbed_w_m2, poa, out=np.ones_like(poa), where=poa > 0)
    return thermal, derate * cool * unreflected


def mpp_voltage_v(weather: Weather) -> Floats:
    """Returns a healthy array's MPP voltage, which falls 0.35 % per kelvin and rises with log irradiance."""
    return MPP_VOLTAGE_V * (1 - 0.0035 * (weather.temp_cell_c - 25)) * (1 + 0.02 * _log_suns(weather))


def _by_technology(scenario: Scenario, weather: Weather) -> tuple[Floats, Floats]:
    """Efficiency at the cells' temperature over that at 25 °C; and that at 25 °C, with the spectrum's effect."""
    shape = (scenario.inverters, len(weather.temp_air_c))
    absorbed, temp_cell = (np.broadcast_to(row, shape) for row in (weather.sunlight.absorbed_w_m2, weather.temp_cell_c))
    up = np.flatnonzero(weather.sunlight.sun_elevation > 0)
    # The bounds are those of the spectral model.
    airmass = np.minimum(pvlib.atmosphere.get_relative_airmass(90 - weather.sunlight.sun_elevation[up]), 10)
    water_cm = np.clip(pvlib.atmosphere.gueymard94_pw(weather.temp_air_c[up], _HUMIDITY_PCT), 0.1, 5)
    spectral = {
        technology: pvlib.spectrum.spectral_factor_firstsolar(water_cm, airmass, technology.spectral_type)
        for technology in (set(scenario.technologies) if len(up) else ())
    }
    thermal, cool = np.ones((2, *shape))
    for row, technology in enumerate(scenario.technologies):
        spectrum = spectral.get(technology, 1.0)
        effective = np.maximum(absorbed[row, up] * spectrum, 1e-3)
        at_25c = technology.efficiency(effective, 25.0)
        thermal[row, up] = technology.efficiency(effective, temp_cell[row, up]) / at_25c
        cool[row, up] = at_25c * spectrum
    return thermal, cool


def _log_suns(weather: Weather) -> Floats:
    return np.log(np.maximum(weather.sunlight.poa_w_m2, 1.0) / 1000)
