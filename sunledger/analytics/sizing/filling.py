"""The array that just fills an inverter, by month (Omar and Mahmoud 2021, equation 10 and table 3)."""

from dataclasses import dataclass

import numpy as np

from sunledger.analytics.models.temperature import module_temperature, temperature_factor
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.analytics.sizing.climate import Climate

_DAYLIGHT_W_M2 = 20.0  # Below it, air temperatures are the night's.
_WHOLE_HOUR_H = 0.7  # An hour with less data may hold only a bright spell.


@dataclass(frozen=True)
class Filling:
    """The array that fills the inverter in a month's brightest hour, and that hour's conditions."""

    month: int
    poa_w_m2: float
    temp_cell_c: float
    dc_kwp: float


def filling_kwp(max_dc_kw: float, poa_w_m2: float, temp_cell_c: float, gamma_per_k: float) -> float:
    """The array that just gives `max_dc_kw`: P_dc,max / ((1 + γ(T − 25))·G/1000). No other loss is allowed for."""
    return max_dc_kw / (temperature_factor(temp_cell_c, gamma_per_k) * poa_w_m2 / 1000)


def filling_by_month(climate: Climate, max_dc_kw: float, gamma_per_k: float, noct_c: float) -> list[Filling]:
    """Returns the filling array for each calendar month that has daylight.

    G is the month's brightest hourly mean, and T follows by NOCT from the mean air temperature in daylight.
    With no air temperature, T is the cells' own in that hour.
    """
    _, first, hour = np.unique(climate.local_time // 3600, return_index=True, return_inverse=True)
    covered_h = np.bincount(hour, climate.hours).astype(float)
    poa_w_m2, cell_c = (
        ratio(np.bincount(hour, values * climate.hours).astype(float), covered_h)
        for values in (climate.poa_w_m2, climate.temp_cell_c)
    )
    has_air = (climate.poa_w_m2 >= _DAYLIGHT_W_M2) & ~np.isnan(climate.temp_air_c)
    rows = []
    for month in range(12):
        bright = np.where((climate.month[first] == month) & (covered_h > _WHOLE_HOUR_H), poa_w_m2, 0)
        peak = int(np.argmax(bright))
        if bright[peak] >= _DAYLIGHT_W_M2:
            temp_c = cell_c[peak]
            if (lit := has_air & (climate.month == month)).any():
                air_c = np.average(climate.temp_air_c[lit], weights=climate.hours[lit])
                temp_c = module_temperature(np.array(air_c), bright[peak], noct_c)
            poa, temp = float(bright[peak]), float(temp_c)
            rows.append(Filling(month + 1, poa, temp, filling_kwp(max_dc_kw, poa, temp, gamma_per_k)))
    return rows
