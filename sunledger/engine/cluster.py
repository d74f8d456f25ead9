"""A Dask cluster as a run's workers. They share the workspace's folder, and Dagster stays in this process."""

import logging
import pickle
import socket
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any, TypeVar
from uuid import uuid4

from sunledger.engine.code import package_fingerprint
from sunledger.engine.workers import DIED
from sunledger.errors import SunledgerError, WorkerError
from sunledger.store.workspace import Workspace

if TYPE_CHECKING:
    from distributed import Client, Future

Result = TypeVar("Result")

CONNECT_SECONDS = 10
_HANDOVER_SECONDS = 3600
_LOOK_SECONDS = 1
"""How often the scheduler is asked for its workers while no task ends."""
WORKERLESS_SECONDS = 60
"""How long a cluster may be without a worker, as while one restarts."""


def _release() -> str:
    return f"{version('sunledger')} (code and libraries {package_fingerprint()[:8]})"


class Cluster:
    def __init__(self, client: "Client", address: str, workspace: Workspace) -> None:
        self._client, self._address, self._workspace = client, address, workspace
        self._token = workspace.scratch / f"run-{uuid4().hex}"
        self._release = _release()

    def answers(self, tasks: Mapping[str, Callable[[], Result]]) -> Iterator[tuple[str, Result | Exception]]:
        """Yields each task's answer. The scheduler gives a dead worker's tasks to another."""
        # Dask's own `wait` needs a default client, which this is not.
        has_news = Event()
        self._workspace.write(self._token, b"")
        left: dict[Future[Any], str] = {}
        try:
            for name, task in tasks.items():
                arguments = self._token, self._release, pickle.dumps(task)
                future = self._client.submit(_work, *arguments, key=f"sunledger-{uuid4().hex}")
                future.add_done_callback(lambda _: has_news.set())
                left[future] = name
            staffed_at = time.monotonic()
            while left and time.monotonic() - staffed_at < WORKERLESS_SECONDS:
                has_news.wait(_LOOK_SECONDS)
                has_news.clear()
                for future in [future for future in left if future.done()]:
                    yield left.pop(future), self._answer(future)
                if left and self._has_workers():
                    staffed_at = time.monotonic()
            for name in left.values():
                yield name, self._lost("has no worker left")
        finally:
            with suppress(Exception):
                self._client.cancel(list(left))

    def _answer(self, future: "Future[Any]") -> Any:
        from distributed import KilledWorker

        try:
            # The worker may die between finishing and handing over, and the task is then done again.
            return future.result(timeout=_HANDOVER_SECONDS)
        except KilledWorker:
            return WorkerError(DIED)
        except (CancelledError, OSError, TimeoutError):
            return self._lost("was lost")
        except Exception as error:
            return error

    def _has_workers(self) -> bool:
        try:
            return bool(self._client.nthreads())
        except Exception:
            return False

    def _lost(self, how: str) -> WorkerError:
        return WorkerError(f"the cluster at {self._address} {how}. What was stored is intact; mend it and run again.")


def _work(token: Path, release: str, task: bytes) -> Any:
    """On a worker. The token goes when its run ends, so a task that outlives the run writes nothing."""
    if release != _release():
        raise WorkerError(
            f"the worker on {socket.gethostname()} has Sunledger {_release()}, and this is {release}. "
            "Install the same on all."
        )
    if not token.exists():
        raise WorkerError(
            f"the worker on {socket.gethostname()} does not see the workspace at {token.parents[2]}. "
            "Mount it under that path on every worker."
        )
    return pickle.loads(task)()


@contextmanager
def cluster_at(address: str, workspace: Workspace) -> Iterator[Cluster]:
    """Connects to a Dask scheduler, and waits for its first worker."""
    try:
        from distributed import Client
    except ImportError:
        raise SunledgerError("--scheduler needs Dask. Install Sunledger with its extra `distributed`.") from None

    # What goes wrong is said once, of the plants that it stops.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    if not address.strip():
        raise SunledgerError("--scheduler needs an address, such as tcp://host:8786.")
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        raise SunledgerError(
            f'No Dask scheduler answers at "{address}". Start one with `dask scheduler`, and give the address that '
            "it prints."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKERLESS_SECONDS)
        except TimeoutError:
            raise SunledgerError(f"The scheduler has no worker. Start one with `dask worker {address}`.") from None
        yield Cluster(client, address, workspace)
