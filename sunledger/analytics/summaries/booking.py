"""From a month's readings to its interval result, and to all that is read off that while it is in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from sunledger.analytics.array_health.daily_evidence import examine_month
from sunledger.analytics.array_health.imbalance import inverter_imbalance, string_imbalance
from sunledger.analytics.array_health.operating_points import operate_month
from sunledger.analytics.calibration.parameters import Parameters
from sunledger.analytics.findings import Finding
from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.metering.delivery import book_meters, delivery, meter_silences, read_meters
from sunledger.analytics.models.inverters.curves import Curve
from sunledger.analytics.numerics.groups import stacked
from sunledger.analytics.performance.daily_sums import daily_sums, plane_sums
from sunledger.analytics.performance.faults import find_faults
from sunledger.analytics.performance.losses import interval_losses
from sunledger.analytics.performance.result import interval_result
from sunledger.analytics.power_quality.phase_sums import assigned_sums
from sunledger.analytics.summaries import interval_rows, ledger_days
from sunledger.analytics.timeseries.proration import Proration
from sunledger.analytics.timeseries.quarter_hours import QuarterHours
from sunledger.analytics.topologies.candidates import OwnCurve
from sunledger.analytics.topologies.month_comparison import compare_month
from sunledger.arrays import Columns
from sunledger.plant.periods import Period


@dataclass(frozen=True)
class MonthContext:
    """All that a month takes from the others. While it stays the same, so does the month's ledger."""

    first_seen: dict[str, date]
    meters: list[str]
    prorations: list[Proration]
    parameters: dict[str, Parameters]
    own_curve: OwnCurve


class BookedMonth(NamedTuple):
    """What is kept of a month."""

    findings: list[Finding]
    sums: dict[str, Columns]  # Small tables, which the history joins.
    tables: dict[str, Mapping[str, Any]]  # Its rows of the tables that are stored by month.


def book_month(
    month: PlantMonth, context: MonthContext, curves: Mapping[str, Curve], periods: Sequence[Period]
) -> BookedMonth:
    """Returns the findings, daily sums and interval tables of a month that was built with this context."""
    meters = read_meters(month, context.meters)
    delivered = delivery(month, meters, context.meters)
    metered = delivered.flow if delivered and not delivered.site_load.any() else None
    plant_result = interval_result(month, context.parameters, curves, periods, metered)

    shown, flows = QuarterHours(month.times, month.plant.timezone), [inverter.ac for inverter in month.inverters]
    flows += [flow for meter in meters.values() for flow in (meter.export, meter.imported)]
    shown_days = interval_rows.days_with_intervals(month, flows)
    planes = {plane: plane_sums(month, plane) for plane in {inverter.plane for inverter in month.inverters}}
    days, intervals = [], []
    for result in plant_result.inverters:
        losses = interval_losses(result)  # One inverter's at a time: they are ten arrays.
        days.append(planes[result.inverter.plane] | daily_sums(month, result, losses, plant_result.prices))
        intervals.append(interval_rows.inverter_rows(month, result, losses, shown, shown_days))
    days, shading, strings = examine_month(plant_result, days)
    ledger_days.add_month_totals(month, days)

    findings = find_faults(plant_result, periods) + shading
    if ledger_days.has_plant_total(month, days):
        findings = [finding for finding in findings if finding.kind != "no_data"]
    findings += [finding for meter in meters.values() for finding in meter_silences(month, meter)]
    sums = {
        "plant": ledger_days.plant_days(plant_result, days, meters, delivered),
        "inverters": ledger_days.inverter_days(plant_result, days),
        "meters": book_meters(month, meters, delivered, plant_result.prices),
        "strings": strings,
        "imbalance_inverters": stacked(list(inverter_imbalance(plant_result))),
        "imbalance_strings": stacked(list(string_imbalance(month.times, month.readings))),
        **{f"assigned_{name}": rows for name, rows in assigned_sums(plant_result).items()},
        **operate_month(plant_result),
        **compare_month(plant_result, context.own_curve, curves, shown),
    }
    tables: dict[str, Mapping[str, Any]] = {
        "inverter_intervals": interval_rows.with_words(month, intervals),
        "plant_intervals": interval_rows.plant_rows(plant_result, delivered, shown, shown_days),
        "topology_intervals": sums.pop("topology_intervals", {}),
        "clipped_periods": stacked([interval_rows.clipped_rows(result) for result in plant_result.inverters]),
        "phase_powers": sums.pop("assigned_powers", {}),
    }
    return BookedMonth(findings, sums, tables)
