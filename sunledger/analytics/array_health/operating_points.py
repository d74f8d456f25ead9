"""One month of operating points, for the inverters whose modules are described."""

from dataclasses import dataclass

import numpy as np

from sunledger.analytics.array_health.mppt import EDGE, Points, judge_days
from sunledger.analytics.intervals.plant_month import InverterMonth, PlantMonth
from sunledger.analytics.models.modules.lookup import lookup_of
from sunledger.analytics.numerics.groups import stacked
from sunledger.analytics.performance.result import IntervalResult, InverterResult
from sunledger.arrays import Bools, Columns, Floats, Ints
from sunledger.plant.modules import Module

TABLE = "operating_points"

_LEAST_W_M2 = 300.0  # Below this the voltage depends on a shunt resistance that no datasheet gives.
_NEAR_THE_LIMIT = 0.95  # An interval whose mean comes this near to a limit has touched it, which raises the voltage.
_HIDDEN_PEAK = 0.45
"""How far below the limit, as its share, an hour of sun and cloud may average while its sunny minutes clip."""
_NO_SENSOR_PCT = 2.0
"""The further tolerance where the temperature comes from the air's, which wind puts several kelvin off."""
_DIM_PCT = 3.0  # And times ln(1000 / G): models that share one datasheet part ways as irradiance falls.
_CELL_OVER_BACK_K = 3.0
"""How much warmer than a sensor on their back the cells are at 1,000 W/m², as in pvlib's Sandia model."""


@dataclass(frozen=True)
class _Bright:
    """The bright intervals of one plane, and a module's operating point at the inverter's end of the cable."""

    intervals: Ints
    temp_cell_c: Floats
    voltage_v: Floats
    current_a: Floats
    tolerance: Floats


def operate_month(plant_result: IntervalResult) -> dict[str, Columns]:
    """Returns the days' operating points; nothing unless an inverter has a module, a string length and DC voltage."""
    month, results, _ = plant_result
    if not month.plant.modules:
        return {}
    modules = {name: spec.datasheet() for name, spec in month.plant.modules.items()}
    planes: dict[tuple[str, int], _Bright] = {}
    tables = []
    for result in results:
        inverter = result.inverter
        spec, among_others = inverter.spec, inverter.stands_for_all and len(results) > 1
        if not spec.module or among_others or inverter.series is None or "dc_voltage_v" not in inverter.series.values:
            continue
        if (key := (spec.module, id(inverter.plane))) not in planes:
            planes[key] = _bright(month, inverter, modules[spec.module])
        if days := _days(month, result, modules[spec.module], planes[key]):
            tables.append(days)
    return {TABLE: stacked(tables)} if tables else {}


def _bright(month: PlantMonth, inverter: InverterMonth, module: Module) -> _Bright:
    intervals = np.flatnonzero(inverter.plane.poa >= _LEAST_W_M2)
    poa_w_m2 = inverter.plane.poa[intervals]
    no_sensor = np.isnan(month.weather.mean(inverter.spec, "temp_module_c")[intervals])
    temp_cell_c = inverter.plane.temp_module[intervals] + ~no_sensor * _CELL_OVER_BACK_K * poa_w_m2 / 1000
    voltage_v, current_a = lookup_of(module).maximum_power_point(poa_w_m2, temp_cell_c)
    drop_v = module.vmp_v * month.plant.sizing.cable_drop_pct / 100 * current_a / module.imp_a
    dimness = np.maximum(np.log(1000 / poa_w_m2), 0)
    tolerance = (month.plant.thresholds.dc_voltage_pct + _NO_SENSOR_PCT * no_sensor + _DIM_PCT * dimness) / 100
    return _Bright(intervals, temp_cell_c, voltage_v - drop_v, current_a, tolerance)


def _free(result: InverterResult, intervals: Ints, voltage_v: Floats) -> Bools:
    """Where the inverter ran throughout, and no limit on its power set its voltage."""
    model, kw = result.model, result.ac.kw[intervals]
    curtailed = result.curtailed | model.signalled | model.listed_curtailment
    unfit = curtailed | result.outages.stopped | model.irradiance.by_day | result.ac.shaped
    load = np.fmax(kw, model.chain.ac[intervals]) / model.limit_kw
    reaches_it = (load >= _NEAR_THE_LIMIT).any()
    near_the_limit = load >= _NEAR_THE_LIMIT - reaches_it * _HIDDEN_PEAK * result.ac.times.hours[intervals]
    clipped, spec = model.clipped[intervals] | near_the_limit, model.inverter.spec
    if spec.mppt_window_v and spec.ac_kw:
        # The window's lower end flattens a hot noon as clipping does, but clipping would raise the voltage off it.
        clipped &= (voltage_v > (1 + EDGE) * spec.mppt_window_v[0]) | (kw >= _NEAR_THE_LIMIT * spec.ac_kw)
    return np.asarray(~unfit[intervals] & (kw > 0) & ~clipped)


def _days(month: PlantMonth, result: InverterResult, module: Module, bright: _Bright) -> Columns:
    times, inverter, intervals = month.times, result.inverter, bright.intervals
    spec = inverter.spec
    if inverter.series is None or spec.modules_per_string is None:
        return {}
    voltage_v = times.trace(inverter.series, "dc_voltage_v").mean[intervals]
    current_a = times.trace(inverter.series, "dc_current_a").mean[intervals]
    use = _free(result, intervals, voltage_v) & (voltage_v > 0) & (bright.voltage_v > 0)
    dc = result.model.dc
    from_power = ~dc.shaped[intervals] & np.isnan(current_a) & use
    np.divide(1000 * dc.kw[intervals], voltage_v, out=current_a, where=from_power)
    if spec.mppt_current_a:
        use &= ~(current_a >= _NEAR_THE_LIMIT * spec.mppt_current_a * spec.mppt_inputs)
    if not use.any():
        return {}
    # Inverters on one bus share the array's current as they are staged, so only their voltage can be expected.
    strings = spec.strings if spec.strings and not spec.dc_bus else np.nan
    intervals = intervals[use]
    points = Points(
        times.day[intervals],
        times.hours[intervals],
        inverter.plane.poa[intervals],
        bright.temp_cell_c[use],
        voltage_v[use],
        current_a[use],
        bright.voltage_v[use] * spec.modules_per_string,
        bright.current_a[use] * strings,
        bright.tolerance[use],
    )
    rows = judge_days(points, lookup_of(module), module.bypass_diodes * spec.modules_per_string, spec.mppt_window_v)
    seen = np.flatnonzero(rows["assessed_h"] > 0)
    keys: Columns = {"device": np.full(len(seen), spec.id), "day": times.days[seen]}
    return keys | {name: values[seen] for name, values in rows.items()}
