"""A plant's month on one time index: what each inverter made, the weather that it saw, and what the meters counted."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from sunledger.analytics.intervals.daylight import DAYLIGHT_ELEVATION, clear_day_shape, usual_daylight
from sunledger.analytics.intervals.equipment import ServicePeriod, plant_rating_kw, service_periods
from sunledger.analytics.intervals.weather import MonthWeather, PlaneWeather
from sunledger.analytics.models.sun import sun_along, sun_at, track_instants
from sunledger.analytics.numerics.ranks import high
from sunledger.analytics.numerics.unknowns import mean_of, ratio, zero_if_unknown
from sunledger.analytics.timeseries.energy import by_device, energy_flow
from sunledger.analytics.timeseries.flows import Flow, Guide
from sunledger.analytics.timeseries.month_boundary import FlowKey
from sunledger.analytics.timeseries.proration import Proration, with_prorations
from sunledger.analytics.timeseries.time_index import Trace, snapped, time_index_of
from sunledger.arrays import Bools, Columns, Floats
from sunledger.plant.description import Inverter, Plant
from sunledger.plant.series import Series
from sunledger.plant.signals import FLOWS, WHOLE_PLANT

_DAY_OUTPUT = 0.02  # Of the peak output: more shows that it is day.
_LOW_SUN_DEG, _SOME_BEAM = 21, 0.15  # Rows are spaced for about this elevation. And the beam's share of POA.


@dataclass(frozen=True)
class InverterMonth:
    """An inverter in one period of its description. Its flows are unknown outside `days`."""

    key: str
    spec: Inverter
    days: Bools
    ac: Flow
    plane: PlaneWeather
    series: Series | None

    @cached_property
    def intervals(self) -> Bools:
        """The intervals of its `days`."""
        return self.ac.times.intervals_of(self.days)

    @property
    def stands_for_all(self) -> bool:
        """Whether it is the device `plant`."""
        return self.spec.id == WHOLE_PLANT


class PlantMonth:
    """A plant's month, built from readings whose flags are set. Each part is worked out when first asked for.

    `first_seen` holds the first day of the inverters that earlier months found, and `prorations` the counter steps
    that reach into this month. Without them it is the month as seen on its own. A `sun_track` that an earlier
    stage has left saves solving the ephemeris again.
    """

    def __init__(
        self,
        plant: Plant,
        name: str,
        readings: Sequence[Series],
        first_seen: Mapping[str, date] | None = None,
        prorations: Sequence[Proration] = (),
        sun_track: Columns | None = None,
    ) -> None:
        self.plant, self.readings, self.times = plant, readings, time_index_of(name, plant.timezone, readings)
        self.sun_track, instants = sun_track or {}, track_instants(self.times.middles)
        is_placed = plant.latitude is not None and plant.longitude is not None
        if is_placed and not np.array_equal(self.sun_track.get("at", ()), instants):
            self.sun_track = sun_at(instants, plant.latitude or 0, plant.longitude or 0)
        self.sun = sun_along(self.sun_track, self.times.middles) if is_placed else None
        self.inverter_readings, self.meters = by_device(readings, "inverter"), by_device(readings, "meter")
        self.sensors = by_device(readings, "weather")
        self.first_seen = {device: self._first_day(series) for device, series in self.inverter_readings.items()}
        self.first_seen |= first_seen or {}
        self.service_periods = service_periods(plant, self.times.month, self.first_seen)
        self.service_periods_of: dict[str, list[ServicePeriod]] = defaultdict(list)
        for service in self.service_periods:
            self.service_periods_of[service.spec.id].append(service)
        self._prorations: dict[FlowKey, list[Proration]] = defaultdict(list)
        for proration in prorations:
            self._prorations[proration.device, proration.flow].append(proration)

    def _first_day(self, series: Series) -> date:
        day: date = self.times.days[self.times.day[self.times.interval_at(series.started_at[:1])[0]]].item()
        return day

    def as_read(self, device: str, flow: str) -> Flow:
        """Returns a flow before any total is shared out."""
        if FLOWS[flow].family == "meter":
            rating = plant_rating_kw(self.service_periods) if FLOWS[flow].sign > 0 else None
            return energy_flow(self.plant, self.times, self.meters.get(device), flow, rating)
        specs = [service.spec for service in self.service_periods_of.get(device, ()) if service.in_service]
        ratings = [(spec.ac_kw if flow == "ac" else None) or spec.dc_kwp or 0 for spec in specs]
        rating = max(ratings) if ratings and all(ratings) else None
        return energy_flow(self.plant, self.times, self.inverter_readings.get(device), flow, rating)

    def complete(self, device: str, flow: str) -> Flow:
        """Returns a flow with its prorations and totals."""
        read = self.outputs[device] if flow == "ac" else self.as_read(device, flow)
        read = with_prorations(read, self._prorations.get((device, flow), []))
        return read.filled(self.guide_for(flow)) if read.pending else read

    @cached_property
    def outputs(self) -> dict[str, Flow]:
        """Each inverter's AC as read."""
        return {device: self.as_read(device, "ac") for device in self.service_periods_of}

    @cached_property
    def specs(self) -> list[Inverter]:
        """The inverters in service, or for a plant with none the defaults, which say what its weather is."""
        serving = [service.spec for service in self.service_periods if service.in_service]
        return serving or self.plant.inverter_periods(WHOLE_PLANT)[:1]

    @cached_property
    def fine_weather(self) -> MonthWeather:
        """The weather from readings of an hour or less."""
        return MonthWeather(self.times, self.sensors, self.sun)

    @cached_property
    def weather(self) -> MonthWeather:
        """The weather, with daily totals laid along a clear day."""
        if not self.fine_weather.has_totals:
            return self.fine_weather
        return MonthWeather(self.times, self.sensors, self.sun, Guide([self.clear_day], self.daylight))

    def _mean_irradiance(self, weather: MonthWeather) -> Floats:
        planes = [plane.poa for plane in dict.fromkeys(map(weather.plane_for, self.specs))]
        poa = planes[0] if len(planes) == 1 else mean_of(planes, len(self.times))
        unknown = np.isnan(poa)
        return np.where(unknown, weather.mean(self.specs[0], "ghi_w_m2"), poa) if unknown.any() else poa

    @cached_property
    def irradiance(self) -> Floats:
        """The plant's mean in W/m², with GHI where no plane is known: a guide, never a basis for PR."""
        return self._mean_irradiance(self.weather)

    @cached_property
    def mean_output(self) -> Floats:
        """The mean AC power of the inverters that report, per kWp where every nameplate is known."""
        return self._mean_of(self.outputs)

    def _mean_of(self, outputs: Mapping[str, Flow]) -> Floats:
        nameplates = {spec.id: spec.dc_kwp or 0.0 for spec in self.specs}
        names = [name for name in outputs if name != WHOLE_PLANT and outputs[name].known.any()] or list(outputs)
        sized = all(nameplates.get(name) for name in names)
        return mean_of((outputs[name].kw / (nameplates[name] if sized else 1) for name in names), len(self.times))

    @cached_property
    def daylight(self) -> Bools:
        """The intervals of daylight: by valid irradiance, else by the sun's position, else by the usual hours."""
        irradiance = self._mean_irradiance(self.fine_weather)
        bright = irradiance >= self.plant.thresholds.daylight_w_m2
        if self.sun is not None:
            usual = self.sun.elevation > DAYLIGHT_ELEVATION
        else:
            is_day = bright | (np.isnan(irradiance) & (self.mean_output > _DAY_OUTPUT * high(self.mean_output)))
            usual = usual_daylight(self.times, is_day, ~np.isnan(irradiance) | ~np.isnan(self.mean_output))
        return np.where(np.isnan(irradiance), usual, bright)

    @cached_property
    def daylight_hours(self) -> Floats:
        """Each interval's hours of daylight."""
        return self.daylight * self.times.hours

    @cached_property
    def clear_day(self) -> Floats:
        """The course of a clear day."""
        return clear_day_shape(self.times, self.daylight, self.sun)

    def low_beam(self, plane: PlaneWeather) -> Bools:
        """Returns where a low sun shines, which the horizon or the next row may hide from the array alone."""
        if self.sun is None:
            return np.zeros(len(self.times), dtype=bool)
        return (self.sun.elevation < _LOW_SUN_DEG) & (plane.optics.beam > _SOME_BEAM if plane.geometry else True)

    def guide_for(self, flow: str) -> Guide:
        """Returns the weights by which a total of this flow is shared among intervals."""
        if flow == "import":
            return Guide([self._checked[flow]], np.ones(len(self.times), dtype=bool), 1)
        measured = [self._checked[flow], self._output_with_totals] if flow == "export" else [self.mean_output]
        return Guide([*measured, self.irradiance, self.clear_day], self.daylight, len(measured))

    @cached_property
    def _checked(self) -> dict[str, Floats]:
        """The check meters' own power in each direction."""
        checks = sorted({meter.id for meter in self.plant.meters if meter.role == "check"} & self.meters.keys())
        nothing = np.zeros(len(self.times)) if checks else self.times.unknown.mean
        return {
            flow: sum((self.as_read(device, flow).kw for device in checks), nothing) for flow in ("export", "import")
        }

    @cached_property
    def _output_with_totals(self) -> Floats:
        """`mean_output`, also on the days for which the inverters give only a total."""
        if not any(flow.pending for flow in self.outputs.values()):
            return self.mean_output
        guide = self.guide_for("ac")
        filled = self._mean_of({name: flow.filled(guide) for name, flow in self.outputs.items()})
        return np.where(np.isnan(self.mean_output), filled, self.mean_output)

    def prorations_of(self, device: str, flow: str) -> list[Proration]:
        """Returns this month's parts of the flow's steps over month boundaries."""
        return self._prorations.get((device, flow), [])

    @cached_property
    def inverters(self) -> list[InverterMonth]:
        """Each inverter and service period with its complete AC; the device `plant` comes last."""
        flows = {device: self.complete(device, "ac") for device in self.outputs if device != WHOLE_PLANT}
        inverters = self._inverters(flows)
        if WHOLE_PLANT in self.outputs:
            inverters += self._inverters({WHOLE_PLANT: self._unreported_by(inverters)})
        return inverters

    def _inverters(self, flows: Mapping[str, Flow]) -> list[InverterMonth]:
        inverters = []
        for service in (service for service in self.service_periods if service.spec.id in flows):
            spec, flow = service.spec, flows[service.spec.id]
            days = self.times.days_within(spec.since, spec.until)
            if not service.in_service:
                days &= self.times.any_per_day(flow.kw > 0)
            elif spec.id not in self.plant.listed_inverters and spec.id != WHOLE_PLANT:
                days &= self.times.days_within(self.first_seen[spec.id], date.max) | (flow.month_kwh > 0)
            if days.any():
                ac, series = flow.only(self.times.intervals_of(days)), self.inverter_readings.get(spec.id)
                inverters.append(InverterMonth(service.key, spec, days, ac, self.weather.plane_for(spec), series))
        return inverters

    def dc_of(self, inverter: InverterMonth) -> Flow:
        """Returns the inverter's DC. That of the device `plant` counts only where it stands for all inverters."""
        counted = inverter.ac.trace.share == 1 if inverter.stands_for_all and self.inverters[1:] else inverter.intervals
        return self.complete(inverter.spec.id, "dc").only(counted)

    def together(self, inverters: Sequence[InverterMonth]) -> Flow:
        """Returns the inverters' sum. Its known share of an interval is the share of the capacity that reported."""
        times, single = self.times, [inverter for inverter in inverters if not inverter.stands_for_all]
        kwh, known, serving = np.zeros(len(times)), np.zeros(len(times)), np.zeros(len(times.days))
        shaped, estimated = np.zeros(len(times), dtype=bool), np.zeros(len(times), dtype=bool)
        for inverter, weight in zip(single, capacities(single), strict=True):
            known += weight if inverter.ac.is_whole else weight * inverter.ac.trace.share
            serving += weight * inverter.days
        share = zero_if_unknown(ratio(known, serving[times.day]))
        for inverter in inverters:
            kwh += inverter.ac.kwh
            shaped |= inverter.ac.shaped
            estimated |= inverter.ac.estimated
            if inverter.stands_for_all:
                share += inverter.ac.trace.share
        share = snapped(share)
        return Flow(times, Trace(ratio(kwh, share * times.hours), share), shaped, estimated)

    def _unreported_by(self, inverters: Sequence[InverterMonth]) -> Flow:
        """What the device `plant` adds to the inverters' own reports, for the share of them that was silent."""
        parts = self.together(inverters)
        whole = with_prorations(self.outputs[WHOLE_PLANT], self._prorations.get((WHOLE_PLANT, "ac"), []))
        if not parts.known.any():
            return whole.filled(self.guide_for("ac"))
        # At night nothing is missing, so a difference between the two is no energy of a silent inverter.
        adds = (whole.trace.share == 1) & (parts.trace.share < 1) & (self.daylight | ~parts.known)
        mean = np.where(adds, np.fmax(whole.kw, parts.kwh / self.times.hours), parts.kw)
        both = replace(whole, trace=Trace(mean, np.where(adds, 1, parts.trace.share))).filled(self.guide_for("ac"))
        share = both.trace.share - parts.trace.share
        return replace(both, trace=Trace(ratio(np.maximum(both.kwh - parts.kwh, 0), share * self.times.hours), share))


def capacities(inverters: Sequence[InverterMonth]) -> list[float]:
    """Returns weights by nameplate, else by rating, else equal."""
    for sizes in ([inverter.spec.dc_kwp for inverter in inverters], [inverter.spec.ac_kw for inverter in inverters]):
        if all(sizes):
            return [size or 0.0 for size in sizes]
    return [1.0] * len(inverters)
