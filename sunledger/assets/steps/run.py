"""One run over a workspace: its plants' descriptions, its threads, and what went wrong."""

import os
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

from sunledger.assets.steps.setup import Setup, load_setup
from sunledger.errors import SunledgerError
from sunledger.store.archive import Archive
from sunledger.store.workspace import Workspace

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORKERS = min(os.cpu_count() or 1, 2)
"""Each holds a month in memory."""


class Observer:
    """Hears of long work. This one says nothing."""

    def waiting(self) -> None:
        """Another run holds the store."""

    def progress(self, task: str, done: int, total: int) -> None:
        pass


@dataclass(frozen=True)
class Options:
    connected: bool = False
    """Whether to fetch from the sources' servers and to send alerts."""
    settle_seconds: float = 0
    """A file that changed more recently may still be on its way, and waits for a later run."""
    forced: tuple[str, str] | None = None
    """The first and the last month to recompute though they look fresh."""


ALL_MONTHS = ("0000-01", "9999-12")


@dataclass
class Run:
    workspace: Workspace
    archive: Archive
    observer: Observer
    options: Options = field(default_factory=Options)
    failures: dict[str, str] = field(default_factory=dict)
    """The plants that were stopped, and why."""
    rejections: dict[str, list[str]] = field(default_factory=dict)
    """By plant: the files in its inbox that could not be read."""
    unreachable: dict[str, list[str]] = field(default_factory=dict)
    """By plant: the servers that did not deliver."""
    servers_down: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    new_files: dict[str, int] = field(default_factory=dict)
    setups: dict[str, Setup] = field(default_factory=dict)

    def for_each(self, plants: Iterable[str], step: Callable[["Run", Setup], Result]) -> dict[str, Result]:
        """A plant that fails is left out of this step and the later ones; the others go on."""
        results = {}
        for plant in plants:
            if plant in self.failures:
                continue
            try:
                if plant not in self.setups:
                    self.setups[plant] = load_setup(self.workspace, self.archive, plant)
                    self._force(self.setups[plant])
                results[plant] = step(self, self.setups[plant])
            except Exception as error:
                self._stop([plant], error)
        return results

    def for_all(self, plants: Sequence[str], work: Callable[[], object]) -> None:
        """Work that the plants share. If it fails they are all stopped, and the run goes on to tell of it."""
        try:
            work()
        except Exception as error:
            self._stop(plants, error)

    def _stop(self, plants: Sequence[str], error: Exception) -> None:
        if isinstance(error, SunledgerError):
            messages = dict.fromkeys(plants, str(error))
        else:
            cause = describe_os_error(error) if isinstance(error, OSError) else report_defect(self.workspace, error)
            messages = {plant: f"{plant}: {cause}" for plant in plants}
        self.failures |= messages | self.failures

    def _force(self, setup: Setup) -> None:
        if self.options.forced:
            first, last = self.options.forced
            # What is not a month's is built from all months.
            setup.freshness.forget(lambda name: first <= name <= last or not name[:4].isdigit())
        if self.options.forced == ALL_MONTHS:
            for remembered in ("outcomes.json", "inbox.json"):
                (self.workspace.work(setup.id) / remembered).unlink(missing_ok=True)

    def in_parallel(self, task: str, items: Sequence[Item], work: Callable[[Item], Result]) -> list[Result]:
        """On threads: parsing, compression and NumPy all release the interpreter's lock."""
        results: list[Result] = []
        if items:
            self.observer.progress(task, 0, len(items))
            pool = ThreadPoolExecutor(_WORKERS)
            try:
                for result in pool.map(work, items):
                    results.append(result)
                    self.observer.progress(task, len(results), len(items))
            finally:
                pool.shutdown(cancel_futures=True)
        return results


@contextmanager
def open_run(workspace: Workspace, observer: Observer | None = None, options: Options | None = None) -> Iterator[Run]:
    observer = observer or Observer()
    with workspace.writing(observer.waiting):
        yield Run(workspace, Archive(workspace), observer, options or Options())


def describe_os_error(error: OSError) -> str:
    place = f" ({error.filename})" if error.filename else ""
    return f"{error.strerror or error}{place}. What was stored is intact; mend this and run again."


def report_defect(workspace: Workspace, error: BaseException) -> str:
    """Keeps the traceback for a bug report, and out of the user's way."""
    said = f"stopped by a defect in Sunledger ({type(error).__name__}: {error})."
    try:
        with (workspace.store / "defects.log").open("a", encoding="utf-8") as log:
            traceback.print_exception(error, file=log)
    except OSError:
        return said
    return f"{said} Please report it with store/defects.log."
