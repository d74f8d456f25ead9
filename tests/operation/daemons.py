"""A real Dask cluster and a real PostgreSQL server, each on loopback and for one test module."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.operation.servers import HOST, PASSWORD
from tests.operation.support import free_port, wait_for

DASK = Path(sys.executable).with_name("dask")


@contextmanager
def running(words, log, **keywords):
    with log.open("a") as output:
        process = subprocess.Popen(list(map(str, words)), stdout=output, stderr=output, **keywords)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


class Dask(NamedTuple):
    address: str
    client: object
    workers: dict


@contextmanager
def dask_cluster(folder, workers=2):
    from distributed import Client

    address, log = f"tcp://{HOST}:{(port := free_port())}", folder / "dask.log"
    local = ["--host", HOST, "--no-dashboard", "--dashboard-address", f"{HOST}:0"]
    with ExitStack() as stack:
        stack.enter_context(running([DASK, "scheduler", *local, "--port", port], log))
        words = [DASK, "worker", address, *local, "--no-nanny", "--nthreads", 1, "--local-directory", folder, "--name"]
        started = {f"w{n}": stack.enter_context(running([*words, f"w{n}"], log)) for n in range(workers)}
        client = stack.enter_context(Client(address, timeout=120, set_as_default=False))
        if workers:
            client.wait_for_workers(workers, timeout=120)
        known = client.scheduler_info()["workers"]
        yield Dask(address, client, {place: started[one["name"]] for place, one in known.items()})


def _postgres_programs():
    on_path = shutil.which("initdb")
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or ([Path(on_path).resolve()] if on_path else [])
    if not found:
        if os.environ.get("CI"):
            pytest.fail("PostgreSQL is not installed.")
        pytest.skip("needs PostgreSQL's server programs")
    return found[-1].parent


@contextmanager
def postgres():
    """Yields its port. The user is `sun`, with the test password."""
    programs, port = _postgres_programs(), free_port()
    # The server refuses to run as root.
    user = {"user": "postgres"} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, "postgres")
        data, keywords = folder / "data", {"cwd": folder, **user}
        initdb = [programs / "initdb", "-D", data, "-U", "sun", "-A", "scram-sha-256", "-E", "UTF8", "--no-sync"]
        subprocess.run([*initdb, "--pwfile", folder / "password"], check=True, capture_output=True, **keywords)
        server = [programs / "postgres", "-D", data, "-h", HOST, "-p", port, "-k", folder, "-F"]
        with running(server, folder / "log", **keywords) as process:
            ready = [programs / "pg_isready", "-q", "-h", HOST, "-p", str(port)]
            wait_for(lambda: subprocess.run(ready, check=False).returncode == 0, 60)
            try:
                yield port
            finally:
                subprocess.run(
                    [programs / "pg_ctl", "stop", "-s", "-m", "immediate", "-D", data], check=False, **keywords
                )
                process.wait(60)
