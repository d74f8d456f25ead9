"""The `[[sources]]` of plant.toml: which files to read, and what their columns mean."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Literal, Self

import pydantic
from pydantic import AfterValidator, model_validator

from sunledger.plant.model import Markers, Model, Name, Names, Zone, inside_the_plant, nearest
from sunledger.plant.operation import Address, HostKey, Login
from sunledger.plant.signals import SIGNALS, Field
from sunledger.plant.units import UNITS, Unit, find_unit

DateOrder = Literal["dmy", "mdy", "ymd"]
StampPosition = Literal["start", "middle", "end"]
StatusName = Literal["running", "standby", "fault", "limited"]

# A wrong guess at these is a factor of 1,000 that nothing downstream could be sure to notice.
_UNIT_REQUIRED = {"power", "energy", "irradiance", "reactive_power"}
_STEP = re.compile(r"([1-9]\d*)\s*(s|min|h|d|mo)")
_STEP_SECONDS = {"s": 1, "min": 60, "h": 3600}


@dataclass(frozen=True)
class Step:
    """The length of a row's interval. Exactly one member is set: days and months follow the local calendar."""

    seconds: int = 0
    days: int = 0
    months: int = 0


def readable_step(step: str) -> str:
    if not _STEP.fullmatch(step):
        raise ValueError(f'"{step}" is not a step. Write it like "30s", "15min", "1h", "1d" or "1mo".')
    return step


def known_signal(signal: str) -> str:
    if signal not in SIGNALS:
        raise ValueError(f'"{signal}" is not a signal. {nearest(signal, SIGNALS)}')
    return signal


def check_tag_columns(tag_column: str | None, value_column: str | None) -> None:
    if (tag_column is None) != (value_column is None):
        raise ValueError("tag_column and value_column go together. Give both, or neither.")


class ColumnSpec(Model):
    signal: Annotated[str, AfterValidator(known_signal)]
    unit: str | None = None
    device: Name | None = None
    counter: bool = False
    scale: float = 1.0

    @model_validator(mode="after")
    def _convertible(self) -> Self:
        if self.scale == 0:
            raise ValueError("scale = 0 would erase every value. Give the multiplier, or leave it out.")
        self.target()
        return self

    def target(self) -> tuple[Field, Unit]:
        """The field that this column fills, and the conversion to its unit. `scale` is applied before it."""
        return _target(self.signal, self.unit, self.counter)


@lru_cache(maxsize=1024)
def _target(signal: str, unit_name: str | None, counter: bool) -> tuple[Field, Unit]:
    fields = [field for field in SIGNALS[signal] if field.counter == counter]
    if not fields:
        raise ValueError(f"{signal} cannot be a counter; only energies can. Remove counter = true.")
    if unit_name is None and fields[0].quantity not in _UNIT_REQUIRED:
        return fields[0], Unit()
    for field in fields:
        if unit_name is not None and (unit := find_unit(field.quantity, unit_name)):
            return field, unit
    choices = ", ".join(f'"{name}"' for field in fields for name in UNITS[field.quantity])
    found = "needs a unit" if unit_name is None else f'cannot be in "{unit_name}"'
    raise ValueError(f"{signal} {found}. Set unit to one of {choices}, or choose another signal.")


class Source(Model):
    files: Annotated[str, inside_the_plant("inbox/*.csv")]
    format: str | None = None
    columns: dict[str, ColumnSpec] = {}  # noqa: RUF012 - pydantic copies defaults
    time: Names = ()
    time_end: Name | None = None  # The column with each row's end, where rows differ in length as bills do.
    stamp: StampPosition = "start"
    timezone: Zone | None = None
    date_order: DateOrder | None = None
    date_from: Literal["filename"] | None = None
    step: Annotated[str, AfterValidator(readable_step)] | None = None
    decimal: Literal[".", ","] | None = None
    device: Name | None = None
    device_column: Name | None = None
    tag_column: Name | None = None
    value_column: Name | None = None
    missing: Markers = ()
    status: dict[str, StatusName] = {}  # noqa: RUF012
    sheet: Name | None = None
    # Left out of fingerprints: no reading depends on where its file came from.
    remote: Address | None = pydantic.Field(default=None, exclude=True)
    login: Login | None = pydantic.Field(default=None, exclude=True)
    host_key: HostKey | None = pydantic.Field(default=None, exclude=True)

    @model_validator(mode="after")
    def _one_layout(self) -> Self:
        check_tag_columns(self.tag_column, self.value_column)
        if self.time_end and (not self.time or self.step or self.tag_column or self.stamp != "start"):
            raise ValueError("time_end needs time for the starts, and excludes step, stamp and tag_column.")
        if (self.login or self.host_key) and not self.remote:
            raise ValueError('login and host_key are for a server. Add remote = "sftp://host/folder", or remove them.')
        if self.device and self.device_column:
            raise ValueError("device and device_column exclude each other. Keep one.")
        return self

    @property
    def named_columns(self) -> list[str]:
        """Those that keys other than `columns` ask for, by which a header is found."""
        return [*self.time, *filter(None, (self.device_column, self.tag_column, self.value_column))]

    @property
    def given_step(self) -> Step | None:
        if self.step is None or not (match := _STEP.fullmatch(self.step)):
            return None
        count, unit = int(match[1]), match[2]
        if unit in _STEP_SECONDS:
            return Step(seconds=count * _STEP_SECONDS[unit])
        return Step(days=count) if unit == "d" else Step(months=count)
