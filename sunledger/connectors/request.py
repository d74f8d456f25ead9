"""What a connector is told about the file that it reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from sunledger.connectors.conventions import Conventions
from sunledger.connectors.profiles import Profile
from sunledger.errors import RejectedFileError
from sunledger.plant.description import Plant
from sunledger.plant.sources import DateOrder, Source


@dataclass(frozen=True)
class ReadRequest:
    name: str  # The path relative to the plant's folder, such as "inbox/daily_2013-11-16.csv".
    plant: Plant
    source: Source
    source_label: str  # How remedies name the source, such as "source 1 in plants/roof/plant.toml".
    settled_order: DateOrder | None = None  # What the source's other files proved.
    companions: Mapping[str, bytes] = field(default_factory=dict)  # Those of `companions_of` that have arrived.
    profiles: tuple[Profile, ...] = ()  # The user's own formats, which are tried before the built-in ones.
    conventions: Conventions = field(default_factory=Conventions)  # Set once a format is recognised.

    @property
    def clock_zone(self) -> str:
        """The zone of stamps that carry no offset."""
        return self.source.timezone or self.plant.timezone

    def for_member(self, path: str) -> "ReadRequest":
        """`path` is the member's within its archive, and empty for a file that is no archive."""
        return replace(self, name=f"{self.name}/{path}".rstrip("/"))


class ForeignContentError(RejectedFileError):
    """Not the table that the source describes. Beside such a table, in an archive or a workbook, it is skipped."""


def not_in_its_format(request: ReadRequest) -> ForeignContentError:
    return ForeignContentError(
        f'the file is not in the format "{request.source.format}". Correct or remove format in {request.source_label}.'
    )
