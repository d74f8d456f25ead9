"""Other processes that take plants' steps. Threads serve one large plant, but small ones are mostly Python."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from importlib import import_module
from threading import Thread
from typing import Protocol, TypeVar

from sunledger.errors import WorkerError
from sunledger.tuning import tune_process

Result = TypeVar("Result")

_FEWEST_PLANTS = 8  # A process takes two seconds to start.
_MOST_PROCESSES = 4  # Each can take 0.6 GB. A larger machine is filled by a Dask cluster.
DIED = "the process that worked on it died, as for lack of memory. What was stored is intact; run it again alone."


class Workers(Protocol):
    def answers(self, tasks: Mapping[str, Callable[[], Result]]) -> Iterator[tuple[str, Result | Exception]]:
        """Yields each task's name with its result or its error, in any order."""


class Processes:
    def __init__(self, count: int) -> None:
        self._count = count
        self._pool = self._start()

    def _start(self) -> ProcessPoolExecutor:
        # A forked process would inherit the store's lock, and the locks of Arrow's and Dagster's threads.
        return ProcessPoolExecutor(self._count, multiprocessing.get_context("spawn"), _prepare_process)

    def warm_up(self, module: str) -> None:
        """Has them import their work now, while this process imports Dagster."""
        for _ in range(self._count):
            self._pool.submit(_import_work, module)

    def answers(self, tasks: Mapping[str, Callable[[], Result]]) -> Iterator[tuple[str, Result | Exception]]:
        """Yields each task's name with its result or its error, in any order."""
        left = dict(tasks)
        yield from self._until_one_dies(left)
        # A dead process breaks the whole pool. Tasks start in order, so its own was among the first that are left.
        while left:
            for name in list(left)[: self._count]:
                alone = {name: left.pop(name)}
                yield from self._until_one_dies(alone)
                if alone:
                    yield name, WorkerError(DIED)
            yield from self._until_one_dies(left)

    def _until_one_dies(self, left: dict[str, Callable[[], Result]]) -> Iterator[tuple[str, Result | Exception]]:
        """Takes the tasks that it answers out of `left`."""
        try:
            names = {self._pool.submit(task): name for name, task in left.items()}
            for future in as_completed(names):
                if not isinstance(error := future.exception(), BrokenProcessPool):
                    del left[names[future]]
                    yield names[future], error if isinstance(error, Exception) else future.result()
        except BrokenProcessPool:
            pass
        if left:
            self.close()
            self._pool = self._start()

    def close(self) -> None:
        """Ends the processes."""
        self._pool.shutdown(cancel_futures=True)


@contextmanager
def local_workers(module: str, plants: int) -> Iterator[Workers | None]:
    """Yields processes on this machine that have imported the module, if so many plants repay them."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if plants < _FEWEST_PLANTS or cores == 1:
        yield None
        return
    processes = Processes(min(cores, _MOST_PROCESSES))
    try:
        processes.warm_up(module)
        yield processes
    finally:
        processes.close()


def _prepare_process() -> None:
    # Ctrl-C reaches every process. The store survives a kill, so these need not unwind.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    Thread(target=_end_with_parent, daemon=True).start()
    tune_process()


def _import_work(module: str) -> None:
    import_module(module)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
