"""What a stage's work on one plant is given."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from sunledger.engine.code import code_fingerprint
from sunledger.engine.freshness import Freshness, is_month
from sunledger.engine.outcome import Outcome
from sunledger.engine.stage import Description, Stage
from sunledger.store.archive import Archive
from sunledger.store.parts import end_part, stored_parts
from sunledger.store.reader import Rows, read_rows
from sunledger.store.records import fingerprint
from sunledger.store.schema import Table
from sunledger.store.workspace import Workspace
from sunledger.tuning import release_memory

Item = TypeVar("Item")
Result = TypeVar("Result")

ALL_MONTHS = ("0000-01", "9999-12")


class Observer:
    """Hears of long work. This one says nothing."""

    def waiting(self) -> None:
        """Hears that another run holds the store."""

    def progress(self, task: str, done: int, total: int) -> None:
        """Hears how far a task has come."""


@dataclass(frozen=True)
class Options:
    connected: bool = False  # Whether to fetch from the sources' servers and to send alerts.
    rest_seconds: float = 0  # A file that changed more recently may still be on its way, and waits for a later run.
    forced: tuple[str, str] | None = None  # The first and the last month to recompute though they look fresh.


@dataclass(frozen=True)
class StageContext:
    workspace: Workspace
    options: Options
    stage: Stage[Any]
    plant: str
    outcome: Outcome
    observer: Observer
    threads: int
    servers_down: dict[str, str]  # Shared by the plants of a process, so that they wait for a dead server only once.

    @cached_property
    def archive(self) -> Archive:
        """The workspace's raw files."""
        return Archive(self.workspace)

    @cached_property
    def freshness(self) -> Freshness:
        """The plant's finished work."""
        return Freshness(self.workspace, self.plant)

    @property
    def folder(self) -> Path:
        """Of the plant's work files. One that is not JSON stays only while a finished piece lists it."""
        return self.workspace.work(self.plant)

    def read(self, table: Table, *columns: str) -> Rows:
        """Returns the plant's stored rows, with these columns or else all."""
        return read_rows(self.workspace, table, self.plant, columns)

    def fingerprint(self, description: Description, *inputs: object) -> str:
        """Returns the fingerprint of the stage's code, the description and further inputs."""
        return fingerprint(code_fingerprint(self.stage.work.__module__), description.fingerprint, inputs)

    def refresh(self, wanted: str, make: Callable[[], Iterable[Path]], piece: str = "all") -> int:
        """Makes a piece of work unless it is fresh, and returns 1 if it did. `make` returns its files."""
        if stale := self.freshness.claim(self.stage.name, {piece: wanted}):
            self.freshness.record(self.stage.name, piece, wanted, make())
        return len(stale)

    def claim_months(self, wanted: Mapping[str, str]) -> list[str]:
        """Returns the months to be made, and deletes what is left of those that are no longer wanted."""
        self.freshness.forget(lambda piece: is_month(piece) and piece not in wanted, self.stage.name)
        for table in self.stage.tables:
            for part in stored_parts(self.workspace, table, self.plant):
                if is_month(part) and part not in wanted:
                    end_part(self.workspace, table, self.plant, part)
        self.freshness.delete_unlisted_work()
        return self.freshness.claim(self.stage.name, wanted)

    def in_parallel(
        self, task: str, items: Sequence[Item], work: Callable[[Item], Result], threads: int | None = None
    ) -> list[Result]:
        """Returns the work's results, made on threads: parsing, compression and NumPy release Python's lock."""
        if (threads := threads or self.threads) == 1 or len(items) < 2:
            return self._counted(task, len(items), map(work, items))
        pool = ThreadPoolExecutor(threads)
        try:
            return self._counted(task, len(items), pool.map(work, items))
        finally:
            pool.shutdown(cancel_futures=True)
            release_memory()

    def _counted(self, task: str, total: int, coming: Iterable[Result]) -> list[Result]:
        results: list[Result] = []
        if total:
            self.observer.progress(f"{self.plant}: {task}", 0, total)
        for result in coming:
            results.append(result)
            self.observer.progress(f"{self.plant}: {task}", len(results), total)
        return results
