"""The `[[tariffs]]` of plant.toml: prices that hold for some dates, months, weekdays or hours."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from sunledger.plant.model import Model, check_days

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
MINUTES_A_DAY = 1440

_CLOCK = re.compile(r"([01]?\d|2[0-3]):[0-5]\d|24:00")


class Tariff(Model):
    """Where several entries apply, the one listed last counts."""

    price: float
    since: date = Field(default=date.min, alias="from")
    until: date = date.max
    months: Annotated[tuple[Annotated[int, Field(ge=1, le=12)], ...], Field(min_length=1)] = tuple(range(1, 13))
    weekdays: Annotated[tuple[Weekday, ...], Field(min_length=1)] = WEEKDAYS
    hours: tuple[str, str] = ("00:00", "24:00")  # On the local clock. An end before the start runs over midnight.

    @field_validator("hours", mode="before")
    @classmethod
    def _two_times(cls, hours: object) -> object:
        times = hours if isinstance(hours, list | tuple) else []
        if len(times) != 2 or not all(isinstance(time, str) and _CLOCK.fullmatch(time) for time in times):
            raise ValueError('write a start and an end in quotes, such as ["17:00", "21:30"].')
        return hours

    @model_validator(mode="after")
    def _applies_at_some_time(self) -> Self:
        check_days(self.since, self.until)
        if not self.minutes:
            raise ValueError("its hours start and end at the same time. For the whole day, leave hours out.")
        return self

    @property
    def minutes(self) -> list[int]:
        """The minutes of the day in which it applies."""
        start, end = (60 * int(time[:-3]) + int(time[-2:]) for time in self.hours)
        return list(range(start, end)) if start <= end else [*range(end), *range(start, MINUTES_A_DAY)]

    def covers(self, other: "Tariff") -> bool:
        pairs = (self.months, other.months), (self.weekdays, other.weekdays), (self.minutes, other.minutes)
        in_time = self.since <= other.since and other.until <= self.until
        return in_time and all(set(own) >= set(theirs) for own, theirs in pairs)


def hidden_tariffs(tariffs: Sequence[Tariff]) -> Iterator[str]:
    for number, tariff in enumerate(tariffs, 1):
        later = enumerate(tariffs[number:], number + 1)
        if cover := next((position for position, other in later if other.covers(tariff)), None):
            yield (
                f"tariff {number} never applies, because tariff {cover} covers it and the later entry counts. "
                "List older and general prices first, then newer ones and exceptions."
            )
