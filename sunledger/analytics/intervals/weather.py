"""The irradiance and module temperature that apply to each inverter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sunledger.analytics.models.sun import Sun
from sunledger.analytics.models.temperature import module_temperature, temperature_factor
from sunledger.analytics.models.transposition import poa_from_ghi
from sunledger.analytics.numerics.unknowns import kept, mean_of
from sunledger.analytics.timeseries.flows import Flow, Guide, flow_of
from sunledger.analytics.timeseries.time_index import TimeIndex
from sunledger.arrays import Bools, Floats
from sunledger.plant.description import Inverter
from sunledger.plant.model import fold
from sunledger.plant.series import Flag, Series
from sunledger.plant.signals import IrradianceSource

IRRADIANCES = tuple(source.field for source in IrradianceSource)
_MOSTLY_KNOWN = 0.5  # Of an interval. A sensor that saw less of it says nothing about it.


@dataclass(frozen=True, eq=False)
class PlaneWeather:
    """The irradiance in W/m² and the module temperature in °C of one plane, NaN where unknown."""

    poa: Floats
    temp_module: Floats
    shaped: Bools  # The irradiance is part of a daily total.
    source: NDArray[np.str_]  # Each day's `IrradianceSource`.
    shifted: Bools  # Per day: the sensors' clock is off.
    month_kwh_m2: float
    _corrections: dict[float, Floats] = field(default_factory=dict)

    @cached_property
    def suns(self) -> Floats:
        """POA irradiance in kW/m²."""
        return self.poa / 1000

    def temp_correction(self, gamma_per_k: float) -> Floats:
        """Returns DC power at the modules' temperature over that at 25 °C."""
        if gamma_per_k not in self._corrections:
            self._corrections[gamma_per_k] = temperature_factor(self.temp_module, gamma_per_k)
        return self._corrections[gamma_per_k]


class MonthWeather:
    """A month's sensors. Inverters that share sensors, plane and NOCT share one `PlaneWeather`."""

    def __init__(
        self, times: TimeIndex, sensors: Mapping[str, Series], sun: Sun | None, guide: Guide | None = None
    ) -> None:
        """Daily totals are used only with a `guide` by which to lay them along their day."""
        self.times, self.sensors, self.sun = times, sensors, sun
        self._flows: dict[tuple[str, str], Flow] = {}
        for device, series in sensors.items():
            for name in series.values.keys() & {*IRRADIANCES, "temp_air_c", "temp_module_c"}:
                if name in IRRADIANCES:
                    flow = flow_of(times, series, [name])
                    self._flows[device, name] = flow.filled(guide) if guide else flow
                else:
                    nowhere = np.zeros(len(times), dtype=bool)
                    self._flows[device, name] = Flow(times, times.trace(series, name), nowhere, nowhere)
        self._planes: dict[object, PlaneWeather] = {}

    @property
    def has_totals(self) -> bool:
        """Whether any irradiance comes as a daily total that is not yet laid along its day."""
        return any(flow.pending for flow in self._flows.values())

    def signal(self, device: str, name: str) -> Floats:
        """Returns one sensor's valid readings of a field."""
        trace = self._flows[device, name].trace
        return kept(trace.mean, trace.share >= _MOSTLY_KNOWN, np.nan)

    def sensors_for(self, spec: Inverter, name: str) -> list[str]:
        """Returns the inverter's own sensors with this signal; failing those, the plant's other ones.

        While its own sensors are silent altogether, no other irradiance stands in: it may be another plane's.
        """
        having = sorted(device for device, reported in self._flows if reported == name)
        named = {fold(device) for device in spec.weather}
        if listed := [device for device in having if fold(device) in named]:
            return listed
        silent = named and not named & {fold(device) for device in self.sensors}
        return [] if name == "poa_w_m2" and silent else having

    def mean(self, spec: Inverter, name: str) -> Floats:
        """Returns the mean of a field over the inverter's sensors."""
        signals = [self.signal(device, name) for device in self.sensors_for(spec, name)]
        return signals[0] if len(signals) == 1 else mean_of(signals, len(self.times))

    def plane_for(self, spec: Inverter) -> PlaneWeather:
        """Returns the weather in the plane of the inverter's array."""
        key = (spec.weather, spec.mount, spec.noct_c)
        if key not in self._planes:
            self._planes[key] = self._build(spec)
        return self._planes[key]

    def _build(self, spec: Inverter) -> PlaneWeather:
        times = self.times
        mount, (poa, shaped, shifted) = spec.mount, self._irradiance(spec, IrradianceSource.POA)
        transposed = np.zeros(len(times.days), dtype=bool)
        if mount and (self.sun or mount.tilt == 0) and self.sensors_for(spec, "ghi_w_m2"):
            ghi, ghi_shaped, ghi_shifted = self._irradiance(spec, IrradianceSource.GHI)
            transposed = ~times.any_per_day(poa > 0) & times.any_per_day(ghi > 0) & ~ghi_shifted
            if transposed.any():
                from_ghi = poa_from_ghi(mount, self.sun, ghi, times.middles) if self.sun else ghi
                intervals = times.intervals_of(transposed)
                poa, shaped = np.where(intervals, from_ghi, poa), np.where(intervals, ghi_shaped, shaped)
        temp = self.mean(spec, "temp_module_c")
        if np.isnan(temp).any() and self.sensors_for(spec, "temp_air_c"):
            from_air = module_temperature(self.mean(spec, "temp_air_c"), poa, spec.noct_or_assumed_c)
            temp = np.where(np.isnan(temp), from_air, temp)
        totals = [self._flows[device, "poa_w_m2"].month_kwh / 1000 for device in self.sensors_for(spec, "poa_w_m2")]
        totals = [total for total in totals if not math.isnan(total)]
        source = np.where(transposed, IrradianceSource.GHI, IrradianceSource.POA)
        return PlaneWeather(poa, temp, shaped, source, shifted, float(np.mean(totals)) if totals else math.nan)

    def _irradiance(self, spec: Inverter, source: IrradianceSource) -> tuple[Floats, Bools, Bools]:
        """The sensors' mean, where it is part of a total, and the days on which their clock is off."""
        name = source.field
        shaped, shifted = np.zeros(len(self.times), dtype=bool), np.zeros(len(self.times.days), dtype=bool)
        for device in self.sensors_for(spec, name):
            shaped |= self._flows[device, name].shaped
            shifted |= shifted_days(self.times, self.sensors[device])
        return self.mean(spec, name), shaped, shifted


def shifted_days(times: TimeIndex, series: Series | None) -> Bools:
    """Returns the days on which the device's clock is flagged as shifted."""
    days = np.zeros(len(times.days), dtype=bool)
    if series is not None:
        for name in (name for name in series.flags if series.any_flagged(name, Flag.CLOCK_SHIFT)):
            days[times.day[times.interval_at(series.started_at[series.flagged(name, Flag.CLOCK_SHIFT)])]] = True
    return days
