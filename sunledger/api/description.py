"""The plant.toml for a frame of readings."""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from sunledger.errors import SunledgerError
from sunledger.plant.description import InverterKeys, Plant
from sunledger.plant.model import nearest
from sunledger.plant.parsing import parse_plant
from sunledger.plant.signals import Field
from sunledger.plant.units import UNITS

EXPORT, TIME = "inbox/readings.parquet", "time"

_OF_SOURCE = ("step", "stamp")
_OF_PLANT = tuple(name for name in Plant.model_fields if name not in ("sources", "defaults", "alerts"))
_OF_INVERTERS = tuple(name for name in InverterKeys.model_fields if name not in (*_OF_PLANT, "since", "until"))


def description(columns: Mapping[str, tuple[str, Field]], keys: Mapping[str, Any]) -> bytes:
    """Returns the file, with each key where it belongs. `columns` has each header's device and field."""
    known = (*_OF_SOURCE, *_OF_PLANT, *_OF_INVERTERS)
    for name in sorted(keys.keys() - set(known)):
        raise SunledgerError(f'analyse: "{name}" is not a key. {nearest(name, known)}')
    source, top, defaults = (
        {name: keys[name] for name in names if keys.get(name) is not None}
        for names in (_OF_SOURCE, _OF_PLANT, _OF_INVERTERS)
    )
    mapped = {}
    for header, (device, field) in columns.items():
        unit = next(iter(UNITS[field.quantity]))  # A quantity's first unit is the one in which it is stored.
        mapped[header] = {"device": device, "signal": field.signal, "unit": unit, "counter": field.counter}
    source |= {"files": EXPORT, "format": "table", "time": TIME, "columns": mapped}
    top |= {"defaults": defaults, "sources": [source]}
    text = "".join(f"{name} = {_toml(value)}\n" for name, value in top.items()).encode()
    # Parsed here, so that a message names the call and not a file that the user never sees.
    plant = parse_plant(text, "analyse")
    devices = sorted({plant.device_id(device, field.family) for device, field in columns.values()})
    for name in sorted({*plant.listed_inverters, *(meter.id for meter in plant.meters)} - set(devices)):
        raise SunledgerError(f'analyse: "{name}" has no column. {nearest(name, devices)}')
    return text


def _toml(value: object) -> str:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        pairs = (f"{_toml(str(key))} = {_toml(item)}" for key, item in value.items() if item is not None)
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, Sequence):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, int | float | date):
        return str(value)
    raise SunledgerError(f"analyse: a key takes numbers, text, dates, lists and dicts, not {type(value).__name__}.")
