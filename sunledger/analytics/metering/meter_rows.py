"""One meter's month, booked to days, and its sums over any period of days."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.intervals.prices import mean_price, worth
from sunledger.analytics.metering.validation import Marked, intervals_in, marked_part, tally
from sunledger.analytics.numerics.groups import known
from sunledger.analytics.timeseries.day_rows import by_day, keyed, rest_of, with_rest
from sunledger.analytics.timeseries.flows import Flow
from sunledger.arrays import Bools, Columns, Dates, Floats
from sunledger.plant.calendar import local_time
from sunledger.plant.series import INVALID
from sunledger.plant.signals import FLOWS

DIRECTIONS = tuple(name for name, flow in FLOWS.items() if flow.family == "meter")
_EPOCH = np.datetime64("1970-01-01")


@dataclass(frozen=True)
class Metered:
    """One meter, over the days on which it is in service."""

    device: str
    days: Bools
    export: Flow
    imported: Flow
    marks: dict[str, Marked]


def read_meter(month: PlantMonth, device: str, days: Bools) -> Metered:
    """Returns the meter's export and import on its days of service."""
    times, flows = month.times, {}
    for direction in DIRECTIONS:
        flow = month.complete(device, direction).only(times.intervals_of(days))
        if flow.shaped.any():
            # Among measured intervals, what a total fills in is an estimate even if its day is certain.
            among_intervals = times.intervals_of(times.any_per_day((flow.kw > 0) & ~flow.shaped))
            flow = replace(flow, estimated=flow.estimated | (flow.shaped & among_intervals))
        flows[direction] = flow
    marks = {name: marked_part(flow, month.meters.get(device), name) for name, flow in flows.items()}
    return Metered(device, days, flows["export"], flows["import"], marks)


def book_meter(month: PlantMonth, meter: Metered, billing_days: Bools, prices: Floats) -> Columns:
    """Returns the meter's daily sums. `billing_days` are those on which it is a revenue meter."""
    times, flows = month.times, {"export": meter.export, "import": meter.imported}
    rows: Columns = {}
    for direction, flow in flows.items():
        rows |= {f"{direction}_{name}": values for name, values in _book(month, meter, direction, flow).items()}
    # The revenue of a PV plant lies in its export, so a meter that has one is covered only as far as that is.
    exports = meter.export.known.any() or not np.isnan(meter.export.month_kwh)
    rows["leads_by_export"] = np.full(len(times.days) + 1, exports)
    rows["is_revenue"] = np.append(billing_days, billing_days.any())
    rows["period_h"] = by_day(times, times.hours, meter.days)
    rows["revenue"] = book_value(month, meter.export, rows["export_kwh"], prices)
    return keyed(times, rows, meter.days, device=meter.device)


def book_value(month: PlantMonth, flow: Flow, kwh: Floats, prices: Floats) -> Floats:
    """Returns the worth of the daily sums `kwh` of this flow. A monthly total is priced like clear days."""
    times, rest = month.times, np.nan
    if not np.isnan(kwh[-1]):
        weight = month.clear_day * (times.hours - flow.hours)
        rest = kwh[-1] * mean_price(prices, weight if weight.any() else times.hours)
    priced = ~np.isnan(kwh[:-1]) & times.any_per_day(~np.isnan(prices))
    return by_day(times, worth(flow.kwh, prices), priced, rest)


def _book(month: PlantMonth, meter: Metered, direction: str, flow: Flow) -> Columns:
    times, marked = month.times, meter.marks[direction]
    matters = month.daylight if direction == "export" else np.ones(len(times), dtype=bool)
    seen, rest = times.any_per_day(flow.known), rest_of(flow, matters)
    open_hours = (times.hours - flow.hours) * times.intervals_of(meter.days)
    measured_hours = (flow.hours - marked.hours) * ~flow.estimated
    # A monthly total covers whatever time the days leave open.
    closed = np.nan if np.isnan(flow.month_kwh) else 1.0
    spread, first, last = _between_readings(month, flow, marked)
    checked, no_days = tally(month, meter.device, direction, flow), np.full(len(times.days), np.nan)
    return {
        "kwh": by_day(times, flow.kwh, seen, rest),
        "estimated_kwh": by_day(times, np.where(flow.estimated, flow.kwh, marked.kwh), seen, rest * marked.month_total),
        "marked_kwh": by_day(times, marked.kwh, seen, rest * marked.month_total),
        "covered_h": by_day(times, measured_hours, rest=closed * open_hours.sum() * (not marked.month_total)),
        "open_h": by_day(times, open_hours, rest=-closed * open_hours.sum()),
        "open_daylight_h": by_day(times, open_hours * matters, rest=-closed * float(open_hours @ matters)),
        "spread_kwh": by_day(times, flow.kwh * spread),
        "spread_h": by_day(times, flow.hours * spread),
        "spread_first": first,
        "spread_last": last,
        "voided": with_rest(_invalid_counts(month, meter.device, direction)),
    } | {name: with_rest(no_days, rest=value) for name, value in checked._asdict().items()}


def _between_readings(month: PlantMonth, flow: Flow, marked: Marked) -> tuple[Bools, Floats, Floats]:
    """The intervals that only share a bill or a step between two readings, and for each day how far those reach."""
    times, intervals = month.times, np.zeros(len(month.times), dtype=bool)
    first, last = np.full(len(times.days) + 1, np.nan), np.full(len(times.days) + 1, np.nan)
    for span in (span for span in flow.spans if span.is_reading):
        inside = intervals_in(times, np.array([span.start]), np.array([span.end]))
        if not (inside & (((flow.kw > 0) & ~flow.shaped) | (marked.hours > 0))).any():
            intervals |= inside & flow.estimated
            days = np.append(times.any_per_day(inside), False)
            dates = [local_time(at, month.plant.timezone).date() for at in (span.start, span.end - 1)]
            start, end = _number(np.array(dates, dtype="datetime64[D]"))
            first[days], last[days] = np.fmin(first[days], start), np.fmax(last[days], end)
    return intervals, first, last


def _number(days: Dates) -> Floats:
    return np.asarray((days - _EPOCH) / np.timedelta64(1, "D"), dtype=float)


def _invalid_counts(month: PlantMonth, device: str, direction: str) -> Floats:
    times, series = month.times, month.meters.get(device)
    if series is None:
        return np.zeros(len(times.days))
    names = [*FLOWS[direction].rates, *["net_power_kw"] * (direction == "export")]
    invalid = np.logical_or.reduce([series.flagged(name, INVALID) for name in names])
    day = times.day[times.interval_at(series.started_at[invalid])]
    return np.bincount(day, minlength=len(times.days)).astype(float)


def settled(rows: Columns, first: Dates, last: Dates) -> Columns:
    """Returns the rows' estimated energy and covered hours, as parts of a sum from the day `first` to `last`.

    Each day's share of a bill is an estimate. A sum that holds the whole bill is not.
    """
    parts, start, end = {}, _number(first), _number(last)
    for direction in DIRECTIONS:
        whole = (rows[f"{direction}_spread_first"] >= start) & (rows[f"{direction}_spread_last"] <= end)
        kwh, hours = (np.where(whole, rows[f"{direction}_spread_{unit}"], 0) for unit in ("kwh", "h"))
        parts[f"{direction}_estimated_kwh"] = rows[f"{direction}_estimated_kwh"] - kwh
        parts[f"{direction}_covered_h"] = rows[f"{direction}_covered_h"] + hours
    estimates = parts["export_estimated_kwh"], parts["import_estimated_kwh"]
    return parts | {
        "estimated_kwh": np.where(known(*estimates), np.nansum(estimates, axis=0), np.nan),
        "covered_h": np.where(rows["leads_by_export"], parts["export_covered_h"], parts["import_covered_h"]),
    }


def within(rows: pd.DataFrame, first: pd.Series, last: pd.Series) -> pd.DataFrame:
    """Returns the frame with its `settled` columns."""
    columns = {str(name): values.to_numpy() for name, values in rows.items()}
    return rows.assign(**settled(columns, first.to_numpy(), last.to_numpy()))
