"""From TOML to profiles: the built-in ones, and a user's own."""

import re
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from sunledger.connectors.conventions import TABLE
from sunledger.connectors.profiles.model import Profile, Rule, Statement
from sunledger.errors import DescriptionError
from sunledger.plant.model import nearest
from sunledger.plant.typed_files import raise_problems, toml_keys

_ADVICE = "Patterns go in 'single quotes'."


def parse_profile(name: str, data: bytes, label: str) -> Profile:
    """Returns the profile that `format = name` stands for. `label` is how messages name its file."""
    if name == TABLE:
        raise DescriptionError(f'{label}: the name "{TABLE}" turns recognition off. Give the file another name.')
    keys = toml_keys(data, label, _ADVICE)
    if "name" in keys:
        raise DescriptionError(f"{label}: a profile is named by its file. Remove the key name.")
    try:
        profile = Profile.model_validate(_with_base(keys, label) | {"name": name})
    except ValidationError as error:
        problems = [_explain(details) for details in error.errors()]
    else:
        problems = list(_broken_patterns(profile))
    raise_problems(label, problems)
    return profile


@cache
def built_in_profiles() -> tuple[Profile, ...]:
    """Returns the profiles, those that ask the most of a file first. Patterns are compiled only when needed."""
    profiles = [Profile.model_validate(_with_base(keys, name) | {"name": name}) for name, keys in _built_in().items()]
    return tuple(sorted(profiles, key=lambda profile: (-len(profile.above), -len(profile.header), profile.name)))


@cache
def _built_in() -> dict[str, dict[str, Any]]:
    found = (file for file in files(__package__).iterdir() if file.name.endswith(".toml"))
    return {file.name.removesuffix(".toml"): toml_keys(file.read_bytes(), file.name, _ADVICE) for file in found}


def _with_base(keys: dict[str, Any], label: str) -> dict[str, Any]:
    """A profile's own keys replace those of the one that it is based on; in tables and statements they go first."""
    if "based_on" not in keys:
        return keys
    own = dict(keys)
    if (name := str(own.pop("based_on"))) not in _built_in():
        raise DescriptionError(f'{label}: based_on: "{name}" is not a built-in profile. {nearest(name, _built_in())}')
    base = _with_base(_built_in()[name], label)
    for key in own.keys() & base.keys():
        if isinstance(own[key], dict) and isinstance(base[key], dict):
            own[key] = own[key] | base[key] | own[key]
        elif key == "stated" and isinstance(own[key], list):
            own[key] = own[key] + base[key]
    return base | own


def _explain(details: ErrorDetails) -> str:
    location = details["loc"]
    place = ", ".join(str(part + 1) if isinstance(part, int) else part for part in location)
    if details["type"] == "extra_forbidden":
        known = (Profile if len(location) == 1 else Rule if location[0] == "columns" else Statement).model_fields
        return f"{place}: unknown key. {nearest(str(location[-1]), [*known, 'based_on'])}"
    if details["type"] == "missing":
        return f"{place} is missing. Add it."
    error = details.get("ctx", {}).get("error")
    if isinstance(error, ValidationError):
        error = error.errors()[0].get("ctx", {}).get("error", error)
    problem = str(error) if error else f"found {details['input']!r}. {details['msg'].replace('tuple', 'list')}."
    return f"{place}: {problem}" if place else problem


def _broken_patterns(profile: Profile) -> Iterator[str]:
    for text in profile.pattern_texts():
        try:
            profile.pattern(text)
        except (re.error, OverflowError) as error:
            yield f"'{text}' is not a valid pattern: {getattr(error, 'msg', error)}."
