"""Seeded weather: the light, the wind, and the temperatures that go with them."""

from dataclasses import dataclass

import numpy as np
import pvlib

from sunledger.arrays import Floats
from sunledger.simulator.clouds import daily_sky, summer
from sunledger.simulator.dynamics import drift, lagged, wander
from sunledger.simulator.faults import Snow
from sunledger.simulator.scenario import Scenario
from sunledger.simulator.sunlight import Sunlight, make_sunlight
from sunledger.simulator.timeline import Timeline, instant

_DAY_SECONDS = 86_400
_FROST_C = -3.0
_MODULE_LAG_MINUTES = 6
_OPEN_RACK = pvlib.temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"]["open_rack_glass_polymer"]


@dataclass(frozen=True)
class Weather:
    sunlight: Sunlight
    temp_air_c: Floats
    wind_speed_m_s: Floats
    temp_module_c: Floats
    """Of the module at the mast, which carries the thermometer."""
    temp_cell_c: Floats
    """A row for each inverter, or one for all."""


def make_weather(scenario: Scenario, timeline: Timeline) -> Weather:
    """The weather at the middle of each interval."""
    sunlight = make_sunlight(scenario, timeline)
    temp_air = _air_temperature(scenario, timeline)
    for span in (timeline.during(fault) for fault in scenario.faults if isinstance(fault, Snow)):
        temp_air[span] = np.minimum(temp_air[span], _FROST_C + 0.2 * temp_air[span])
    wind = 2.0 * np.exp(0.45 * drift(scenario, timeline, "wind", minutes=240))
    at_mast, at_arrays = (
        lagged(poa, timeline, _MODULE_LAG_MINUTES) for poa in (sunlight.mast_poa_w_m2, sunlight.poa_w_m2)
    )
    if scenario.realism.cell_temperature == "sapm":
        temp_module = pvlib.temperature.sapm_module(at_mast, temp_air, wind, _OPEN_RACK["a"], _OPEN_RACK["b"])
        sheltered = at_arrays * scenario.for_each_inverter("shelter", 0.9, 1.2)
        temp_cell = pvlib.temperature.sapm_cell(sheltered, temp_air, wind, **_OPEN_RACK)
    else:
        temp_module, temp_cell = (
            pvlib.temperature.faiman(heating, temp_air, wind, u0=25.0, u1=5.0) for heating in (at_mast, at_arrays)
        )
    return Weather(sunlight, temp_air, wind, temp_module, temp_cell)


def _air_temperature(scenario: Scenario, timeline: Timeline) -> Floats:
    days = (timeline.middles - instant(scenario.start.isoformat(), scenario.timezone)) / _DAY_SECONDS
    noons = np.arange(scenario.days) + 0.5
    spell = np.interp(days, noons, 2.5 * wander(scenario.random("warm spells"), scenario.days, memory=3.0))
    swing = np.interp(days, noons, np.array([6.0, 4.5, 2.0])[daily_sky(scenario)])
    solar_hour = timeline.middles % _DAY_SECONDS / 3600 + scenario.longitude / 15
    # The latitude's sign turns the seasons over in the south.
    usual = 30 - 0.35 * abs(scenario.latitude) + 0.22 * scenario.latitude * summer(scenario, days)
    temperature: Floats = usual + spell + swing * np.cos(2 * np.pi * (solar_hour - 15) / 24)
    return temperature + scenario.climate.warmth_k
