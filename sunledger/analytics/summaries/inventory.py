"""The plant's devices: those that its description lists and those that its data shows."""

from collections.abc import Collection, Iterable
from typing import Any

from sunledger.analytics.intervals.equipment import periods_of, revenue_meters, total
from sunledger.analytics.summaries.month_summary import MonthSummary
from sunledger.plant.calendar import local_time
from sunledger.plant.description import Inverter, Plant
from sunledger.plant.signals import FIELDS, WHOLE_PLANT

Found = dict[str, dict[str, set[str]]]  # Family, device, and the signals that it has ever reported.


def found_signals(summaries: Iterable[MonthSummary]) -> Found:
    """Returns the signals that each device has reported in any month."""
    found: Found = {}
    for summary in summaries:
        for family, devices in summary.signals.items():
            for device, fields in devices.items():
                found.setdefault(family, {}).setdefault(device, set()).update(FIELDS[name].signal for name in fields)
    return found


def device_rows(plant: Plant, found: Found) -> list[dict[str, Any]]:
    """Returns the rows of `devices`. One with signals of several families is of the first kind here that fits."""
    meters = {meter.id for meter in plant.meters}
    kinds = {
        "inverter": {*plant.listed_inverters, *found.get("inverter", {}), *found.get("string", {})},
        "meter": {*meters, *found.get("meter", {})},
        "weather": set(found.get("weather", {})),
        "analyser": set(found.get("phase", {})),
    }
    billing = {meter.id for meter in revenue_meters(plant, found.get("meter", {}))}
    rows = []
    for device in sorted(set().union(*kinds.values())):
        kind = next(kind for kind, devices in kinds.items() if device in devices)
        spec = _last_described(plant, device, kinds["inverter"]) if kind == "inverter" else None
        signals = sorted({signal for devices in found.values() for signal in devices.get(device, ())})
        role = "revenue" if device in billing else plant.meter_periods(device)[-1].role
        rows.append(
            {
                "device": device,
                "kind": kind,
                "is_listed": device in plant.listed_inverters or device in meters,
                "dc_kwp": spec and spec.dc_kwp,
                "ac_kw": spec and spec.ac_kw,
                "role": role,
                "signals": ", ".join(signals) or None,
            }
        )
    return rows


def _last_described(plant: Plant, device: str, inverters: Collection[str]) -> Inverter:
    periods = periods_of(plant, device, inverters)
    # Once all inverters are retired, their sum goes on as a period with no size.
    all_retired = device == WHOLE_PLANT and len(periods) > 1 and not (periods[-1].dc_kwp or periods[-1].ac_kw)
    return periods[-2 if all_retired else -1]


def plant_size(plant: Plant, summaries: Iterable[MonthSummary], ended_at: int | None) -> dict[str, float | None]:
    """Returns the summed `dc_kwp` and `ac_kw` of the inverters in service at the end of the data."""
    devices = {*plant.listed_inverters, *(device for summary in summaries for device in summary.first_seen)}
    specs = [plant.inverter_periods(device) for device in sorted(devices - {WHOLE_PLANT} or devices)]
    if ended_at is not None:
        last_day = local_time(ended_at - 1, plant.timezone).date()
        specs = [[spec for spec in periods if spec.since <= last_day <= spec.until] for periods in specs]
    serving = [periods[-1] for periods in specs if periods]
    return {"dc_kwp": total([spec.dc_kwp for spec in serving]), "ac_kw": total([spec.ac_kw for spec in serving])}
