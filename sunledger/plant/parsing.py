"""From the bytes of plant.toml to a valid description, or to one message with all that is wrong."""

from collections.abc import Iterator, Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from sunledger.plant.curves import CURVE_MODELS
from sunledger.plant.description import Plant
from sunledger.plant.model import nearest
from sunledger.plant.typed_files import raise_problems, toml_keys

_MISSING = {
    "timezone": 'Add the zone in which days are cut, such as timezone = "Europe/Rome", above the first table.',
    "sources": 'Add a [[sources]] table, such as files = "inbox/*.csv" with its [sources.columns].',
}


def parse_plant(data: bytes, label: str) -> Plant:
    """Returns the valid description. `label` is how messages name the file."""
    keys = toml_keys(data, label, "Text goes in straight quotes, and numbers take a decimal point.")
    try:
        plant = Plant.model_validate(keys)
    except ValidationError as error:
        problems = [_explain(details) for details in error.errors() if not _follows_from_others(details)]
        problems += _contradictions_in_the_rest(keys, error.errors())
    else:
        problems = list(plant.contradictions())
    raise_problems(label, problems)
    return plant


def _follows_from_others(details: ErrorDetails) -> bool:
    """Pydantic calls a list too short when its only item is invalid."""
    return details["type"] == "too_short" and len(details["input"]) >= details["ctx"]["min_length"]


def _contradictions_in_the_rest(keys: dict[str, Any], errors: Sequence[ErrorDetails]) -> list[str]:
    """Judge the valid keys too, so that mending one message's problems does not bring up another."""
    broken = {details["loc"][0] for details in errors if details["loc"]}
    if broken & {"latitude", "longitude"}:
        broken |= {"latitude", "longitude"}
    if "topologies" in broken:
        broken.add("built_as")
    if "defaults" in broken or not isinstance(keys.get("curves", {}), dict):
        return []
    rest = {key: value for key, value in keys.items() if key not in broken}
    if "curves" in broken:
        # A curve with a mistake in it is still defined, so what refers to it is in order.
        rest["curves"] = {name: {"model": "cec", "name": "any"} for name in keys["curves"]}
    if "modules" in broken and isinstance(keys["modules"], dict):
        rest["modules"] = {name: {"cec": "any"} for name in keys["modules"]}
    return list(Plant.model_validate({"timezone": "UTC", "sources": [{"files": "*"}]} | rest).contradictions())


def _explain(details: ErrorDetails) -> str:
    location, found = details["loc"], details["input"]
    if details["type"] in ("union_tag_invalid", "union_tag_not_found"):
        return _explain_curve_model(location, found)
    key, inside = str(location[-1]), _place(location[:-1])
    prefix = f"{inside}: " if inside else ""
    if details["type"] == "extra_forbidden":
        return f'{prefix}unknown key "{key}". {_advice_on_key(key, location[:-1])}'
    if details["type"] == "missing":
        return f"{prefix}{key} is missing. {_MISSING.get(key, 'Add it.')}"
    if details["type"] == "value_error":
        return f"{_place(location)}: {details['ctx']['error']}"
    if details["type"] == "dict_type" and key == "curves":
        return "curves: write each as [curves.<id>], with single brackets and an id of your choice."
    if location[0] == "modules" and details["type"] in ("dict_type", "model_type"):
        return "modules: write each as [modules.<id>], with single brackets and an id of your choice."
    if details["type"] == "model_attributes_type":
        return f"{_place(location)}: found {found!r}. Put a curve's keys in a table of its own, [curves.<id>]."
    if details["type"] == "tuple_type" and isinstance(found, dict):
        return f"{_place(location)}: write [[{key}]] with double brackets, once for each entry."
    wanted = details["msg"].replace("Input should", "It should").replace("tuple", "list")
    return f"{_place(location)}: found {found!r}. {wanted}."


def _explain_curve_model(location: Sequence[str | int], table: Any) -> str:
    if not isinstance(table, dict) or "model" not in table:
        return f"{_place(location)}: model is missing. Choose from: {', '.join(CURVE_MODELS)}."
    return f'{_place(location)}, model: "{table["model"]}" is unknown. {nearest(str(table["model"]), CURVE_MODELS)}'


def _advice_on_key(key: str, location: Sequence[str | int]) -> str:
    if location and key in Plant.model_fields:
        return "It belongs at the top of the file, above the first [table]."
    models: list[type[BaseModel]] = [Plant]
    if len(location) > 2 and location[0] == "curves":
        models, location = [CURVE_MODELS[str(location[2])]], location[3:]
    for part in location:
        fields = [model.model_fields[str(part)] for model in models if part in model.model_fields]
        models = [inner for field in fields for inner in models_in(field.annotation)] or models
    return nearest(key, [field.alias or name for model in models for name, field in model.model_fields.items()])


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)


def _place(location: Sequence[str | int]) -> str:
    """("sources", 0, "columns", "POA") reads as `source 1, column "POA"`."""
    singular = {"sources": "source", "inverters": "inverter", "meters": "meter", "topologies": "topology"}
    singular |= {"units": "unit", "ranges": "range", "tariffs": "tariff"}
    if location and location[0] == "curves":
        location = [*location[:2], *location[3:]]  # Pydantic puts the curve's model after its id.
    words: list[str] = []
    for part in location:
        if isinstance(part, int):
            words[-1] = f"{singular.get(words[-1], words[-1])} {part + 1}"
        elif words and words[-1] in ("columns", "curves", "modules"):
            words[-1] = f'{words[-1][:-1]} "{part}"'
        else:
            words.append(part)
    return ", ".join(words)
