"""The meters' month, and the lines between generated and delivered."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from sunledger.analytics.findings import Finding
from sunledger.analytics.intervals.equipment import revenue_meters
from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.intervals.prices import day_prices, mean_price, worth
from sunledger.analytics.metering.meter_rows import Metered, book_meter, book_value, read_meter
from sunledger.analytics.metering.pairing import Side, book_pair
from sunledger.analytics.numerics.groups import stacked
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.analytics.performance.faults import silence_findings
from sunledger.analytics.timeseries.day_rows import by_day, days_with_energy, rest_of
from sunledger.analytics.timeseries.flows import WHOLE, Flow
from sunledger.analytics.timeseries.time_index import Trace
from sunledger.arrays import Bools, Columns, Floats
from sunledger.plant.description import Meter

_LONGEST_COUNTED_GAP_H = 4  # A register makes up for a few missed readings, each of which spoils two intervals.
_NEARLY_AS_CLOSE = 0.05  # Of the energy: pairs of meters that agree this nearly as well stand on one point.


@dataclass(frozen=True)
class Delivery(Side):
    """Several meters together."""

    members: Sequence[tuple[Meter, Metered]]
    serving: Bools  # Per day: any of them is in service.
    site_load: Bools  # Per day: the site consumes behind one.


def read_meters(month: PlantMonth, found: Collection[str]) -> dict[str, Metered]:
    """Returns the meters that are in service in the month. `found` are those that any month so far has shown."""
    times, meters = month.times, {}
    for device in sorted({*found, *(meter.id for meter in month.plant.meters)}):
        periods = month.plant.meter_periods(device)
        days = np.logical_or.reduce([times.days_within(period.since, period.until) for period in periods])
        if days.any():
            meters[device] = read_meter(month, device, days)
    return meters


def book_meters(month: PlantMonth, meters: dict[str, Metered], delivered: Delivery | None, prices: Floats) -> Columns:
    """Returns the daily sums of all meters as one table."""
    billing = {device: np.zeros(len(month.times.days), dtype=bool) for device in meters}
    for listed, _ in delivered.members if delivered else ():
        billing[listed.id] |= month.times.days_within(listed.since, listed.until)
    return stacked([book_meter(month, meter, billing[device], prices) for device, meter in meters.items()])


def delivery(month: PlantMonth, meters: dict[str, Metered], found: Collection[str]) -> Delivery | None:
    """Returns all revenue meters together; None if none is in service."""
    return _added(month, _in_service(month, revenue_meters(month.plant, found), meters))


def meter_silences(month: PlantMonth, meter: Metered) -> list[Finding]:
    """Returns the gaps in the export of a meter that is read by the interval."""
    flow = meter.export
    if not flow.known.any() or not np.isnan(flow.month_kwh) or flow.shaped[flow.known & month.daylight].all():
        return []
    silent = month.times.intervals_of(meter.days) & (~flow.known | flow.estimated)
    found = silence_findings(month, meter.device, silent, flow.estimated, np.zeros_like(silent))
    return [finding for finding in found if not finding.reason or finding.hours > _LONGEST_COUNTED_GAP_H]


def _in_service(month: PlantMonth, listed: Sequence[Meter], meters: dict[str, Metered]) -> list[tuple[Meter, Metered]]:
    return [(meter, meters[meter.id]) for meter in listed if month.times.days_within(meter.since, meter.until).any()]


def _added(month: PlantMonth, members: Sequence[tuple[Meter, Metered]]) -> Delivery | None:
    if not members:
        return None
    times = month.times
    kwh, share, serving = np.zeros(len(times)), np.ones(len(times)), np.zeros(len(times.days), dtype=bool)
    shaped, estimated, marked, any_known = np.zeros((4, len(times)), dtype=bool)
    rests, whole, site_load = {}, True, serving.copy()
    for listed, meter in members:
        days = times.days_within(listed.since, listed.until)
        intervals = times.intervals_of(days)
        flow = meter.export.only(intervals)
        kwh += flow.kwh
        share = np.where(intervals, np.minimum(share, flow.trace.share), share)
        serving, shaped, estimated = serving | days, shaped | flow.shaped, estimated | flow.estimated
        marked |= intervals & ((meter.marks["export"].hours > 0) | meter.marks["export"].month_total)
        any_known |= flow.known
        site_load |= days & listed.site_load
        rests[listed.id] = rest_of(meter.export, month.daylight)
        needed = (intervals & month.daylight) * times.hours
        whole &= not np.isnan(rests[listed.id]) or needed @ flow.trace.share >= WHOLE * needed.sum()
    # Where only some of the meters are known their energy counts, but the interval is not complete.
    share = np.where(any_known & (share == 0), 0.5, share * times.intervals_of(serving))
    spans = tuple(span for _, meter in members for span in meter.export.spans)
    # A utility's substitute shows no more of what the inverters did than our own estimate would.
    flow = Flow(times, Trace(ratio(kwh, share * times.hours), share), shaped | marked, estimated | marked, spans=spans)
    rest = np.array(list(rests.values()))
    rest_kwh = np.nan if np.isnan(rest).all() else float(np.nansum(rest))
    return Delivery(flow, rest_kwh, whole and bool(serving.all()), marked, members, serving, site_load)


def book_delivery(
    month: PlantMonth,
    prices: Floats,
    generated: Flow,
    generated_rest: float,
    meters: dict[str, Metered],
    delivered: Delivery | None,
) -> Columns:
    """Returns the daily sums from generated to delivered. `generated_rest` is what monthly totals add, or NaN."""
    times, daylight = month.times, month.daylight
    daylight_h = month.daylight_hours
    whole = not np.isnan(generated_rest) or generated.hours @ daylight >= WHOLE * daylight_h.sum()
    spans = tuple(span for inverter in month.inverters for span in inverter.ac.spans)
    made = Flow(times, generated.trace, generated.shaped, generated.estimated, spans=spans)
    inverters = Side(made, generated_rest, bool(whole), np.zeros(len(times), dtype=bool))
    price = day_prices(times, prices, generated.kw, month.clear_day)
    rows: Columns = {
        "price": np.append(price, mean_price(prices, month.clear_day * times.hours)),
        "generated_open_h": _open_hours(inverters, daylight_h),
    }
    rows |= book_pair("loss", inverters, delivered, daylight, len(times.days)) | _checks(month, meters, delivered)
    blank, no = np.full(len(times.days) + 1, np.nan), np.zeros(len(times.days) + 1, dtype=bool)
    if delivered is None:
        names = "delivered_kwh ac_network_kwh self_consumption_kwh ac_network_value revenue delivered_open_h"
        return rows | dict.fromkeys([*names.split(), "accuracy_pct"], blank) | {"is_metered": no, "site_load": no}
    meter = delivered.flow
    both = ((generated.trace.share == 1) & (meter.trace.share == 1)) | ~daylight
    totalled = times.any_per_day((generated.shaped & ~generated.estimated) | (meter.shaped & ~meter.estimated))
    incomplete = times.per_day(~both * times.hours) > (1 - WHOLE) * times.per_day(daylight_h)
    both &= ~times.intervals_of(totalled & incomplete)
    known_days, lost = days_with_energy(meter, daylight), (generated.kwh - meter.kwh) * both
    compared = known_days & times.any_per_day(both & daylight)
    between, sold = by_day(times, lost, compared), by_day(times, meter.kwh, known_days, delivered.rest_kwh)
    if whole and delivered.whole and not np.isnan([generated_rest, delivered.rest_kwh]).all():
        between[-1] = generated.kwh.sum() + np.nan_to_num(generated_rest) - np.nansum(sold) - np.nansum(between)
    site_load = np.append(delivered.site_load, delivered.site_load.any())
    value = by_day(times, worth(lost, prices), compared & ~np.isnan(price), between[-1] * rows["price"][-1])
    return rows | {
        "delivered_kwh": sold,
        "ac_network_kwh": np.where(site_load, np.nan, between),
        "self_consumption_kwh": np.where(site_load, between, np.nan),
        "ac_network_value": np.where(site_load, np.nan, value),
        "revenue": book_value(month, meter, sold, prices),
        "delivered_open_h": _open_hours(delivered, daylight_h * times.intervals_of(delivered.serving)),
        "accuracy_pct": np.full(len(blank), _accuracy_pct(delivered)),
        "is_metered": np.append(delivered.serving, True),
        "site_load": site_load,
    }


def _open_hours(side: Side, daylight_h: Floats) -> Floats:
    """The daylight for which it is unknown. A monthly total takes that back in the last row."""
    hours = by_day(side.flow.times, daylight_h * (1 - side.flow.trace.share))
    if side.whole and not np.isnan(side.rest_kwh):
        hours[-1] = -hours[:-1].sum()
    return hours


def _accuracy_pct(meters: Delivery) -> float:
    return max(listed.accuracy_pct for listed, _ in meters.members)


def _checks(month: PlantMonth, meters: dict[str, Metered], delivered: Delivery | None) -> Columns:
    times, listed = month.times, [meter for meter in month.plant.meters if meter.role == "check"]
    checks = _added(month, _in_service(month, listed, meters))
    rows: Columns = {name: np.full(len(times.days) + 1, np.nan) for name in ("check_kwh", "check_accuracy_pct")}
    rows["check_site_load"] = np.full(len(times.days) + 1, bool(checks and checks.site_load.any()))
    if checks and delivered:
        checks, delivered = _facing(month, checks, delivered)
        flow = checks.flow
        rows["check_kwh"] = by_day(times, flow.kwh, days_with_energy(flow, month.daylight), checks.rest_kwh)
        rows["check_accuracy_pct"][:] = _accuracy_pct(checks)
    return rows | book_pair("check", checks, delivered, month.daylight, len(times.days))


def _facing(month: PlantMonth, checks: Delivery, revenue: Delivery) -> tuple[Delivery, Delivery]:
    """With as many of one kind as of the other, their sums. Else a single one may face a single one, or the sum."""

    def at_once(side: Delivery) -> int:
        return int(np.max(sum(month.times.days_within(meter.since, meter.until) for meter, _ in side.members)))

    def choices(side: Delivery) -> list[Delivery]:
        return [side, *(single for member in side.members if (single := _added(month, [member])))]

    def distance(pair: tuple[Delivery, Delivery]) -> float:
        rows = book_pair("trial", *pair, month.daylight, len(month.times.days))
        up, down = np.nansum(rows["trial_up_kwh"]), np.nansum(rows["trial_down_kwh"])
        return float(abs(down / up - 1)) if up > 0 else np.inf

    if at_once(checks) == at_once(revenue):
        return checks, revenue
    # Of check meters that stand on one point, the first listed is used: the closest would hide a fault.
    pairs = list(product(choices(checks), choices(revenue)))
    nearest = min(map(distance, pairs))
    return next(pair for pair in pairs if distance(pair) <= nearest + _NEARLY_AS_CLOSE)
