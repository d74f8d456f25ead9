"""Runs `sunledger run` under a fault for each line of input, in a process forked for it, and prints the exit status.

`kill N` sends SIGKILL just before the run's Nth rename or deletion; `limit N` lets no file grow beyond N bytes.
"""

import os
import resource
import signal
import sys
from itertools import count

import sunledger.pipelines.materialisation  # noqa: F401 - imported once for all runs
from sunledger.cli.main import main


def arm(fault, number):
    changes = count(1)

    def on_event(event, arguments):
        if event in ("os.rename", "os.remove") and os.path.lexists(arguments[0]) and next(changes) == number:
            os.kill(os.getpid(), signal.SIGKILL)

    if fault == "kill":
        sys.addaudithook(on_event)
    else:
        resource.setrlimit(resource.RLIMIT_FSIZE, (number, number))


if __name__ == "__main__":
    for line in sys.stdin:
        fault, number, workspace = line.rstrip("\n").split(" ", 2)
        if not (child := os.fork()):
            os.dup2(2, 1)
            arm(fault, int(number))
            sys.argv = ["sunledger", "run", "--workspace", workspace]
            try:
                main()
            except SystemExit as stopped:
                sys.stdout.flush()
                os._exit(stopped.code)
        print(f"\nexit {os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])}", flush=True)
