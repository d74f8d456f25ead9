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


@dataclass
class Run:
    workspace: Workspace
    archive: Archive
    observer: Observer
    failures: dict[str, str] = field(default_factory=dict)
    """The plants that were stopped, and why."""
    rejections: dict[str, list[str]] = field(default_factory=dict)
    """By plant: the files in its inbox that could not be read."""
    warnings: list[str] = field(default_factory=list)
    new_files: dict[str, int] = field(default_factory=dict)
    _setups: dict[str, Setup] = field(default_factory=dict)

    def for_each(self, plants: Iterable[str], step: Callable[["Run", Setup], Result]) -> dict[str, Result]:
        """A plant that fails is left out of this step and the later ones; the others go on."""
        results = {}
        for plant in plants:
            if plant in self.failures:
                continue
            try:
                if plant not in self._setups:
                    self._setups[plant] = load_setup(self.workspace, self.archive, plant)
                results[plant] = step(self, self._setups[plant])
            except SunledgerError as error:
                self.failures[plant] = str(error)
            except OSError as error:
                self.failures[plant] = f"{plant}: {describe_os_error(error)}"
            except Exception as error:
                self.failures[plant] = f"{plant}: {report_defect(self.workspace, error)}"
        return results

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
def open_run(workspace: Workspace, observer: Observer | None = None) -> Iterator[Run]:
    observer = observer or Observer()
    with workspace.writing(observer.waiting):
        yield Run(workspace, Archive(workspace), observer)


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
