"""What a whole process costs, together with those that it starts."""

import re
import subprocess
import tempfile
import time
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path
from statistics import median
from threading import Event, Thread
from typing import NamedTuple

import psutil


class Cost(NamedTuple):
    seconds: float
    gigabytes: float
    """The sum of each process's own peak, which is no less than the peak of their sum."""


def cost_of(*command: object) -> Cost:
    words, ended = list(map(str, command)), Event()
    peaks: dict[int, int] = {}
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(words, stdout=output, stderr=output)
        watcher = Thread(target=_watch, args=(psutil.Process(process.pid), peaks, ended), daemon=True)
        watcher.start()
        status, seconds = process.wait(), time.perf_counter() - start
        ended.set()
        watcher.join()
        if status:
            output.seek(0)
            raise SystemExit(f"{' '.join(words)} failed:\n{output.read().decode(errors='replace')[-2000:]}")
    return Cost(seconds, sum(peaks.values()) / 1e9)


def typical(costs: Iterable[Cost]) -> Cost:
    seconds, gigabytes = zip(*costs, strict=True)
    return Cost(median(seconds), max(gigabytes))


def _watch(process: psutil.Process, peaks: dict[int, int], ended: Event) -> None:
    """Looking for children reads every process's entry, which would take time from a contender on both cores."""
    family = [process]
    for look in count():
        if ended.wait(0.1):
            return
        with suppress(psutil.Error):
            family = family if look % 20 != 2 else [process, *process.children(recursive=True)]
        for one in family:
            with suppress(psutil.Error, OSError):
                peaks[one.pid] = max(peaks.get(one.pid, 0), _resident_bytes(one))


def _resident_bytes(process: psutil.Process) -> int:
    """Linux keeps the highest so far. Elsewhere a peak between two looks is missed."""
    status = Path(f"/proc/{process.pid}/status")
    highest = re.search(r"VmHWM:\s+(\d+) kB", status.read_text()) if status.exists() else None
    return 1024 * int(highest[1]) if highest else process.memory_info().rss
