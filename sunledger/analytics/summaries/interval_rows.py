"""The interval result as the rows of `inverter_intervals`, `plant_intervals` and `clipped_periods`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sunledger.analytics.array_health.headroom import near_the_limit
from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.metering.delivery import Delivery
from sunledger.analytics.numerics.groups import stacked, take
from sunledger.analytics.numerics.runs import runs_of
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.performance.result import IntervalResult, InverterResult, OperatingState
from sunledger.analytics.timeseries.flows import Flow
from sunledger.analytics.timeseries.quarter_hours import QuarterHours
from sunledger.arrays import Bools, Columns, Floats
from sunledger.plant.signals import IrradianceSource

_LINES = ("clipping", "downtime", "maintenance", "grid_outage", "curtailment", "derating")
_SOURCES = [str(source) for source in IrradianceSource]


def days_with_intervals(month: PlantMonth, flows: Sequence[Flow]) -> Bools:
    """Returns the days that get rows: a day or a month of which only totals are known has no course to show."""
    times, read, totalled = month.times, *np.zeros((2, len(month.times)), dtype=bool)
    for flow in flows:
        read |= flow.known & ~flow.shaped & (month.daylight | (flow.kw > 0))
        totalled |= flow.shaped & ~flow.estimated
    return times.any_per_day(read) | (~times.any_per_day(totalled) & read.any())


def inverter_rows(
    month: PlantMonth, result: InverterResult, losses: Mapping[str, Floats], shown: QuarterHours, days: Bools
) -> Columns:
    """Returns one inverter's rows on these days, with its words as codes for `with_words`."""
    ac, plane, times = result.ac, result.inverter.plane, shown.times
    hours, state = shown.sum(ac.hours), shown.max(result.state(month.daylight))
    has_expected, expected = shown.max(result.has_expected), shown.sum(result.expected_kwh)
    poa = shown.mean(result.model.irradiance.poa)
    source = np.array([_SOURCES.index(name) for name in plane.source], np.int8)[times.day]

    def share_of_day(weights: Floats) -> Floats:
        return zero_if_unknown(ratio(weights, times.per_day(weights)[times.day]))

    unclipped = expected * (state != OperatingState.CLIPPED)
    rows = shown.keys | {
        "generated_kwh": np.where(hours > 0, shown.sum(ac.kwh), np.nan),
        "expected_kwh": np.where(has_expected, expected, np.nan),
        "coverage": np.minimum(hours / times.hours, 1).round(9),
        "is_estimated": shown.max(ac.shaped | ac.estimated),
        "poa_w_m2": poa,
        "irradiance_source": np.where(np.isnan(poa), np.int8(-1), source),
        "temp_module_c": shown.mean(plane.temp_module),
        "state": state,
        **{f"{line}_kwh": np.where(has_expected, shown.sum(losses[line]), np.nan) for line in _LINES},
        "unclipped_share": share_of_day(np.where(times.any_per_day(unclipped > 0)[times.day], unclipped, expected)),
        "near_limit_share": share_of_day(shown.sum(month.times.only(ac.hours, near_the_limit(result)))),
    }
    return take(rows, times.intervals_of(days & result.inverter.days))


def with_words(month: PlantMonth, rows: Sequence[Columns]) -> dict[str, Any]:
    """Returns all inverters' rows as one table. Its text is categorical: as strings it takes ten times as long."""
    if not (table := stacked(list(rows))):
        return {}
    devices, device = np.unique([inverter.spec.id for inverter in month.inverters], return_inverse=True)
    table["device"] = device.repeat([len(part["day"]) for part in rows])
    states = [state.name.lower() for state in OperatingState]
    words = {"device": devices.tolist(), "state": states, "irradiance_source": _SOURCES}
    return table | {name: pd.Categorical.from_codes(table[name], pd.Index(words[name])) for name in words}


def plant_rows(plant_result: IntervalResult, delivered: Delivery | None, shown: QuarterHours, days: Bools) -> Columns:
    """Returns the plant's rows on these days. The view adds the inverters' sums."""
    rows, times = shown.keys | {"price": shown.mean(plant_result.prices).round(12)}, shown.fine
    estimated = np.zeros(len(times), dtype=bool)
    if delivered:
        imported, has_import = np.zeros(len(times)), np.zeros(len(times), dtype=bool)
        for listed, meter in delivered.members:
            flow = meter.imported.only(times.intervals_of(times.days_within(listed.since, listed.until)))
            imported += flow.kwh
            has_import |= flow.known
        rows["delivered_kwh"] = np.where(shown.max(delivered.flow.known), shown.sum(delivered.flow.kwh), np.nan)
        rows["import_kwh"] = np.where(shown.max(has_import), shown.sum(imported), np.nan)
        estimated = delivered.flow.shaped | delivered.flow.estimated
    return take(rows | {"is_estimated": shown.max(estimated)}, shown.times.intervals_of(days))


def clipped_rows(result: InverterResult) -> Columns:
    """Returns each stretch that the inverter spent at its limit."""
    runs, edges = runs_of(result.model.clipped), result.ac.times.edges
    constants = {"device": result.inverter.spec.id, "limit_kw": result.model.limit_kw}
    spans = {"started_at": edges[runs.starts], "ended_at": edges[runs.stops]}
    return spans | {name: np.full(len(runs.starts), value) for name, value in constants.items()}
