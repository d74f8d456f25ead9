"""One run over a workspace: its plants' descriptions, who does their work, and what went wrong."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from filelock import FileLock

from sunledger.engine.failures import failure_messages
from sunledger.engine.workers import Workers
from sunledger.store.archive import Archive
from sunledger.store.freshness import Freshness
from sunledger.store.workspace import Workspace
from sunledger.tuning import release_memory

if TYPE_CHECKING:
    from sunledger.stages.setup import Setup

Item = TypeVar("Item")
Result = TypeVar("Result")
Step = Callable[["Run", "Setup"], Result]

_THREADS = min(os.cpu_count() or 1, 2)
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
    rest_seconds: float = 0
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
    workers: Workers | None = None
    """Other processes that take the plants' steps."""
    threads: int = _THREADS
    failures: dict[str, str] = field(default_factory=dict)
    """The plants that were stopped, and why."""
    rejections: dict[str, list[str]] = field(default_factory=dict)
    """By plant: the files in its inbox that could not be read."""
    unreachable: dict[str, list[str]] = field(default_factory=dict)
    """By plant: the servers that did not deliver."""
    servers_down: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    warnings_of: dict[str, list[str]] = field(default_factory=dict)
    """By plant: the warnings that its own steps gave."""
    unopened: set[str] = field(default_factory=set)
    """The plants with a file that could not be opened, which the next run may find otherwise."""
    new_files: dict[str, int] = field(default_factory=dict)
    setups: dict[str, "Setup"] = field(default_factory=dict)
    taken_early: dict[Step[Any], dict[str, Any]] = field(default_factory=dict)
    """The results of steps that were taken before their asset asked for them."""

    def for_each(self, plants: Iterable[str], step: Step[Result], here: bool = False) -> dict[str, Result]:
        """A plant that fails is left out of this step and the later ones; the others go on.

        Unless it must run `here`, the step goes to the workers, so it is a function that they can import.
        """
        ready = self.set_up(plants)
        if (taken := self.taken_early.get(step)) is not None:
            return {plant: taken[plant] for plant in ready}
        if self.workers is None or here:
            outcomes = {plant: self._take_step(self.setups[plant], step) for plant in ready}
            return {plant: outcome[0] for plant, outcome in outcomes.items() if outcome}
        tasks = {plant: partial(_work_apart, self.workspace, self.options, self.setups[plant], step) for plant in ready}
        answers: dict[str, _Answer[Result] | Exception] = {}
        for plant, answer in self.workers.answers(tasks):
            answers[plant] = answer
            self.observer.progress(step.__name__.replace("_", " "), len(answers), len(ready))
        outcomes = {plant: self._take_answer(plant, answers[plant]) for plant in ready}
        return {plant: outcome[0] for plant, outcome in outcomes.items() if outcome}

    def set_up(self, plants: Iterable[str]) -> list[str]:
        """Those that have a sound description and were not stopped."""
        return [plant for plant in plants if self._is_set_up(plant)]

    def for_all(self, plants: Sequence[str], work: Callable[[], object]) -> None:
        """Work that the plants share. If it fails they are all stopped, and the run goes on to tell of it."""
        try:
            work()
        except Exception as error:
            self._stop(plants, error)

    def in_parallel(
        self, task: str, items: Sequence[Item], work: Callable[[Item], Result], threads: int | None = None
    ) -> list[Result]:
        """On threads: parsing, compression and NumPy all release the interpreter's lock."""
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
            self.observer.progress(task, 0, total)
        for result in coming:
            results.append(result)
            self.observer.progress(task, len(results), total)
        return results

    def _is_set_up(self, plant: str) -> bool:
        """A description is read once, so that all steps of a run follow the same one."""
        from sunledger.stages.setup import load_setup

        if plant not in self.setups and plant not in self.failures:
            try:
                self.setups[plant] = load_setup(self.workspace, self.archive, plant)
                self._force(self.setups[plant])
            except Exception as error:
                self._stop([plant], error)
        return plant not in self.failures

    def _take_step(self, setup: "Setup", step: Step[Result]) -> tuple[Result] | None:
        said = len(self.warnings)
        try:
            # A worker that was given up for dead may still be at this plant.
            with FileLock(self.workspace.work(setup.id) / "step.lock"):
                return (step(self, replace(setup, freshness=Freshness(self.workspace, setup.id))),)
        except Exception as error:
            self._stop([setup.id], error)
            return None
        finally:
            self.warnings_of.setdefault(setup.id, []).extend(self.warnings[said:])

    def _take_answer(self, plant: str, answer: "_Answer[Result] | Exception") -> tuple[Result] | None:
        if isinstance(answer, Exception):
            self._stop([plant], answer)
            return None
        self.failures |= answer.failures
        self.new_files |= answer.new_files
        self.unopened |= answer.unopened
        self.warnings += answer.warnings
        self.warnings_of.setdefault(plant, []).extend(answer.warnings)
        if plant in answer.rejections:
            self.rejections.setdefault(plant, []).extend(answer.rejections[plant])
        return answer.outcome

    def _stop(self, plants: Sequence[str], error: Exception) -> None:
        self.failures |= failure_messages(self.workspace, plants, error) | self.failures

    def _force(self, setup: "Setup") -> None:
        if self.options.forced:
            first, last = self.options.forced
            # What is not a month's is built from all months.
            setup.freshness.forget(lambda name: first <= name <= last or not name[:4].isdigit())
        if self.options.forced == ALL_MONTHS:
            for remembered in ("outcomes.json", "inbox.json"):
                (self.workspace.work(setup.id) / remembered).unlink(missing_ok=True)


@dataclass(frozen=True)
class _Answer(Generic[Result]):
    """What one step of one plant adds to the run."""

    outcome: tuple[Result] | None
    failures: dict[str, str]
    rejections: dict[str, list[str]]
    warnings: list[str]
    unopened: set[str]
    new_files: dict[str, int]


def _work_apart(workspace: Workspace, options: Options, setup: "Setup", step: Step[Result]) -> _Answer[Result]:
    """On a worker. The other cores have other plants, so it takes one thread."""
    workspace = replace(workspace, writer=setup.id)
    run = Run(workspace, Archive(workspace), Observer(), options, threads=1)
    outcome = run._take_step(setup, step)
    return _Answer(outcome, run.failures, run.rejections, run.warnings, run.unopened, run.new_files)


@contextmanager
def open_run(workspace: Workspace, observer: Observer | None = None, options: Options | None = None) -> Iterator[Run]:
    observer = observer or Observer()
    with workspace.writing(observer.waiting):
        yield Run(workspace, Archive(workspace), observer, options or Options())
