"""An inverter's temperature, and the ceiling that it holds when its cooling fails.

The heat sink stands at T = T_cabinet + R·p, with p the output over the rating. From 70 °C the inverter allows
p = 1 − (T − 70) / 25. Together they give the ceiling p = (95 − T_cabinet) / (R + 25).
"""

import numpy as np

from sunledger.arrays import Floats
from sunledger.simulator.dynamics import lagged
from sunledger.simulator.faults import HeatDerating, devices_of
from sunledger.simulator.scenario import Scenario
from sunledger.simulator.timeline import Timeline
from sunledger.simulator.weather import Weather

_SHUTDOWN_C, _DERATING_BAND_K = 95.0, 25.0
_SOUND_RISE_K = 18.0
"""R, with working fans."""
_RATED_CABINET_C = 30.0
_SUN_ON_CABINET_K, _CABINET_LAG_MINUTES, _HEAT_SINK_LAG_MINUTES = 12.0, 90, 10


class Cooling:
    def __init__(self, scenario: Scenario, timeline: Timeline, weather: Weather) -> None:
        self._timeline = timeline
        suns = lagged(weather.sunlight.mast_poa_w_m2 / 1000, timeline, _CABINET_LAG_MINUTES)
        self._cabinet_c = weather.temp_air_c + _SUN_ON_CABINET_K * suns
        self._rise_k = np.full((scenario.inverters, len(timeline)), _SOUND_RISE_K)
        self.ceiling = np.ones_like(self._rise_k)
        """(inverters, intervals), as a share of the rating. Only a fault lowers it."""
        for fault in scenario.faults:
            if isinstance(fault, HeatDerating):
                struck, span = np.isin(scenario.inverter_ids, devices_of(fault)), timeline.during(fault)
                per_kelvin = fault.share / (_SHUTDOWN_C - _RATED_CABINET_C)
                self._rise_k[struck, span] = 1 / per_kelvin - _DERATING_BAND_K
                self.ceiling[struck, span] = np.clip(per_kelvin * (_SHUTDOWN_C - self._cabinet_c[span]), 0, 1)

    def temp_inverter_c(self, load: Floats) -> Floats:
        """Of the heat sink, at an output of `load` times the rating."""
        return self._cabinet_c + lagged(self._rise_k * load, self._timeline, _HEAT_SINK_LAG_MINUTES)
