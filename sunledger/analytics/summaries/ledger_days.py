"""A month's daily sums as tables: the inverters' with their monthly totals, and the plant's."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sunledger.analytics.intervals.plant_month import PlantMonth, capacities
from sunledger.analytics.metering.delivery import Delivery, book_delivery
from sunledger.analytics.metering.meter_rows import Metered
from sunledger.analytics.numerics.groups import stacked
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.performance.daily_sums import add_month_total, plane_sums
from sunledger.analytics.performance.result import IntervalResult
from sunledger.analytics.timeseries.day_rows import by_day, cover_the_month, keyed, month_rest
from sunledger.analytics.timeseries.flows import WHOLE
from sunledger.arrays import Columns, Floats


def add_month_totals(month: PlantMonth, rows: Sequence[Columns]) -> None:
    """Adds each device's monthly total to its last period. That of `plant` comes last, and adds to all the others."""
    inverters = month.inverters
    for inverter, days in zip(inverters, rows, strict=True):
        same = [index for index, other in enumerate(inverters) if other.spec.id == inverter.spec.id]
        rest = math.nan
        if inverters[same[-1]] is inverter and not math.isnan(inverter.ac.month_kwh):
            counted = range(len(inverters)) if inverter.stands_for_all else same
            known = sum(float(np.nansum(rows[index]["generated_kwh"])) for index in counted)
            open_hours = sum(
                float(rows[index]["daylight_h"][:-1] @ inverters[index].days - np.nansum(rows[index]["covered_h"]))
                for index in [index for index in counted if not inverters[index].stands_for_all] or same
            )
            rest = month_rest(inverter.ac.month_kwh, known, open_hours)
        others = (other["generated_kwh"] for other in rows if inverter.stands_for_all and other is not days)
        alone = len(same) == 1 and inverter.days.all() and all(np.isnan(kwh).all() for kwh in others)
        add_month_total(month, inverter.plane, days, rest, inverter.spec.dc_kwp if alone else None)


def has_plant_total(month: PlantMonth, rows: Sequence[Columns]) -> bool:
    """Returns whether a monthly total of the whole plant adds to its days."""
    pairs = zip(month.inverters, rows, strict=True)
    return any(inverter.stands_for_all and not np.isnan(days["generated_kwh"][-1]) for inverter, days in pairs)


def _weights(month: PlantMonth) -> list[Floats]:
    """Each inverter's share of the capacity on each row; `plant` has its share in its hours, so it weighs 1."""
    single = [inverter for inverter in month.inverters if not inverter.stands_for_all]
    sizes = {
        inverter.key: size * np.append(inverter.days, inverter.days[-1] or len(single) == 1)
        for inverter, size in zip(single, capacities(single), strict=True)
    }
    installed = sum(sizes.values(), np.zeros(len(month.times.days) + 1))
    return [
        zero_if_unknown(ratio(sizes[inverter.key], installed)) if inverter.key in sizes else np.ones(len(installed))
        for inverter in month.inverters
    ]


def inverter_days(plant_result: IntervalResult, rows: Sequence[Columns]) -> Columns:
    """Returns the inverters' daily sums as one table, for their days in service."""
    (month, results, _), tables = plant_result, []
    for result, sums, weight in zip(results, rows, _weights(month), strict=True):
        inverter, parameters, days = result.inverter, result.model.parameters, result.inverter.days
        if inverter.stands_for_all and len(results) > 1:
            days = days & ~np.isnan(sums["generated_kwh"][:-1])
        table = keyed(month.times, sums, days, device=inverter.spec.id, key=inverter.key)
        weight = weight[np.append(days, len(table["day"]) > days.sum())]
        sizes = {"dc_kwp": inverter.spec.dc_kwp or np.nan, "rating_kw": parameters.rating_kw}
        constants = sizes | {"peer_scatter": parameters.peer_scatter}
        tables.append(table | {"weight": weight} | {name: np.full(len(weight), constants[name]) for name in constants})
    return stacked(tables)


def plant_days(
    plant_result: IntervalResult, rows: Sequence[Columns], meters: dict[str, Metered], delivered: Delivery | None
) -> Columns:
    """Returns the plant's daily sums that do not simply add up over its inverters."""
    month, results, prices = plant_result
    times, inverters = month.times, [replace(result.inverter, ac=result.ac) for result in results]
    covered, installed, irradiation, irradiated = np.zeros((4, len(times.days) + 1))
    for inverter, days, weight in zip(inverters, rows, _weights(month), strict=True):
        covered += weight * zero_if_unknown(days["covered_h"])
        if not inverter.stands_for_all or all(other.stands_for_all for other in inverters):
            installed += np.where(weight > 0, inverter.spec.dc_kwp or np.nan, 0) * np.append(inverter.days, True)
            irradiation += weight * zero_if_unknown(days["irradiation_kwh_m2"])
            irradiated += weight * ~np.isnan(days["irradiation_kwh_m2"])
    plant: Columns = {"daylight_h": by_day(times, month.daylight_hours), "covered_h": covered}
    plant["irradiation_kwh_m2"] = ratio(irradiation, irradiated)
    if not inverters:
        plant["irradiation_kwh_m2"] = plane_sums(month, month.weather.plane_for(month.specs[0]))["irradiation_kwh_m2"]
    if has_plant_total(month, rows):
        cover_the_month(plant, "covered_h", "daylight_h")
    rests = np.array([days["generated_kwh"][-1] for days in rows])
    completed = not np.isnan(rests).all() and covered.sum() >= WHOLE * np.nansum(plant["daylight_h"])
    rest_kwh = float(np.nansum(rests)) if completed else math.nan
    plant |= book_delivery(month, prices, month.together(inverters), rest_kwh, meters, delivered)
    plant["dc_kwp"] = np.where(installed > 0, installed, np.nan)
    return keyed(times, plant, np.ones(len(times.days), dtype=bool))
