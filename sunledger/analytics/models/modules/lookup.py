"""The single-diode model as tables, 20 times as fast as solving it on a month of 5-minute rows."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sunledger.analytics.models.modules.diode import OperatingPoint, fit_diode
from sunledger.arrays import Floats
from sunledger.plant.modules import Module

_POA_W_M2 = np.linspace(200, 1600, 29)
_TEMP_C = np.linspace(-50, 110, 17)
_VOLTAGE_RATIO = np.linspace(0, 1.5, 151)


@dataclass(frozen=True)
class Lookup:
    """A module's model, interpolated from 200 to 1,600 W/m² and −50 to 110 °C. Anything else gives NaN."""

    _voltage_v: Floats
    _current_a: Floats
    _power_share: Floats

    def maximum_power_point(self, poa_w_m2: Floats, temp_cell_c: Floats) -> OperatingPoint:
        """The voltage and current at which the module gives most power."""
        at = [_position(poa_w_m2, _POA_W_M2), _position(temp_cell_c, _TEMP_C)]
        return OperatingPoint(_interpolate(self._voltage_v, at), _interpolate(self._current_a, at))

    def power_share(self, poa_w_m2: Floats, temp_cell_c: Floats, voltage_ratio: Floats) -> Floats:
        """The share of the maximum power given at this multiple of its voltage; 0 beyond open circuit."""
        ratio = np.minimum(voltage_ratio, _VOLTAGE_RATIO[-1])
        at = [_position(poa_w_m2, _POA_W_M2), _position(temp_cell_c, _TEMP_C), _position(ratio, _VOLTAGE_RATIO)]
        return _interpolate(self._power_share, at)


@lru_cache(maxsize=64)
def lookup_of(module: Module) -> Lookup:
    """Returns the tables of the single-diode model that fits this module's datasheet."""
    diode = fit_diode(module)
    poa, temp = np.meshgrid(_POA_W_M2, _TEMP_C, indexing="ij")
    voltage_v, current_a = diode.maximum_power_point(poa, temp)
    along_a = diode.current_a(voltage_v[..., None] * _VOLTAGE_RATIO, poa[..., None], temp[..., None])
    return Lookup(voltage_v, current_a, np.clip(_VOLTAGE_RATIO * along_a / current_a[..., None], 0, 1))


def _position(values: Floats, knots: Floats) -> Floats:
    return np.asarray(np.nan_to_num((values - knots[0]) / (knots[-1] - knots[0]) * (len(knots) - 1), nan=-1))


def _interpolate(table: Floats, positions: list[Floats]) -> Floats:
    from scipy.ndimage import map_coordinates

    return np.asarray(map_coordinates(table, positions, order=1, cval=np.nan), dtype=float)
