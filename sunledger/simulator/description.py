"""The plant.toml of a simulated plant: what its operator would know, and nothing of the truth."""

import json
from collections.abc import Iterator, Mapping, Sequence

from sunledger.simulator.columns import FORMATS, STATUS_WORDS, ExportColumn, header
from sunledger.simulator.scenario import GRID_VOLTAGE_V, REVENUE_METER, Scenario

Keys = Mapping[str, str | float | bool | tuple[str, ...] | None]


def describe(scenario: Scenario, channels: Sequence[ExportColumn]) -> str:
    """Returns the text of the `plant.toml` that describes the simulated plant and maps its export."""
    tables = [
        ["# A simulated plant: none of its data was measured.", *_lines(_site(scenario))],
        *(["[[inverters]]", *_lines(keys)] for keys in _inverters(scenario)),
        *(["[[meters]]", *_lines(_meter(scenario, meter))] for meter in scenario.meter_ids),
        # A short span may hold no date that settles the order.
        ["[[sources]]", *_lines({"files": "inbox/*.csv", "date_order": "dmy"})],
        ["[sources.columns]", *dict.fromkeys(_column(scenario, channel) for channel in channels)],
    ]
    if scenario.with_status:
        tables.append(["[sources.status]", *_lines(STATUS_WORDS)])
    return "\n\n".join("\n".join(table) for table in tables) + "\n"


def _site(scenario: Scenario) -> Keys:
    return {
        "name": scenario.name,
        "timezone": scenario.timezone,
        "latitude": scenario.latitude if scenario.with_position else None,
        "longitude": scenario.longitude if scenario.with_position else None,
        "tariff": scenario.tariff,
        "currency": None if scenario.tariff is None else scenario.currency,
        "grid_voltage_v": GRID_VOLTAGE_V,
    }


def _inverters(scenario: Scenario) -> Iterator[Keys]:
    """A table for each datasheet's temperature coefficient."""
    gammas = [kind.gamma_pct for kind in scenario.technologies] or [scenario.gamma_pct] * scenario.inverters
    for gamma_pct in dict.fromkeys(gammas):
        yield {
            "ids": tuple(
                device for device, gamma in zip(scenario.inverter_ids, gammas, strict=True) if gamma == gamma_pct
            ),
            "dc_kwp": scenario.dc_kwp if scenario.with_nameplate else None,
            "ac_kw": scenario.ac_kw if scenario.with_ac_kw else None,
            "tilt": scenario.tilt,
            "azimuth": scenario.azimuth,
            "gamma_pct": gamma_pct,
        }


def _meter(scenario: Scenario, meter: str) -> Keys:
    return {
        "id": meter,
        "role": "revenue" if meter == REVENUE_METER else "check",
        "accuracy_pct": 0.5,
        "site_load": scenario.site_load_kw > 0 or None,
    }


def _column(scenario: Scenario, channel: ExportColumn) -> str:
    """All inverters share one pattern for each signal."""
    shared = channel.device in scenario.inverter_ids
    form = FORMATS[channel.signal]
    keys = {
        "device": None if shared else channel.device,
        "signal": channel.signal,
        "unit": form.unit,
        "counter": form.counter or None,
    }
    name = header(channel._replace(device="{device}", string=channel.string and "{string}") if shared else channel)
    return f'"{name}" = {{ {", ".join(_lines(keys))} }}'


def _lines(keys: Keys) -> Iterator[str]:
    # JSON spells these strings, numbers, booleans and lists as TOML does.
    return (f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items() if value is not None)
