"""A plant's month on one grid: what each inverter made, the sky that it saw, and what the meters counted."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from sunledger.analytics.bridges import Bridge, with_bridges
from sunledger.analytics.flows import Flow, Guide
from sunledger.analytics.grid import Grid, Trace, grid_for, snapped
from sunledger.analytics.loose_ends import FlowKey
from sunledger.analytics.ranks import high
from sunledger.analytics.roster import Posting, plant_rating_kw, postings
from sunledger.analytics.signals import by_device, energy_flow
from sunledger.analytics.sky import Sky, Weather
from sunledger.analytics.sun import (
    DAYLIGHT_ELEVATION,
    Sun,
    clear_day_shape,
    sun_along,
    sun_track,
    track_instants,
    usual_daylight,
)
from sunledger.analytics.unknowns import mean_of, ratio, zero_if_unknown
from sunledger.arrays import Bools, Columns, Floats
from sunledger.plant.description import Inverter, Plant
from sunledger.plant.series import Series
from sunledger.plant.signals import WHOLE_PLANT


@dataclass(frozen=True)
class Unit:
    """An inverter in one period of its description. Its flows are unknown outside `days`."""

    key: str
    spec: Inverter
    days: Bools
    ac: Flow
    sky: Sky
    series: Series | None

    @cached_property
    def cells(self) -> Bools:
        return self.ac.grid.cells_of(self.days)

    @property
    def stands_for_all(self) -> bool:
        return self.spec.id == WHOLE_PLANT


def track_over(plant: Plant, grid: Grid) -> Columns:
    """The sun's course, or nothing for a plant with no position."""
    if plant.latitude is None or plant.longitude is None:
        return {}
    return sun_track(grid.middles, plant.latitude, plant.longitude)


def frame_of(
    plant: Plant, month: str, readings: Sequence[Series], track: Columns | None = None
) -> tuple[Grid, Sun | None]:
    """A `track` that the survey has left saves working it out again, if it is of the same grid."""
    grid = grid_for(month, plant.timezone, readings)
    if not track or not np.array_equal(track["at"], track_instants(grid.middles)):
        track = track_over(plant, grid)
    return grid, sun_along(track, grid.middles) if track else None


class PlantMonth:
    """Built from readings whose flags are set. Each part is worked out when it is first asked for.

    `first_seen` holds the first day of the inverters that earlier months found, and `bridges` the counter steps
    that reach into this month. Without them it is the month as seen on its own.
    """

    def __init__(
        self,
        plant: Plant,
        readings: Sequence[Series],
        frame: tuple[Grid, Sun | None],
        first_seen: Mapping[str, date] | None = None,
        bridges: Sequence[Bridge] = (),
    ) -> None:
        self.plant, (self.grid, self.sun) = plant, frame
        self.inverters, self.meters = by_device(readings, "inverter"), by_device(readings, "meter")
        self.sensors = by_device(readings, "weather")
        self.first_seen = {name: self._first_day(series) for name, series in self.inverters.items()}
        self.first_seen |= first_seen or {}
        self.postings = postings(plant, self.grid.month, self.first_seen)
        self.postings_of: dict[str, list[Posting]] = defaultdict(list)
        for posting in self.postings:
            self.postings_of[posting.spec.id].append(posting)
        self._bridges: dict[FlowKey, list[Bridge]] = defaultdict(list)
        for bridge in bridges:
            self._bridges[bridge.device, bridge.flow].append(bridge)

    def _first_day(self, series: Series) -> date:
        day: date = self.grid.days[self.grid.day[self.grid.cell_at(series.started_at[:1])[0]]].item()
        return day

    def as_read(self, device: str, flow: str) -> Flow:
        """A flow before any total is shared out."""
        if flow in ("export", "import"):
            rating = plant_rating_kw(self.postings) if flow == "export" else None
            return energy_flow(self.plant, self.grid, self.meters.get(device), flow, rating)
        specs = [posting.spec for posting in self.postings_of[device] if posting.in_service]
        ratings = [(spec.ac_kw if flow == "ac" else None) or spec.dc_kwp or 0 for spec in specs]
        rating = max(ratings) if ratings and all(ratings) else None
        return energy_flow(self.plant, self.grid, self.inverters.get(device), flow, rating)

    def complete(self, device: str, flow: str) -> Flow:
        """A flow with its bridges and totals."""
        read = self.outputs[device] if flow == "ac" else self.as_read(device, flow)
        read = with_bridges(read, self._bridges.get((device, flow), []))
        return read.filled(self.guide_for(flow)) if read.pending else read

    @cached_property
    def outputs(self) -> dict[str, Flow]:
        return {device: self.as_read(device, "ac") for device in dict.fromkeys(one.spec.id for one in self.postings)}

    @cached_property
    def specs(self) -> list[Inverter]:
        """The inverters in service, or for a plant with none the defaults, which say what its weather is."""
        serving = [posting.spec for posting in self.postings if posting.in_service]
        return serving or self.plant.inverter_periods(WHOLE_PLANT)[:1]

    @cached_property
    def fine_weather(self) -> Weather:
        return Weather(self.grid, self.sensors, self.sun)

    @cached_property
    def weather(self) -> Weather:
        if not self.fine_weather.has_totals:
            return self.fine_weather
        return Weather(self.grid, self.sensors, self.sun, Guide([self.clear_day], self.daylight))

    def _mean_irradiance(self, weather: Weather) -> Floats:
        planes = [sky.poa for sky in dict.fromkeys(map(weather.sky_for, self.specs))]
        poa = planes[0] if len(planes) == 1 else mean_of(planes, len(self.grid))
        unknown = np.isnan(poa)
        return np.where(unknown, weather.mean(self.specs[0], "ghi_w_m2"), poa) if unknown.any() else poa

    @cached_property
    def irradiance(self) -> Floats:
        """The plant's mean, with GHI where no plane is known: a guide to the light, never a basis for PR."""
        return self._mean_irradiance(self.weather)

    @cached_property
    def mean_output(self) -> Floats:
        """Per kWp where every nameplate is known, over the inverters that report."""
        return self._mean_of(self.outputs)

    def _mean_of(self, outputs: Mapping[str, Flow]) -> Floats:
        nameplates = {spec.id: spec.dc_kwp or 0.0 for spec in self.specs}
        own = [name for name in outputs if name != WHOLE_PLANT and outputs[name].known.any()]
        names = own or list(outputs)
        sized = all(nameplates.get(name) for name in names)
        return mean_of((outputs[name].kw / (nameplates[name] if sized else 1) for name in names), len(self.grid))

    @cached_property
    def daylight(self) -> Bools:
        """By the irradiance where it is valid, else by the sun's position, else by the plant's usual hours."""
        irradiance = self._mean_irradiance(self.fine_weather)
        bright = irradiance >= self.plant.thresholds.daylight_w_m2
        if self.sun is not None:
            usual = self.sun.elevation > DAYLIGHT_ELEVATION
        else:
            lit = bright | (np.isnan(irradiance) & (self.mean_output > 0.02 * high(self.mean_output)))
            usual = usual_daylight(self.grid, lit, ~np.isnan(irradiance) | ~np.isnan(self.mean_output))
        return np.where(np.isnan(irradiance), usual, bright)

    @cached_property
    def daylight_hours(self) -> Floats:
        return self.daylight * self.grid.hours

    @cached_property
    def clear_day(self) -> Floats:
        return clear_day_shape(self.grid, self.daylight, self.sun)

    def guide_for(self, flow: str) -> Guide:
        if flow == "import":
            return Guide([self._checked[flow]], np.ones(len(self.grid), dtype=bool), 1)
        measured = [self._checked[flow], self._output_with_totals] if flow == "export" else [self.mean_output]
        return Guide([*measured, self.irradiance, self.clear_day], self.daylight, len(measured))

    @cached_property
    def _checked(self) -> dict[str, Floats]:
        """The check meters' own power in each direction."""
        checks = sorted({meter.id for meter in self.plant.meters if meter.role == "check"} & self.meters.keys())
        nothing = np.zeros(len(self.grid)) if checks else self.grid.unknown.mean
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

    def bridges_of(self, device: str, flow: str) -> list[Bridge]:
        return self._bridges.get((device, flow), [])

    @cached_property
    def units(self) -> list[Unit]:
        flows = {device: self.complete(device, "ac") for device in self.outputs if device != WHOLE_PLANT}
        units = self._units([one for one in self.postings if one.spec.id in flows], flows)
        if WHOLE_PLANT in self.outputs:
            rest = {WHOLE_PLANT: self._unreported_by(units)}
            units += self._units([one for one in self.postings if one.spec.id == WHOLE_PLANT], rest)
        return units

    def _units(self, posted: list[Posting], flows: Mapping[str, Flow]) -> list[Unit]:
        units = []
        for posting in posted:
            spec, flow = posting.spec, flows[posting.spec.id]
            days = self.grid.days_within(spec.since, spec.until)
            if not posting.in_service:
                days &= self.grid.any_per_day(flow.kw > 0)
            elif spec.id not in self.plant.listed_inverters and spec.id != WHOLE_PLANT:
                days &= self.grid.days_within(self.first_seen[spec.id], date.max) | (flow.month_kwh > 0)
            if days.any():
                own = flow.only(self.grid.cells_of(days))
                units.append(
                    Unit(posting.key, spec, days, own, self.weather.sky_for(spec), self.inverters.get(spec.id))
                )
        return units

    def dc_of(self, unit: Unit) -> Flow:
        """The DC of the device `plant` counts only where it stands for all inverters."""
        shares = unit.stands_for_all and len(self.units) > 1
        return self.complete(unit.spec.id, "dc").only(unit.ac.trace.share == 1 if shares else unit.cells)

    def together(self, units: Sequence[Unit]) -> Flow:
        """The inverters' sum. Its known share of a cell is the share of the capacity that reported."""
        grid, own = self.grid, [unit for unit in units if not unit.stands_for_all]
        kwh, known, serving = np.zeros(len(grid)), np.zeros(len(grid)), np.zeros(len(grid.days))
        shaped, estimated = np.zeros(len(grid), dtype=bool), np.zeros(len(grid), dtype=bool)
        for unit, weight in zip(own, capacities(own), strict=True):
            known += weight if unit.ac.is_whole else weight * unit.ac.trace.share
            serving += weight * unit.days
        share = zero_if_unknown(ratio(known, serving[grid.day]))
        for unit in units:
            kwh += unit.ac.kwh
            shaped |= unit.ac.shaped
            estimated |= unit.ac.estimated
            if unit.stands_for_all:
                share += unit.ac.trace.share
        share = snapped(share)
        return Flow(grid, Trace(ratio(kwh, share * grid.hours), share), shaped, estimated)

    def _unreported_by(self, units: Sequence[Unit]) -> Flow:
        """What the device `plant` adds to the inverters' own reports, for the share of them that was silent."""
        own = self.together(units)
        whole = with_bridges(self.outputs[WHOLE_PLANT], self._bridges.get((WHOLE_PLANT, "ac"), []))
        if not own.known.any():
            return whole.filled(self.guide_for("ac"))
        # At night nothing is missing, so a difference between the two is no energy of a silent inverter.
        adds = (whole.trace.share == 1) & (own.trace.share < 1) & (self.daylight | ~own.known)
        mean = np.where(adds, np.fmax(whole.kw, own.kwh / self.grid.hours), own.kw)
        both = replace(whole, trace=Trace(mean, np.where(adds, 1, own.trace.share))).filled(self.guide_for("ac"))
        share = both.trace.share - own.trace.share
        return replace(both, trace=Trace(ratio(np.maximum(both.kwh - own.kwh, 0), share * self.grid.hours), share))


def capacities(units: Sequence[Unit]) -> list[float]:
    """Weights by nameplate, else by rating, else equal."""
    for sizes in ([unit.spec.dc_kwp for unit in units], [unit.spec.ac_kw for unit in units]):
        if all(sizes):
            return [size or 0.0 for size in sizes]
    return [1.0] * len(units)
