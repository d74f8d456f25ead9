"""One month of the comparison, as daily sums and the few samples that the whole history needs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.models.day_classes import Plane, SkyDays, classify_days
from sunledger.analytics.models.inverters.curves import Curve
from sunledger.analytics.models.inverters.staging import dispatch, unit_duty
from sunledger.analytics.numerics.groups import stacked, take
from sunledger.analytics.numerics.unknowns import zero_if_unknown
from sunledger.analytics.performance.result import IntervalResult
from sunledger.analytics.timeseries.quarter_hours import QuarterHours
from sunledger.analytics.topologies.candidates import UNSTAGED, OwnCurve, bus_ratings, judge, topologies_of
from sunledger.analytics.topologies.dc_supply import Supply, supply_of
from sunledger.arrays import Bools, Columns, Floats, Ints
from sunledger.plant.curves import MEASURED
from sunledger.plant.description import Plant
from sunledger.plant.series import Flag, Series

LOAD_BINS = 1000  # Between no load and a DC power equal to the rating.
_PAIRS_A_MONTH = 5000  # Of DC and AC power. They are thinned to this, since the history holds all months' at once.


def compare_month(
    plant_result: IntervalResult, own_curve: OwnCurve, curves: Mapping[str, Curve], shown: QuarterHours
) -> dict[str, Columns]:
    """Returns the month's tables, each named `topology_…`; none where there is neither DC nor a model of it."""
    month, results, _ = plant_result
    times, supply = month.times, supply_of(month, results)
    counted = times.any_per_day(supply.dc > 0)
    if not counted.any():
        return {}
    serving = [result.model for result in results if result.inverter.days[counted][-1]]
    serving = [model for model in serving if not model.inverter.stands_for_all] or serving
    rating_kw = float(np.nansum([model.parameters.rating_kw for model in serving]))
    bus = bus_ratings([model.inverter.spec for model in serving])

    def kwh(power: Floats) -> Floats:
        return times.per_day(zero_if_unknown(power) * supply.rated_kwh)[counted]

    supplied = {"dc_kwh": kwh(supply.dc), "measured_dc_kwh": kwh(supply.measured)}

    def daily(name: str, ac: Floats, clipped: Floats) -> Columns:
        sums = {"ac_kwh": kwh(ac), "clipped_kwh": kwh(clipped)}
        return {"topology": np.full(counted.sum(), name), "day": times.days[counted]} | supplied | sums

    outputs = {} if np.isnan(supply.ac).all() else {MEASURED: supply.ac}
    days, duties = [daily(MEASURED, supply.ac, supply.clipped)] if outputs else [], []
    running = {MEASURED: _inverters_running(plant_result)}
    for topology in topologies_of(month.plant, curves, own_curve, rating_kw, bus):
        staged = dispatch(topology, supply.dc * rating_kw)
        running[topology.id] = staged.sets.sum(axis=1, dtype=float)[staged.stage]
        outputs[topology.id] = staged.ac_kw / rating_kw
        days.append(daily(topology.id, outputs[topology.id], staged.clipped_kw / rating_kw))
        duty = unit_duty(staged, times.hours, times.day)
        keys = {"topology": np.full(len(duty), topology.id), "month": np.full(len(duty), times.days[0])}
        units = {"unit": np.arange(1, len(duty) + 1), "ac_kw": np.array([unit.ac_kw for unit in topology.units])}
        running_h, starts = np.array([unit.running_hours for unit in duty]), np.array([unit.starts for unit in duty])
        duties.append(keys | units | {"running_h": running_h, "starts": starts})
    sky, intervals = _day_classes(month, supply), np.flatnonzero(supply.paired)
    intervals = intervals[:: 1 + len(intervals) // _PAIRS_A_MONTH]
    pairs: Columns = {"dc": supply.dc[intervals], "ac": supply.ac[intervals], "day": times.days[times.day[intervals]]}
    return {
        "topology_days": stacked(days),
        "topology_units": stacked(duties),
        "topology_intervals": _interval_rows(shown, supply, outputs, running, counted),
        "topology_sky": sky.table(times.days),
        "topology_loads": load_histogram(supply.dc, supply.rated_kwh),
        "topology_pairs": pairs,
        "topology_plant": {
            "rating_kw": np.array([rating_kw]),
            "has_wrong_dc_unit": np.array([any(map(_has_wrong_dc_unit, month.inverter_readings.values()))]),
            "strays": _strays(month.plant, curves, own_curve, pairs, rating_kw, bus),
        },
        "topology_bus": {"ac_kw": np.array(bus, dtype=float)},
    }


def _inverters_running(plant_result: IntervalResult) -> Floats:
    """NaN for a plant that reports only its total."""
    running = [result.ac.kw > 0 for result in plant_result.inverters if not result.inverter.stands_for_all]
    return np.sum(running, axis=0, dtype=float) if running else plant_result.month.times.unknown.mean


def _interval_rows(
    shown: QuarterHours, supply: Supply, outputs: Mapping[str, Floats], running: Mapping[str, Floats], days: Bools
) -> Columns:
    """The intervals of these days in which the DC is known."""

    def kwh(power: Floats) -> Floats:
        return shown.sum(zero_if_unknown(power) * supply.rated_kwh)

    unknown, common = np.isnan(supply.dc), shown.keys | {"dc_kwh": kwh(supply.dc)}
    chosen, tables = shown.max(~unknown) & shown.times.intervals_of(days), []
    for name, ac in outputs.items():
        figures = {"ac_kwh": kwh(ac), "units_running": shown.mean(np.where(unknown, np.nan, running[name]))}
        tables.append(take(common | figures | {"topology": np.full(len(chosen), name)}, chosen))
    return stacked(tables)


def pairs_in_kw(pairs: Columns, rating_kw: float) -> tuple[Floats, Floats, Ints]:
    """Returns the table topology_pairs as DC and AC in kW and day numbers, as `judge` takes it."""
    return pairs["dc"] * rating_kw, pairs["ac"] * rating_kw, pairs["day"].astype(np.int64)


def load_histogram(dc: Floats, rated_kwh: Floats) -> Columns:
    """Returns the time spent at each load, finely enough to stand for the series in any sum of output."""
    loaded = dc > 0
    bins, position = np.unique((dc[loaded] * LOAD_BINS).astype(int), return_inverse=True)
    weight = np.bincount(position, rated_kwh[loaded]).astype(float)
    return {"bin": bins, "rated_kwh": weight, "dc_kwh": np.bincount(position, (dc * rated_kwh)[loaded])}


def _has_wrong_dc_unit(series: Series) -> bool:
    return any(series.any_flagged(name, Flag.WRONG_UNIT) for name in series.flags if name.startswith("dc_"))


def _strays(
    plant: Plant,
    curves: Mapping[str, Curve],
    own_curve: OwnCurve,
    pairs: Columns,
    rating_kw: float,
    bus: Sequence[float],
) -> NDArray[np.str_]:
    """For a plant that is declared as one topology: what this month alone behaves as, and the evidence."""
    if plant.built_as is None or not len(pairs["dc"]):
        return np.array([["", ""]])
    measured = pairs_in_kw(pairs, rating_kw)
    verdict = judge(plant, curves, own_curve, measured, rating_kw, bus)
    if verdict.verdict != plant.built_as:
        unstaged = judge(plant, curves, own_curve, measured, rating_kw, bus, with_unstaged=True)
        verdict = unstaged if unstaged.verdict == UNSTAGED else verdict
    return np.array([[verdict.verdict, verdict.evidence]])


def _day_classes(month: PlantMonth, supply: Supply) -> SkyDays:
    times, plant, spec = month.times, month.plant, month.specs[0]
    plane = None
    if plant.latitude is not None and plant.longitude is not None and spec.tilt is not None:
        plane = Plane(plant.latitude, plant.longitude, spec.tilt, spec.azimuth) if spec.azimuth is not None else None
    weather = month.weather.plane_for(spec)
    poa = np.where(weather.shaped, np.nan, weather.poa)
    sun = month.sun.hourly if month.sun else None
    by_poa = classify_days(poa, times.edges[:-1], times.seconds, times.day, plane, sun=sun)
    unclassed = np.isnan(by_poa.clearness)
    if not (unclassed & times.any_per_day(supply.dc > 0)).any():
        return by_poa
    power = np.where(month.daylight, supply.dc, zero_if_unknown(supply.dc))
    by_power = classify_days(power, times.edges[:-1], times.seconds, times.day, plane, is_irradiance=False, sun=sun)
    if unclassed.all():
        return by_power
    # Totals in two units cannot be mixed, so these days are classed but stay out of Corona's month.
    return replace(by_poa, clearness=np.where(unclassed, by_power.clearness, by_poa.clearness))
