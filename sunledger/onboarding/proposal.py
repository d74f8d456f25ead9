"""What is proposed for one kind of file."""

from dataclasses import dataclass, field

from sunledger.connectors.unmapped import Keys
from sunledger.onboarding.choices import Choice
from sunledger.plant.readings import Block, FileReadings
from sunledger.plant.signals import FIELDS, Family
from sunledger.plant.sources import Source


@dataclass
class Proposal:
    paths: list[str]
    format: str | None = None
    keys: Keys = field(default_factory=dict)
    choices: list[Choice] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # Why a trial reading failed, or what it cast doubt on.
    tried: dict[str, tuple[Block, ...]] = field(default_factory=dict)  # What some of the files gave, by path.
    devices: set[tuple[Family, str]] = field(default_factory=set)  # Those of all files that were read.

    @property
    def blocks(self) -> list[Block]:
        return [block for blocks in self.tried.values() for block in blocks]

    def source(self) -> Source:
        columns = {choice.name: choice.column() for choice in self.choices if choice.is_mapped}
        return Source.model_validate({"files": "*", "columns": columns, **self.keys})

    def note_devices(self, found: FileReadings) -> None:
        self.devices |= {(FIELDS[one.field].family, one.device) for block in found.blocks for one in block.channels}

    def doubt(self, problem: str) -> None:
        if problem not in self.problems:
            self.problems.append(problem)
