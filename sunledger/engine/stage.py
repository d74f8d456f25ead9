"""What a stage declares of itself."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Generic, Protocol, Self, TypeVar

from sunledger.store.schema import Table

if TYPE_CHECKING:
    from sunledger.engine.context import StageContext
    from sunledger.engine.runner import Run

PASSED, NOT_CHECKED = "", None


class Description(Protocol):
    """All that a person has said of a plant."""

    def without(self, keys: Set[str]) -> Self:
        """Returns a copy from which these keys cannot be read."""

    @property
    def fingerprint(self) -> str:
        """Covers all that can be read."""


Described = TypeVar("Described", bound=Description)
Work = Callable[["StageContext", Described], Mapping[str, int | str]]  # Repeatable; returns what it did.


@dataclass(frozen=True)
class Check:
    name: str
    description: str
    problem: Callable[["StageContext"], str | None]  # A sentence, PASSED, or NOT_CHECKED with nothing to judge.
    is_error: bool = False
    warns: bool = True  # Whether the run repeats the sentence among its warnings.


@dataclass(frozen=True, eq=False)
class Stage(Generic[Described]):
    name: str
    group: str
    description: str
    inputs: tuple["Stage[Described]", ...] = ()
    work: Work[Described] | None = None  # For each plant, perhaps on a worker. Its module and imports are its code.
    local_work: Work[Described] | None = None  # Then for each plant, in the run's own process.
    # Then once, for all plants, the stopped ones too.
    shared_work: Callable[["Run[Described]", Sequence[str]], None] | None = None
    tables: tuple[Table, ...] = ()
    ignores: frozenset[str] = frozenset()  # Keys it is not given. It reads all others, so a new key counts by itself.
    checks: tuple[Check, ...] = ()

    @property
    def upstream(self) -> set[str]:
        """The names of all stages that it rests on."""
        return {name for stage in self.inputs for name in (stage.name, *stage.upstream)}


def when_stale(make: Callable[["StageContext", Described], Iterable[Path]]) -> Work[Described]:
    """Turns a function that writes files from all earlier results into work that is skipped while they are fresh."""

    @wraps(make)
    def work(context: "StageContext", description: Described) -> dict[str, int]:
        results = [context.freshness.results(name) for name in sorted(context.stage.upstream)]
        wanted = context.fingerprint(description, results)
        return {"republished": context.refresh(wanted, lambda: make(context, description))}

    return work
