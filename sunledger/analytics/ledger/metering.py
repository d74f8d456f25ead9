"""The meters' month, and the lines between generated and delivered."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.flows import WHOLE, Flow
from sunledger.analytics.grid import Trace
from sunledger.analytics.ledger.rows import by_day, cover_the_month, days_with_energy, keyed, rest_of
from sunledger.analytics.month import PlantMonth
from sunledger.analytics.roster import revenue_meters
from sunledger.analytics.runs import ratio
from sunledger.arrays import Bools, Columns


@dataclass(frozen=True)
class Metered:
    """One meter, over the days on which it is in service."""

    device: str
    days: Bools
    export: Flow
    imported: Flow


@dataclass(frozen=True)
class Delivery:
    """All revenue meters together."""

    flow: Flow
    rest_kwh: float
    whole: bool
    """Every one of them is known for the whole month."""
    site_load: Bools
    """Per day."""


def read_meters(month: PlantMonth, found: Collection[str]) -> dict[str, Metered]:
    grid, meters = month.grid, {}
    for device in sorted({*found, *(meter.id for meter in month.plant.meters)}):
        days = np.logical_or.reduce(
            [grid.days_within(one.since, one.until) for one in month.plant.meter_periods(device)]
        )
        if days.any():
            export, imported = (month.complete(device, flow).only(grid.cells_of(days)) for flow in ("export", "import"))
            meters[device] = Metered(device, days, export, imported)
    return meters


def book_meter(month: PlantMonth, meter: Metered) -> Columns:
    grid, always = month.grid, np.ones(len(month.grid), dtype=bool)
    flows = {"export_kwh": (meter.export, month.daylight), "import_kwh": (meter.imported, always)}
    rows: Columns = {
        name: by_day(grid, flow.kwh, grid.any_per_day(flow.known), rest_of(flow, matters))
        for name, (flow, matters) in flows.items()
    }
    known = grid.any_per_day(meter.export.known | meter.imported.known)
    estimated = sum((flow.kwh * flow.estimated for flow, _ in flows.values()), np.zeros(len(grid)))
    rows["estimated_kwh"] = by_day(grid, estimated, known)
    # The revenue of a PV plant lies in its export, so a meter that has one is covered only as far as that is.
    leading = meter.export if meter.export.known.any() or not np.isnan(meter.export.month_kwh) else meter.imported
    rows["covered_h"] = by_day(grid, leading.hours * ~leading.estimated)
    rows["period_h"] = by_day(grid, grid.hours, meter.days)
    if not np.isnan(leading.month_kwh):
        cover_the_month(rows, "covered_h", "period_h")
        rows["estimated_kwh"][-1] = 0
    return keyed(grid, rows, meter.days, device=meter.device)


def delivery(month: PlantMonth, meters: dict[str, Metered], found: Collection[str]) -> Delivery | None:
    grid = month.grid
    billing = [meter for meter in revenue_meters(month.plant, found) if meter.id in meters]
    if not billing:
        return None
    kwh, share, serving = np.zeros(len(grid)), np.ones(len(grid)), np.zeros(len(grid), dtype=bool)
    shaped, estimated, site_load = serving.copy(), serving.copy(), np.zeros(len(grid.days), dtype=bool)
    rests, whole, any_known = {}, True, serving.copy()
    for meter in billing:
        days = grid.days_within(meter.since, meter.until)
        cells = grid.cells_of(days)
        flow = meters[meter.id].export.only(cells)
        kwh += flow.kwh
        share = np.where(cells, np.minimum(share, flow.trace.share), share)
        serving, shaped, estimated = serving | cells, shaped | flow.shaped, estimated | flow.estimated
        any_known |= flow.known
        site_load |= days & meter.site_load
        rests[meter.id] = rest_of(meters[meter.id].export, month.daylight)
        needed = (cells & month.daylight) * grid.hours
        whole &= not np.isnan(rests[meter.id]) or needed @ flow.trace.share >= WHOLE * needed.sum()
    # Where only some of the meters are known their energy counts, but the cell is not complete.
    share = np.where(any_known & (share == 0), 0.5, share * serving)
    flow = Flow(grid, Trace(ratio(kwh, share * grid.hours), share), shaped, estimated)
    rest = np.array(list(rests.values()))
    return Delivery(flow, np.nan if np.isnan(rest).all() else float(np.nansum(rest)), whole, site_load)


def book_delivery(month: PlantMonth, generated: Flow, generated_rest: float, delivered: Delivery | None) -> Columns:
    """`generated_rest` is NaN, or what monthly totals add if they complete the month."""
    grid, daylight = month.grid, month.daylight
    if delivered is None:
        return {
            name: np.full(len(grid.days) + 1, np.nan)
            for name in ("delivered_kwh", "ac_network_kwh", "self_consumption_kwh")
        }
    meter = delivered.flow
    both = ((generated.trace.share == 1) & (meter.trace.share == 1)) | ~daylight
    totalled = grid.any_per_day((generated.shaped & ~generated.estimated) | (meter.shaped & ~meter.estimated))
    incomplete = grid.per_day(~both * grid.hours) > (1 - WHOLE) * grid.per_day(daylight * grid.hours)
    both &= ~grid.cells_of(totalled & incomplete)
    known_days = days_with_energy(meter, daylight)
    between = by_day(grid, (generated.kwh - meter.kwh) * both, known_days & grid.any_per_day(both & daylight))
    sold = by_day(grid, meter.kwh, known_days, delivered.rest_kwh)
    whole = not np.isnan(generated_rest) or generated.hours @ daylight >= WHOLE * (grid.hours @ daylight)
    if whole and delivered.whole and not np.isnan([generated_rest, delivered.rest_kwh]).all():
        between[-1] = generated.kwh.sum() + np.nan_to_num(generated_rest) - np.nansum(sold) - np.nansum(between)
    site_load = np.append(delivered.site_load, delivered.site_load.any())
    return {
        "delivered_kwh": sold,
        "ac_network_kwh": np.where(site_load, np.nan, between),
        "self_consumption_kwh": np.where(site_load, between, np.nan),
    }
