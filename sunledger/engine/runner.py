"""Runs stages over plants, in this process or on workers. A plant that fails is stopped, and the others go on."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Generic

from filelock import FileLock

from sunledger.engine.context import ALL_MONTHS, Observer, Options, StageContext
from sunledger.engine.failures import failure_messages
from sunledger.engine.freshness import Freshness, is_month
from sunledger.engine.outcome import Outcome
from sunledger.engine.stage import Described, Stage, Work
from sunledger.engine.workers import Workers
from sunledger.store.workspace import Workspace

_THREADS = min(os.cpu_count() or 1, 2)  # Each holds a month in memory.


@dataclass
class Run(Generic[Described]):
    workspace: Workspace
    describe: Callable[[Workspace, str], Described]
    observer: Observer
    options: Options
    workers: Workers | None = None
    setups: dict[str, Described] = field(default_factory=dict)  # Read once, so that all stages follow the same.
    outcomes: dict[str, Outcome] = field(default_factory=lambda: defaultdict(Outcome))
    shared_warnings: list[str] = field(default_factory=list)
    _servers_down: dict[str, str] = field(default_factory=dict)

    @property
    def failures(self) -> dict[str, str]:
        """The plants that were stopped, and why."""
        return {plant: outcome.failure for plant, outcome in self.outcomes.items() if outcome.failure}

    @property
    def warnings(self) -> list[str]:
        """Each plant's, then those that concern none."""
        return [warning for outcome in self.outcomes.values() for warning in outcome.warnings] + self.shared_warnings

    def perform(self, stage: Stage[Described], plants: Sequence[str]) -> list[str]:
        """Runs a stage, and returns the plants that came through."""
        for plant in self._going(plants):
            with self.stopping([plant]):
                self._set_up(plant)
        if stage.work and self.workers:
            self._spread(self.workers, stage, self._going(plants))
        for plant in self._going(plants):
            with self.stopping([plant]):
                self._work_here(stage, plant, None if self.workers else stage.work)
        if stage.shared_work:
            with self.stopping(plants):
                stage.shared_work(self, plants)
        return self._going(plants)

    def perform_or_raise(self, stages: Iterable[Stage[Described]], plant: str) -> Described:
        """Runs stages for one plant in this process, and returns its description. Any error is the caller's."""
        self._set_up(plant)
        for stage in stages:
            self._work_here(stage, plant, stage.work)
        return self.setups[plant]

    @contextmanager
    def stopping(self, plants: Sequence[str]) -> Iterator[None]:
        """Stops these plants on an error, so that the run goes on to tell of it."""
        try:
            yield
        except Exception as error:
            if not plants:
                raise
            for plant, message in failure_messages(self.workspace, plants, error).items():
                self.outcomes[plant].failure = self.outcomes[plant].failure or message

    def _going(self, plants: Iterable[str]) -> list[str]:
        return [plant for plant in plants if not self.outcomes[plant].failure]

    def _set_up(self, plant: str) -> None:
        if plant in self.setups:
            return
        self.setups[plant] = self.describe(self.workspace, plant)
        if forced := self.options.forced:
            # What is not a month's is built from all months.
            Freshness(self.workspace, plant).forget(lambda name: not is_month(name) or forced[0] <= name <= forced[1])
        if forced == ALL_MONTHS:
            for remembered in ("outcomes.json", "inbox.json"):
                (self.workspace.work(plant) / remembered).unlink(missing_ok=True)

    def _context(self, stage: Stage[Described], plant: str) -> StageContext:
        outcome = self.outcomes[plant]
        return StageContext(
            self.workspace, self.options, stage, plant, outcome, self.observer, _THREADS, self._servers_down
        )

    def _work_here(self, stage: Stage[Described], plant: str, work: Work[Described] | None) -> None:
        for part in filter(None, (work, stage.local_work)):
            _work(self._context(stage, plant), self.setups[plant], part)

    def _spread(self, workers: Workers, stage: Stage[Described], plants: Sequence[str]) -> None:
        def task(plant: str) -> Callable[[], Outcome]:
            # The other cores have other plants, so it takes one thread.
            apart = replace(self.workspace, writer=plant)
            context = replace(self._context(stage, plant), workspace=apart, observer=Observer(), threads=1)
            return partial(_work_apart, context, self.setups[plant])

        for done, (plant, answer) in enumerate(workers.answers({plant: task(plant) for plant in plants}), 1):
            with self.stopping([plant]):
                if isinstance(answer, Exception):
                    raise answer
                self.outcomes[plant] = answer
            self.observer.progress(stage.name.replace("_", " "), done, len(plants))


def _work(context: StageContext, description: Described, work: Work[Described]) -> None:
    """Does a part of a stage, and after the last part makes its checks."""
    stage, outcome = context.stage, context.outcome
    # A worker that was given up for dead may still be at this plant.
    with FileLock(context.folder / "step.lock"):
        outcome.metadata.setdefault(stage.name, {}).update(work(context, description.without(stage.ignores)))
        context.freshness.save()
    for check in stage.checks if work is (stage.local_work or stage.work) else ():
        if (problem := check.problem(context)) is not None:
            outcome.checks[check.name] = problem
        if problem and check.warns:
            outcome.warnings.append(f"{context.plant}: {problem}")


def _work_apart(context: StageContext, description: Described) -> Outcome:
    """On a worker, which words its own failure: not every error can be sent back."""
    try:
        if context.stage.work:
            _work(context, description, context.stage.work)
    except Exception as error:
        context.outcome.failure = failure_messages(context.workspace, [context.plant], error)[context.plant]
    return context.outcome
