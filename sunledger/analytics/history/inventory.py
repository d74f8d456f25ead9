"""The plant's devices: those that its description lists and those that its data shows."""

from collections.abc import Iterable
from typing import Any

from sunledger.analytics.roster import revenue_meters
from sunledger.analytics.survey import Survey
from sunledger.plant.description import Plant
from sunledger.plant.signals import FIELDS

Found = dict[str, dict[str, set[str]]]
"""Family, device, and the signals that it has ever reported."""


def found_signals(surveys: Iterable[Survey]) -> Found:
    found: Found = {}
    for survey in surveys:
        for family, devices in survey.signals.items():
            for device, fields in devices.items():
                found.setdefault(family, {}).setdefault(device, set()).update(FIELDS[name].signal for name in fields)
    return found


def device_rows(plant: Plant, found: Found) -> list[dict[str, Any]]:
    """A device with signals of several families is of the first kind here that fits."""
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
        spec = plant.inverter_periods(device)[-1] if kind == "inverter" else None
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
