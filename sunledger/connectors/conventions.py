"""What a recognised format says about its tables, beyond the keys that a source can have."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from sunledger.connectors.matching import Match
from sunledger.plant.sources import DateOrder

TABLE = "table"  # The format of a table that only its source's keys describe.

UsualMark = Literal[".", ",", "any"]  # "any": no thousands are grouped, so whichever mark there is is decimal.


@dataclass(frozen=True)
class Conventions:
    """Each is explained with the profile's key of the same name, in docs/reference/formats.md."""

    format: str = TABLE
    # The format's own mapping of column names or tags, in place of the source's.
    match: Callable[[tuple[str, ...]], tuple[Match | None, ...]] | None = None
    date_order: DateOrder | None = None
    decimal: UsualMark | None = None
    mark_column: str | None = None
    marks: Mapping[str, str] = field(default_factory=dict)
    tag_details: tuple[str, ...] = ()
    dates_close_counters: bool = False
    tariff_registers: bool = False
