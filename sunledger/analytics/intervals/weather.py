"""The irradiance and module temperature that apply to each inverter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sunledger.analytics.models.sun import Sun, transpose
from sunledger.analytics.models.yields import module_temperature, temperature_factor
from sunledger.analytics.numerics.unknowns import kept, mean_of
from sunledger.analytics.timeseries.flows import Flow, Guide, flow_of
from sunledger.analytics.timeseries.time_index import TimeIndex, Trace
from sunledger.arrays import Bools, Floats
from sunledger.plant.description import Inverter
from sunledger.plant.model import fold
from sunledger.plant.series import Flag, Series

IRRADIANCES = ("poa_w_m2", "ghi_w_m2")


@dataclass(frozen=True, eq=False)
class PlaneWeather:
    """NaN where unknown."""

    poa: Floats
    temp_module: Floats
    shaped: Bools
    """The irradiance is part of a daily total."""
    transposed: Bools
    """Per day: it comes from GHI."""
    shifted: Bools
    """Per day: the sensors' clock is off."""
    month_kwh_m2: float
    _factors: dict[float, Floats] = field(default_factory=dict)

    @cached_property
    def light(self) -> Floats:
        """In kW/m²."""
        return self.poa / 1000

    def factor(self, gamma_per_k: float) -> Floats:
        if gamma_per_k not in self._factors:
            self._factors[gamma_per_k] = temperature_factor(self.temp_module, gamma_per_k)
        return self._factors[gamma_per_k]


class Weather:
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
        return any(flow.pending for flow in self._flows.values())

    def signal(self, device: str, name: str) -> Floats:
        return _mostly_known(self._flows[device, name].trace)

    def sensors_for(self, spec: Inverter, name: str) -> list[str]:
        """The inverter's own sensors with this signal; failing those, the plant's other ones.

        While its own sensors are silent altogether, no other irradiance stands in: it may be another plane's.
        """
        having = sorted(device for device, own in self._flows if own == name)
        named = {fold(device) for device in spec.weather}
        if own := [device for device in having if fold(device) in named]:
            return own
        silent = named and not named & {fold(device) for device in self.sensors}
        return [] if name == "poa_w_m2" and silent else having

    def mean(self, spec: Inverter, name: str) -> Floats:
        signals = [self.signal(device, name) for device in self.sensors_for(spec, name)]
        return signals[0] if len(signals) == 1 else mean_of(signals, len(self.times))

    def plane_for(self, spec: Inverter) -> PlaneWeather:
        key = (spec.weather, spec.tilt, spec.azimuth, spec.noct_c)
        if key not in self._planes:
            self._planes[key] = self._build(spec)
        return self._planes[key]

    def _build(self, spec: Inverter) -> PlaneWeather:
        times = self.times
        poa, shaped, shifted = self.mean(spec, "poa_w_m2"), *self._doubts(spec, "poa_w_m2")
        transposed = np.zeros(len(times.days), dtype=bool)
        has_plane = spec.tilt == 0 or (self.sun is not None and spec.tilt is not None and spec.azimuth is not None)
        if has_plane and self.sensors_for(spec, "ghi_w_m2"):
            ghi, ghi_shaped, ghi_shifted = self.mean(spec, "ghi_w_m2"), *self._doubts(spec, "ghi_w_m2")
            transposed = ~times.any_per_day(poa > 0) & times.any_per_day(ghi > 0) & ~ghi_shifted
            if transposed.any():
                if self.sun is not None and spec.tilt and spec.azimuth is not None:
                    ghi = transpose(ghi, times.middles, self.sun, spec.tilt, spec.azimuth)
                intervals = times.intervals_of(transposed)
                poa, shaped = np.where(intervals, ghi, poa), np.where(intervals, ghi_shaped, shaped)
        temp = self.mean(spec, "temp_module_c")
        if np.isnan(temp).any():
            from_air = module_temperature(self.mean(spec, "temp_air_c"), poa, spec.noct_or_assumed_c)
            temp = np.where(np.isnan(temp), from_air, temp)
        totals = [self._flows[device, "poa_w_m2"].month_kwh / 1000 for device in self.sensors_for(spec, "poa_w_m2")]
        totals = [one for one in totals if not math.isnan(one)]
        return PlaneWeather(poa, temp, shaped, transposed, shifted, float(np.mean(totals)) if totals else math.nan)

    def _doubts(self, spec: Inverter, name: str) -> tuple[Bools, Bools]:
        shaped, shifted = np.zeros(len(self.times), dtype=bool), np.zeros(len(self.times.days), dtype=bool)
        for device in self.sensors_for(spec, name):
            shaped |= self._flows[device, name].shaped
            shifted |= shifted_days(self.times, self.sensors[device])
        return shaped, shifted


def shifted_days(times: TimeIndex, series: Series | None) -> Bools:
    days = np.zeros(len(times.days), dtype=bool)
    if series is not None:
        for name in (name for name in series.flags if series.any_flagged(name, Flag.CLOCK_SHIFT)):
            days[times.day[times.interval_at(series.started_at[series.flagged(name, Flag.CLOCK_SHIFT)])]] = True
    return days


def _mostly_known(trace: Trace) -> Floats:
    return kept(trace.mean, trace.share >= 0.5, np.nan)
