"""The keys of a profile."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sunledger.connectors.conventions import UsualMark
from sunledger.plant import sources
from sunledger.plant.model import Markers, Model, Name, Names
from sunledger.plant.sources import ColumnSpec, DateOrder, StampPosition, StatusName

_PLACEHOLDERS = {
    "device": r"(?P<device>[^;\n]+)",
    "string": r"(?P<string>[^;\n]+?)",
    "unit": r" [(\[] (?P<unit>[^;()\[\]\n]*?) [)\]]",
    "bare_unit": r"\[?(?P<unit>[^;\[\]\n]*)\]?",
}
_PLACEHOLDER = re.compile(r"\{([a-z_]+)\}")
_PLAIN_SPACE = re.compile(r"(?<!\\) (?![*+?{])")


class Rule(Model):
    """What becomes of the columns, or the tags, that a pattern matches. With no signal they are left out."""

    signal: Names = ()  # Of several, the one that the unit fits.
    unit: str | None = None
    device: Name | None = None
    counter: bool = False
    scale: float = 1.0
    when: str | None = None
    several: bool = False
    note: str | None = None
    reject: str | None = None

    @model_validator(mode="after")
    def _known_signals(self) -> Self:
        for signal in self.signal:
            sources.known_signal(signal)
        if self.unit is not None and len(self.signal) == 1:
            ColumnSpec(signal=self.signal[0], unit=self.unit, counter=self.counter, scale=self.scale)
        return self


class Settings(Model):
    """What holds for the whole format, or for a file that says so."""

    stamp: StampPosition | None = None
    timezone: str | None = None
    step: str | None = None
    device: Name | None = None
    date_from: Literal["filename"] | None = None
    date: str | None = None
    date_order: DateOrder | None = None
    decimal: UsualMark | None = None
    note: str | None = None

    @model_validator(mode="after")
    def _readable_step(self) -> Self:
        if self.step is not None:
            sources.readable_step(self.step)
        return self


class Statement(Settings):
    text: str


class Profile(Settings):
    name: str
    header: Annotated[Names, Field(min_length=1)]
    above: Names = ()
    rows_above: Annotated[int, Field(ge=0, le=10)] = 0
    rows_below: Annotated[int, Field(ge=0, le=10)] = 0
    time: Names = ()
    device_column: Name | None = None
    tag_column: Name | None = None
    tag_details: Names = ()
    value_column: Name | None = None
    mark_column: Name | None = None
    missing: Markers = ()
    status: dict[str, StatusName] = {}  # noqa: RUF012 - pydantic copies defaults
    marks: dict[str, Literal["actual", "estimated"]] = {}  # noqa: RUF012
    dates_close_counters: bool = False
    tariff_registers: bool = False
    optional_meter: bool = False
    direction_assumed: bool = False
    budget: bool = False
    terms: dict[str, str] = {}  # noqa: RUF012
    stated: tuple[Statement, ...] = ()
    columns: dict[str, Rule] = {}  # noqa: RUF012

    @model_validator(mode="after")
    def _one_layout(self) -> Self:
        sources.check_tag_columns(self.tag_column, self.value_column)
        return self

    def pattern(self, text: str) -> re.Pattern[str]:
        return _compiled(text, tuple(self.terms.items()))

    def pattern_texts(self) -> Iterator[str]:
        yield from (*self.header, *self.above, *self.time, *self.tag_details, *self.columns)
        yield from filter(None, (self.device_column, self.tag_column, self.value_column, self.mark_column))
        yield from (statement.text for statement in self.stated)
        yield from (rule.when for rule in self.columns.values() if rule.when)


def filled(template: str, captured: dict[str, str]) -> str:
    """Returns the template with each `{name}` replaced by what a pattern captured under that name."""
    return _PLACEHOLDER.sub(lambda found: captured.get(found[1], found[0]), template)


def captures(match: re.Match[str]) -> dict[str, str]:
    return {name: text.strip() for name, text in match.groupdict().items() if text is not None}


@lru_cache(maxsize=4096)
def _compiled(text: str, terms: tuple[tuple[str, str], ...]) -> re.Pattern[str]:
    expanded = filled(filled(text, {name: f"(?:{term})" for name, term in terms}), _PLACEHOLDERS)
    if unknown := _PLACEHOLDER.search(expanded):
        raise re.error(f"{unknown[0]} is neither a placeholder nor one of the profile's terms")
    return re.compile(_PLAIN_SPACE.sub(" ?", expanded), re.IGNORECASE | re.MULTILINE)
