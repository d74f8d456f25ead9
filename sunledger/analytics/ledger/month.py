"""From a month's readings, and what its history contributes, to its daily sums and findings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from sunledger.analytics.audit.meter_rows import Metered
from sunledger.analytics.audit.prices import cell_prices
from sunledger.analytics.bridges import Bridge
from sunledger.analytics.calibration.parameters import Parameters
from sunledger.analytics.findings import Finding
from sunledger.analytics.flows import WHOLE
from sunledger.analytics.health.month import examine_month
from sunledger.analytics.inverters.curves import Curve
from sunledger.analytics.ledger.booking import Verdict, book_month_total, book_sky, book_unit, irradiation
from sunledger.analytics.ledger.curtailment import curtailed_cells, plant_plateau
from sunledger.analytics.ledger.evidence import findings_of, silence_findings
from sunledger.analytics.ledger.expected import expectations, yardstick_cells
from sunledger.analytics.ledger.metering import Delivery, book_delivery, book_meters, delivery, read_meters
from sunledger.analytics.ledger.outages import find_outages, with_meter_evidence
from sunledger.analytics.ledger.pricing import price_findings, price_unit
from sunledger.analytics.ledger.rows import by_day, cover_the_month, keyed, month_rest, stacked
from sunledger.analytics.modules.month import operate_month
from sunledger.analytics.month import PlantMonth, capacities, frame_of
from sunledger.analytics.runs import runs_of
from sunledger.analytics.signals import status_of
from sunledger.analytics.topologies.candidates import OwnCurve
from sunledger.analytics.topologies.month import compare_month
from sunledger.analytics.unknowns import ratio, zero_if_unknown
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
    bridges: list[Bridge]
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
    month = PlantMonth(plant, readings, frame_of(plant, name, readings, sun_track), context.first_seen, context.bridges)
    meters = read_meters(month, context.meters)
    delivered = delivery(month, meters, context.meters)
    verdicts = _verdicts(month, context, curves, periods, delivered)
    prices = cell_prices(plant, month.grid)
    skies = {sky: book_sky(month, sky) for sky in {unit.sky for unit in month.units}}
    rows = [
        skies[one.expectation.unit.sky] | book_unit(month, one, periods) | price_unit(month, one, periods, prices)
        for one in verdicts
    ]
    rows, shaded, strings = examine_month(month, verdicts, rows, readings)
    _add_month_totals(month, verdicts, rows)
    findings = price_findings(month, verdicts, findings_of(month, verdicts, periods) + shaded, prices)
    if _has_plant_total(verdicts, rows):
        findings = [finding for finding in findings if finding.kind != "no_data"]
    for meter in meters.values():
        flow = meter.export
        if flow.known.any() and math.isnan(flow.month_kwh) and not flow.shaped[flow.known & month.daylight].all():
            silent, nowhere = month.grid.cells_of(meter.days) & (~flow.known | flow.estimated), flow.known & False
            found = silence_findings(month, meter.device, silent, flow.estimated, nowhere)
            # A register makes up for a few missed readings, and each of them spoils two intervals.
            findings += [one for one in found if not one.evidence or one.hours > _METER_GAP_H]
    weights = _weights(month)
    tables = {
        "plant": _plant_rows(month, verdicts, rows, weights, meters, delivered),
        "inverters": stacked(_unit_rows(month, verdicts, rows, weights)),
        "meters": book_meters(month, meters, delivered, prices),
        "strings": strings,
        "clipped": stacked([_clipped_spans(month, verdict) for verdict in verdicts]),
        **operate_month(month, verdicts),
    }
    return findings, tables | compare_month(month, verdicts, context.own_curve, curves)


def _verdicts(
    month: PlantMonth,
    context: Context,
    curves: Mapping[str, Curve],
    periods: Sequence[Period],
    delivered: Delivery | None,
) -> list[Verdict]:
    expected = expectations(month, context.parameters, curves, periods)
    witness = delivered.flow if delivered and not delivered.site_load.any() else None
    plateau = plant_plateau(month.grid, expected)
    outputs, verdicts = with_meter_evidence(month, expected, witness), []
    for one, ac, yardstick in zip(expected, outputs, yardstick_cells(expected, outputs), strict=True):
        unit = one.unit
        status = status_of(month.grid, unit.series)
        outages = find_outages(month, one, ac, status)
        verdicts.append(Verdict(one, ac, status, outages, curtailed_cells(one, ac, plateau), yardstick))
    return verdicts


def _add_month_totals(month: PlantMonth, verdicts: Sequence[Verdict], rows: Sequence[Columns]) -> None:
    """A device's monthly total goes to its last period. That of `plant` comes last, and adds to all the others."""
    units = [verdict.expectation.unit for verdict in verdicts]
    for unit, own in zip(units, rows, strict=True):
        same = [index for index, other in enumerate(units) if other.spec.id == unit.spec.id]
        rest = math.nan
        if units[same[-1]] is unit and not math.isnan(unit.ac.month_kwh):
            counted = range(len(units)) if unit.stands_for_all else same
            known = sum(float(np.nansum(rows[index]["generated_kwh"])) for index in counted)
            judged = [index for index in counted if not units[index].stands_for_all] or same
            open_hours = sum(_open_hours(rows[index], units[index].days) for index in judged)
            rest = month_rest(unit.ac.month_kwh, known, open_hours)
        alone = len(same) == 1 and unit.days.all() and (not unit.stands_for_all or _only_reporter(own, rows))
        book_month_total(month, unit.sky, own, rest, unit.spec.dc_kwp if alone else None)


def _open_hours(rows: Columns, days: Bools) -> float:
    return float(rows["daylight_h"][:-1] @ days - np.nansum(rows["covered_h"]))


def _only_reporter(own: Columns, rows: Sequence[Columns]) -> bool:
    return all(other is own or np.isnan(other["generated_kwh"]).all() for other in rows)


def _has_plant_total(verdicts: Sequence[Verdict], rows: Sequence[Columns]) -> bool:
    pairs = zip(verdicts, rows, strict=True)
    return any(one.expectation.unit.stands_for_all and not np.isnan(own["generated_kwh"][-1]) for one, own in pairs)


def _weights(month: PlantMonth) -> list[Floats]:
    """Each unit's share of the capacity on each row; `plant` has its share in its hours, so it weighs 1."""
    own = [unit for unit in month.units if not unit.stands_for_all]
    sizes = {
        unit.key: size * np.append(unit.days, unit.days[-1] or len(own) == 1)
        for unit, size in zip(own, capacities(own), strict=True)
    }
    installed = sum(sizes.values(), np.zeros(len(month.grid.days) + 1))
    return [
        zero_if_unknown(ratio(sizes[unit.key], installed)) if unit.key in sizes else np.ones(len(installed))
        for unit in month.units
    ]


def _unit_rows(
    month: PlantMonth, verdicts: Sequence[Verdict], rows: Sequence[Columns], weights: Sequence[Floats]
) -> list[Columns]:
    tables = []
    for verdict, own, weight in zip(verdicts, rows, weights, strict=True):
        unit, parameters = verdict.expectation.unit, verdict.expectation.parameters
        days = unit.days
        if unit.stands_for_all and len(verdicts) > 1:
            days = days & ~np.isnan(own["generated_kwh"][:-1])
        table = keyed(month.grid, own, days, device=unit.spec.id, key=unit.key)
        kept = np.append(days, len(table["day"]) > days.sum())
        constants = {
            "dc_kwp": unit.spec.dc_kwp or np.nan,
            "rating_kw": parameters.rating_kw,
            "peer_scatter": parameters.peer_scatter,
        }
        tables.append(
            table | {"weight": weight[kept]} | {name: np.full(kept.sum(), value) for name, value in constants.items()}
        )
    return tables


def _plant_rows(
    month: PlantMonth,
    verdicts: Sequence[Verdict],
    rows: Sequence[Columns],
    weights: Sequence[Floats],
    meters: dict[str, Metered],
    delivered: Delivery | None,
) -> Columns:
    """What does not simply add up over the inverters."""
    grid, units = month.grid, [replace(verdict.expectation.unit, ac=verdict.ac) for verdict in verdicts]
    own = [index for index, unit in enumerate(units) if not unit.stands_for_all] or range(len(units))
    blank = np.zeros(len(grid.days) + 1)
    covered, installed, light, lit = blank.copy(), blank.copy(), blank.copy(), blank.copy()
    for index, unit in enumerate(units):
        covered += weights[index] * zero_if_unknown(rows[index]["covered_h"])
        if index in own:
            installed += np.where(weights[index] > 0, unit.spec.dc_kwp or np.nan, 0) * np.append(unit.days, True)
            light += weights[index] * zero_if_unknown(rows[index]["irradiation_kwh_m2"])
            lit += weights[index] * ~np.isnan(rows[index]["irradiation_kwh_m2"])
    plant: Columns = {
        "daylight_h": by_day(grid, month.daylight_hours),
        "covered_h": covered,
        "irradiation_kwh_m2": ratio(light, lit) if units else irradiation(month, month.weather.sky_for(month.specs[0])),
    }
    if _has_plant_total(verdicts, rows):
        cover_the_month(plant, "covered_h", "daylight_h")
    rests = np.array([own_rows["generated_kwh"][-1] for own_rows in rows])
    completed = not np.isnan(rests).all() and covered.sum() >= WHOLE * np.nansum(plant["daylight_h"])
    rest_kwh = float(np.nansum(rests)) if completed else math.nan
    plant |= book_delivery(month, month.together(units), rest_kwh, meters, delivered)
    plant["dc_kwp"] = np.where(installed > 0, installed, np.nan)
    return keyed(grid, plant, np.ones(len(grid.days), dtype=bool))


def _clipped_spans(month: PlantMonth, verdict: Verdict) -> Columns:
    runs, edges = runs_of(verdict.expectation.clipped), month.grid.edges
    count = len(runs.starts)
    return {
        "device": np.full(count, verdict.expectation.unit.spec.id),
        "started_at": edges[runs.starts],
        "ended_at": edges[runs.stops],
        "limit_kw": np.full(count, verdict.expectation.limit_kw),
    }
