"""From a month's readings, and what its history contributes, to its daily sums and findings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from sunledger.analytics.array_health.daily_evidence import examine_month
from sunledger.analytics.array_health.operating_points import operate_month
from sunledger.analytics.calibration.parameters import Parameters
from sunledger.analytics.findings import Finding
from sunledger.analytics.intervals.plant_month import PlantMonth, capacities, frame_of
from sunledger.analytics.intervals.prices import interval_prices
from sunledger.analytics.metering.delivery import Delivery, book_delivery, book_meters, delivery, read_meters
from sunledger.analytics.metering.meter_rows import Metered
from sunledger.analytics.models.inverters.curves import Curve
from sunledger.analytics.numerics.runs import runs_of
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.performance.curtailment import curtailed_intervals, plant_plateau
from sunledger.analytics.performance.daily_sums import (
    InverterResult,
    book_month_total,
    book_unit,
    irradiation,
    plane_sums,
)
from sunledger.analytics.performance.expected import expected_powers, reference_intervals
from sunledger.analytics.performance.faults import findings_of, silence_findings
from sunledger.analytics.performance.outages import find_outages, with_meter_evidence
from sunledger.analytics.performance.pricing import price_findings, price_unit
from sunledger.analytics.timeseries.day_rows import by_day, cover_the_month, keyed, month_rest, stacked
from sunledger.analytics.timeseries.energy import status_of
from sunledger.analytics.timeseries.flows import WHOLE
from sunledger.analytics.timeseries.proration import Proration
from sunledger.analytics.topologies.candidates import OwnCurve
from sunledger.analytics.topologies.month_comparison import compare_month
from sunledger.arrays import Bools, Columns, Floats
from sunledger.plant.description import Plant
from sunledger.plant.periods import Period
from sunledger.plant.series import Series

_METER_GAP_H = 4


@dataclass(frozen=True)
class Context:
    """All that a month takes from the others. While it stays the same, so does the month's ledger."""

    first_seen: dict[str, date]
    meters: list[str]
    prorations: list[Proration]
    parameters: dict[str, Parameters]
    own_curve: OwnCurve


def book_month(
    plant: Plant,
    name: str,
    readings: Sequence[Series],
    context: Context,
    curves: Mapping[str, Curve],
    periods: Sequence[Period],
    sun_track: Columns | None = None,
) -> tuple[list[Finding], dict[str, Columns]]:
    """The findings, and the month's small tables by name."""
    month = PlantMonth(
        plant, readings, frame_of(plant, name, readings, sun_track), context.first_seen, context.prorations
    )
    meters = read_meters(month, context.meters)
    delivered = delivery(month, meters, context.meters)
    results = _verdicts(month, context, curves, periods, delivered)
    prices = interval_prices(plant, month.times)
    planes = {plane: plane_sums(month, plane) for plane in {inverter.plane for inverter in month.inverters}}
    rows = [
        planes[one.model.inverter.plane] | book_unit(month, one, periods) | price_unit(month, one, periods, prices)
        for one in results
    ]
    rows, shaded, strings = examine_month(month, results, rows, readings)
    _add_month_totals(month, results, rows)
    findings = price_findings(month, results, findings_of(month, results, periods) + shaded, prices)
    if _has_plant_total(results, rows):
        findings = [finding for finding in findings if finding.kind != "no_data"]
    for meter in meters.values():
        flow = meter.export
        if flow.known.any() and math.isnan(flow.month_kwh) and not flow.shaped[flow.known & month.daylight].all():
            silent, nowhere = month.times.intervals_of(meter.days) & (~flow.known | flow.estimated), flow.known & False
            found = silence_findings(month, meter.device, silent, flow.estimated, nowhere)
            # A register makes up for a few missed readings, and each of them spoils two intervals.
            findings += [one for one in found if not one.evidence or one.hours > _METER_GAP_H]
    weights = _weights(month)
    tables = {
        "plant": _plant_rows(month, results, rows, weights, meters, delivered),
        "inverters": stacked(_unit_rows(month, results, rows, weights)),
        "meters": book_meters(month, meters, delivered, prices),
        "strings": strings,
        "clipped": stacked([_clipped_spans(month, result) for result in results]),
        **operate_month(month, results),
    }
    return findings, tables | compare_month(month, results, context.own_curve, curves)


def _verdicts(
    month: PlantMonth,
    context: Context,
    curves: Mapping[str, Curve],
    periods: Sequence[Period],
    delivered: Delivery | None,
) -> list[InverterResult]:
    expected = expected_powers(month, context.parameters, curves, periods)
    reference = delivered.flow if delivered and not delivered.site_load.any() else None
    plateau = plant_plateau(month.times, expected)
    outputs, results = with_meter_evidence(month, expected, reference), []
    for one, ac, is_reference in zip(expected, outputs, reference_intervals(expected, outputs), strict=True):
        inverter = one.inverter
        status = status_of(month.times, inverter.series)
        outages = find_outages(month, one, ac, status)
        results.append(InverterResult(one, ac, status, outages, curtailed_intervals(one, ac, plateau), is_reference))
    return results


def _add_month_totals(month: PlantMonth, results: Sequence[InverterResult], rows: Sequence[Columns]) -> None:
    """A device's monthly total goes to its last period. That of `plant` comes last, and adds to all the others."""
    inverters = [result.model.inverter for result in results]
    for inverter, own in zip(inverters, rows, strict=True):
        same = [index for index, other in enumerate(inverters) if other.spec.id == inverter.spec.id]
        rest = math.nan
        if inverters[same[-1]] is inverter and not math.isnan(inverter.ac.month_kwh):
            counted = range(len(inverters)) if inverter.stands_for_all else same
            known = sum(float(np.nansum(rows[index]["generated_kwh"])) for index in counted)
            judged = [index for index in counted if not inverters[index].stands_for_all] or same
            open_hours = sum(_open_hours(rows[index], inverters[index].days) for index in judged)
            rest = month_rest(inverter.ac.month_kwh, known, open_hours)
        alone = len(same) == 1 and inverter.days.all() and (not inverter.stands_for_all or _only_reporter(own, rows))
        book_month_total(month, inverter.plane, own, rest, inverter.spec.dc_kwp if alone else None)


def _open_hours(rows: Columns, days: Bools) -> float:
    return float(rows["daylight_h"][:-1] @ days - np.nansum(rows["covered_h"]))


def _only_reporter(own: Columns, rows: Sequence[Columns]) -> bool:
    return all(other is own or np.isnan(other["generated_kwh"]).all() for other in rows)


def _has_plant_total(results: Sequence[InverterResult], rows: Sequence[Columns]) -> bool:
    pairs = zip(results, rows, strict=True)
    return any(one.model.inverter.stands_for_all and not np.isnan(own["generated_kwh"][-1]) for one, own in pairs)


def _weights(month: PlantMonth) -> list[Floats]:
    """Each unit's share of the capacity on each row; `plant` has its share in its hours, so it weighs 1."""
    own = [inverter for inverter in month.inverters if not inverter.stands_for_all]
    sizes = {
        inverter.key: size * np.append(inverter.days, inverter.days[-1] or len(own) == 1)
        for inverter, size in zip(own, capacities(own), strict=True)
    }
    installed = sum(sizes.values(), np.zeros(len(month.times.days) + 1))
    return [
        zero_if_unknown(ratio(sizes[inverter.key], installed)) if inverter.key in sizes else np.ones(len(installed))
        for inverter in month.inverters
    ]


def _unit_rows(
    month: PlantMonth, results: Sequence[InverterResult], rows: Sequence[Columns], weights: Sequence[Floats]
) -> list[Columns]:
    tables = []
    for result, own, weight in zip(results, rows, weights, strict=True):
        inverter, parameters = result.model.inverter, result.model.parameters
        days = inverter.days
        if inverter.stands_for_all and len(results) > 1:
            days = days & ~np.isnan(own["generated_kwh"][:-1])
        table = keyed(month.times, own, days, device=inverter.spec.id, key=inverter.key)
        kept = np.append(days, len(table["day"]) > days.sum())
        constants = {
            "dc_kwp": inverter.spec.dc_kwp or np.nan,
            "rating_kw": parameters.rating_kw,
            "peer_scatter": parameters.peer_scatter,
        }
        tables.append(
            table | {"weight": weight[kept]} | {name: np.full(kept.sum(), value) for name, value in constants.items()}
        )
    return tables


def _plant_rows(
    month: PlantMonth,
    results: Sequence[InverterResult],
    rows: Sequence[Columns],
    weights: Sequence[Floats],
    meters: dict[str, Metered],
    delivered: Delivery | None,
) -> Columns:
    """What does not simply add up over the inverters."""
    times, inverters = month.times, [replace(result.model.inverter, ac=result.ac) for result in results]
    own = [index for index, inverter in enumerate(inverters) if not inverter.stands_for_all] or range(len(inverters))
    blank = np.zeros(len(times.days) + 1)
    covered, installed, light, lit = blank.copy(), blank.copy(), blank.copy(), blank.copy()
    for index, inverter in enumerate(inverters):
        covered += weights[index] * zero_if_unknown(rows[index]["covered_h"])
        if index in own:
            installed += np.where(weights[index] > 0, inverter.spec.dc_kwp or np.nan, 0) * np.append(
                inverter.days, True
            )
            light += weights[index] * zero_if_unknown(rows[index]["irradiation_kwh_m2"])
            lit += weights[index] * ~np.isnan(rows[index]["irradiation_kwh_m2"])
    plant: Columns = {
        "daylight_h": by_day(times, month.daylight_hours),
        "covered_h": covered,
        "irradiation_kwh_m2": ratio(light, lit)
        if inverters
        else irradiation(month, month.weather.plane_for(month.specs[0])),
    }
    if _has_plant_total(results, rows):
        cover_the_month(plant, "covered_h", "daylight_h")
    rests = np.array([own_rows["generated_kwh"][-1] for own_rows in rows])
    completed = not np.isnan(rests).all() and covered.sum() >= WHOLE * np.nansum(plant["daylight_h"])
    rest_kwh = float(np.nansum(rests)) if completed else math.nan
    plant |= book_delivery(month, month.together(inverters), rest_kwh, meters, delivered)
    plant["dc_kwp"] = np.where(installed > 0, installed, np.nan)
    return keyed(times, plant, np.ones(len(times.days), dtype=bool))


def _clipped_spans(month: PlantMonth, result: InverterResult) -> Columns:
    runs, edges = runs_of(result.model.clipped), month.times.edges
    count = len(runs.starts)
    return {
        "device": np.full(count, result.model.inverter.spec.id),
        "started_at": edges[runs.starts],
        "ended_at": edges[runs.stops],
        "limit_kw": np.full(count, result.model.limit_kw),
    }
