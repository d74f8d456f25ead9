"""Puts each module's datasheet into the description, so that nothing later needs a library or a file."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any, TypeVar

from sunledger.analytics.models.modules.diode import fit_diode
from sunledger.connectors.module_files import resolve_module
from sunledger.errors import DescriptionError
from sunledger.plant.description import InverterKeys, Plant
from sunledger.plant.modules import Module, ModuleSpec
from sunledger.plant.typed_files import raise_problems

Keys = TypeVar("Keys", bound=InverterKeys)

_NAMEPLATE_DOUBT = 0.03


def with_datasheets(plant: Plant, read: Callable[[str], bytes], label: str) -> Plant:
    """Returns the plant with each missing `dc_kwp` and `gamma_pct` from its module. `label` names plant.toml."""
    if not plant.modules:
        return plant
    modules: dict[str, Module] = {}
    problems: list[str] = []
    for name, spec in plant.modules.items():
        try:
            modules[name] = resolve_module(spec, read)
            fit_diode(modules[name])
        except (DescriptionError, ValueError) as error:
            problems.append(f'module "{name}": {error}')

    def completed(entry: Keys, place: str) -> Keys:
        keys = plant.defaults.model_copy(
            update=entry.model_dump(include=set(InverterKeys.model_fields), exclude_unset=True)
        )
        try:
            return entry.model_copy(update=_from_the_module(keys, modules))
        except ValueError as error:
            problems.append(f"{place}: {error}")
            return entry

    changes: dict[str, Any] = {
        "modules": {name: ModuleSpec(**asdict(module)) for name, module in modules.items() if not problems},
        "defaults": completed(plant.defaults, "defaults"),
        "inverters": tuple(completed(entry, f"inverter {number}") for number, entry in enumerate(plant.inverters, 1)),
    }
    raise_problems(label, problems)
    # A copy would keep the inverters that the old description has cached.
    return Plant.model_construct(**{name: getattr(plant, name) for name in plant.model_fields_set} | changes)


def _from_the_module(keys: InverterKeys, modules: Mapping[str, Module]) -> dict[str, float]:
    if keys.module is None or keys.module not in modules:
        return {}
    module = modules[keys.module]
    found = {"gamma_pct": module.gamma_pct} if keys.gamma_pct is None else {}
    if keys.modules_per_string and keys.strings:
        kwp = keys.modules_per_string * keys.strings * module.nameplate_w / 1000
        if keys.dc_kwp is None:
            found["dc_kwp"] = kwp
        elif abs(keys.dc_kwp / kwp - 1) > _NAMEPLATE_DOUBT:
            raise ValueError(
                f"dc_kwp = {keys.dc_kwp:g}, but {keys.strings} strings of {keys.modules_per_string} modules of "
                f"{module.nameplate_w:.0f} W make {kwp:.2f} kWp. Correct one of them, or leave dc_kwp out."
            )
    return found
