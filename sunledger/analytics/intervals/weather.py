"""The irradiance and module temperature that apply to each inverter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sunledger.analytics.models.reflection import Optics, optics_of
from sunledger.analytics.models.sun import Sun
from sunledger.analytics.models.temperature import module_temperature, module_temperature_in_wind, temperature_factor
from sunledger.analytics.models.transposition import poa_from_ghi
from sunledger.analytics.numerics.daily_series import ranked
from sunledger.analytics.numerics.ranks import high
from sunledger.analytics.numerics.unknowns import kept, mean_of, ratio
from sunledger.analytics.timeseries.flows import Flow, Guide, flow_of
from sunledger.analytics.timeseries.time_index import TimeIndex
from sunledger.arrays import Bools, Floats
from sunledger.plant.description import Inverter
from sunledger.plant.model import fold
from sunledger.plant.mounts import Mount
from sunledger.plant.series import Flag, Series
from sunledger.plant.signals import IrradianceSource

IRRADIANCES = tuple(source.field for source in IrradianceSource)
_MOSTLY_KNOWN = 0.5  # Of an interval. A sensor that saw less of it says nothing about it.
_CLEAR_RANK = 0.93  # Among a month's days: above the cloudy ones, below a burst of sun at a cloud's edge.
_MOST_WIND_M_S = 60  # More is an anemometer's error code.
_SWING_SECONDS = 300  # Quicker changes of irradiance are not seen alike by a sensor and an array.


@dataclass(frozen=True, eq=False)
class PlaneWeather:
    """The irradiance in W/m² and the module temperature in °C of one plane, NaN where unknown."""

    poa: Floats
    temp_module: Floats
    shaped: Bools  # The irradiance is part of a daily total.
    source: NDArray[np.str_]  # Each day's `IrradianceSource`.
    shifted: Bools  # Per day: the sensors' clock is off.
    month_kwh_m2: float
    times: TimeIndex
    geometry: tuple[Mount, Sun] | None
    _corrections: dict[float, Floats] = field(default_factory=dict)

    @cached_property
    def suns(self) -> Floats:
        """POA irradiance in kW/m²."""
        return self.poa / 1000

    @cached_property
    def optics(self) -> Optics:
        """The beam's share and its reflection; 0 where the mount, the sun or the irradiance's course is unknown."""
        if self.geometry is None:
            return Optics(*[self.times.zeros] * len(Optics._fields))
        return optics_of(*self.geometry, np.where(self.shaped | self.times.intervals_of(self.shifted), 0, self.poa))

    @cached_property
    def swing(self) -> Floats:
        """How far POA strays from a smooth course around each interval, as a share of it: 0 without passing clouds."""
        lag = max(1, _SWING_SECONDS // self.times.step)
        around = np.roll(self.poa, lag) + np.roll(self.poa, -lag)
        # A clear day's arch bends too, by about this much.
        arch = (np.pi * lag * self.times.step / 43_200) ** 2 * high(self.poa)
        bend = ratio(np.maximum(np.abs(around - 2 * self.poa) - arch, 0), (around + self.poa) / 3)
        return np.asarray(np.fmax(bend, np.fmax(np.roll(bend, lag), np.roll(bend, -lag)) / 2))

    @cached_property
    def clearness(self) -> Floats:
        """POA over what the month's clear days give at that time of day, up to 1."""
        clear = ranked(self.times.by_slot(self.poa), _CLEAR_RANK)[self.times.slot]
        return ratio(self.poa, np.fmax(clear, self.poa))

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
            for name in series.values.keys() & {*IRRADIANCES, "temp_air_c", "temp_module_c", "wind_speed_m_s"}:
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
            air, wind = self.mean(spec, "temp_air_c"), self.mean(spec, "wind_speed_m_s")
            from_air = module_temperature(air, poa, spec.noct_or_assumed_c)
            if (blows := (wind >= 0) & (wind < _MOST_WIND_M_S)).any():
                in_wind = module_temperature_in_wind(air, poa, np.abs(wind), spec.noct_or_assumed_c)
                from_air = np.where(blows, in_wind, from_air)
            temp = np.where(np.isnan(temp), from_air, temp)
        totals = [self._flows[device, "poa_w_m2"].month_kwh / 1000 for device in self.sensors_for(spec, "poa_w_m2")]
        totals = [total for total in totals if not math.isnan(total)]
        source = np.where(transposed, IrradianceSource.GHI, IrradianceSource.POA)
        return PlaneWeather(
            poa,
            temp,
            shaped,
            source,
            shifted,
            float(np.mean(totals)) if totals else math.nan,
            times,
            (mount, self.sun) if mount and self.sun else None,
        )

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
