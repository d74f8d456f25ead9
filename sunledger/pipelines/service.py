"""Starts and stops Dagster's UI and daemon for a workspace. This process itself does not import Dagster."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from threading import Event

from filelock import FileLock, Timeout

from sunledger.errors import WorkspaceError
from sunledger.operation.last_run import running_marker
from sunledger.pipelines.home import dagster_home, settings_path
from sunledger.store.workspace import WORKSPACE_VARIABLE, Workspace

HOST = "127.0.0.1"
"""The UI has no login, so it is never offered to the network."""
_GRACE_SECONDS = 20
_LOCATION = "load_from:\n  - python_module: {module_name: sunledger.pipelines.definitions, location_name: sunledger}\n"
_TETHERED = ("/bin/sh", "-c", 'exec 3<&0; (read -r _ <&3; kill -s KILL 0) & exec "$@" 3<&- </dev/null', "sh")
"""Runs a command, and kills its process group when its input closes, as it does however this process ends."""


def serve_workspace(workspace: Workspace, port: int, on_ready: Callable[[], None]) -> None:
    """Returns when a signal has stopped it."""
    if os.name != "posix":
        raise WorkspaceError("`sunledger serve` needs Linux or macOS. Here, schedule `sunledger run` instead.")
    workspace.check_format()
    home = dagster_home(workspace)
    home.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(home / "serve.lock", blocking=False):
            if _answers(port):
                raise WorkspaceError(f"Port {port} is in use. Choose another with --port.")
            if not settings_path(workspace).exists():
                workspace.write(settings_path(workspace), (files("sunledger.pipelines") / "dagster.yaml").read_bytes())
            workspace.write(home / "workspace.yaml", _LOCATION.encode())
            _supervise(workspace, home, port, on_ready)
    except Timeout:
        raise WorkspaceError(f"{workspace.root} is being served already. Stop that `sunledger serve` first.") from None


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        probe.settimeout(1)
        return probe.connect_ex((HOST, port)) == 0


def _supervise(workspace: Workspace, home: Path, port: int, on_ready: Callable[[], None]) -> None:
    stop, is_ready = Event(), False
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # As under nohup.
            signal.signal(number, lambda *_: stop.set())
    command = [sys.executable, "-m", "dagster", "dev", "--workspace", "workspace.yaml", "--log-level", "warning"]
    environment = os.environ | {
        WORKSPACE_VARIABLE: str(workspace.root),
        "DAGSTER_HOME": str(home),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        # Dagster advises a tool of its own for starting, which would only puzzle an operator.
        "PYTHONWARNINGS": "ignore:Function `dev_command`",
    }
    # In a group of its own, so that a run under way can be stopped with it.
    dagster = subprocess.Popen(
        [*_TETHERED, *command, "--host", HOST, "--port", str(port)],
        stdin=subprocess.PIPE,
        cwd=home,
        env=environment,
        start_new_session=True,
    )
    try:
        while not stop.wait(0.5):
            if dagster.poll() is not None:
                raise WorkspaceError(f"Dagster has stopped; its messages above say why. Its settings are in {home}.")
            if not is_ready and (is_ready := _answers(port)):
                on_ready()
    finally:
        _stop(workspace, dagster)


def _stop(workspace: Workspace, dagster: "subprocess.Popen[bytes]") -> None:
    """A run that outlasts the grace is killed, which the store is made to survive."""
    deadline = time.monotonic() + _GRACE_SECONDS
    dagster.send_signal(signal.SIGINT)
    while time.monotonic() < deadline and (dagster.poll() is None or running_marker(workspace).exists()):
        time.sleep(0.2)
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(dagster.pid, signal.SIGKILL)
    dagster.communicate()
