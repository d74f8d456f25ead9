"""What every table of plant.toml has in common."""

import difflib
from collections.abc import Iterable
from datetime import date
from functools import cache
from pathlib import PurePosixPath, PureWindowsPath
from typing import Annotated, Any
from zoneinfo import available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def fold(name: str) -> str:
    """Returns the name as it is compared: names are the same whatever their case and spacing."""
    return " ".join(name.split()).casefold()


def nearest(word: str, choices: Iterable[str]) -> str:
    """Returns a sentence that names the nearest valid word, or lists the valid ones where none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    if close := difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.5):
        return f'Did you mean "{by_folded[close[0]]}"?'
    listed = ", ".join(list(by_folded.values())[:40])
    return f"Choose from: {listed}." if listed else "None is defined."


@cache
def _zones() -> frozenset[str]:
    return frozenset(available_timezones() - {"localtime"})


def known_zone(name: str) -> str:
    if name in _zones():
        return name
    close = difflib.get_close_matches(name.title(), sorted(_zones()), n=1, cutoff=0.7)
    by_city = sorted(zone for zone in _zones() if zone.casefold().endswith("/" + name.casefold()))
    hint = f'Did you mean "{(by_city or close)[0]}"? ' if by_city or close else ""
    raise ValueError(
        f'"{name}" is not a time zone. {hint}Use an IANA name such as "Europe/Rome"; '
        'a clock fixed at UTC+1 is "Etc/GMT-1".'
    )


def inside_the_plant(example: str) -> AfterValidator:
    """Returns the validator of a path or a pattern below the plant's folder, which gives it forward slashes."""

    def checked(text: str) -> str:
        path = PurePosixPath(text.strip().replace("\\", "/"))
        if not path.parts or path.is_absolute() or PureWindowsPath(text).drive or ".." in path.parts:
            raise ValueError(f'"{text}" must lie inside the plant\'s folder, such as "{example}".')
        return str(path)

    return AfterValidator(checked)


def check_days(since: date, until: date) -> None:
    if until < since:
        raise ValueError(f"until ({until}) is before from ({since}). Swap or correct them.")


def _name(value: Any) -> Any:
    # Serial numbers are often typed without quotes.
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    return value.strip() if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


Positive = Annotated[float, Field(gt=0)]
Zone = Annotated[str, AfterValidator(known_zone)]
Name = Annotated[str, Field(min_length=1), BeforeValidator(_name)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_listed)]
Markers = Annotated[tuple[str | int | float, ...], BeforeValidator(_listed)]
