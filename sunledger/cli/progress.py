"""Progress of long work: a bar on a terminal, and a line now and then in a log."""

import time
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from sunledger.cli.terminal import printable, say
from sunledger.engine.context import Observer

_SECONDS_BETWEEN_LINES = 10


class TerminalObserver(Observer):
    def __init__(self) -> None:
        console = Console(stderr=True)
        columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
        self._bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
        self._task = self._bar.add_task("starting", total=None)
        self._last_line = time.monotonic()

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_error: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def waiting(self) -> None:
        say("Another run is writing to this workspace. Waiting for it to finish.")

    def progress(self, task: str, done: int, total: int) -> None:
        self._bar.update(self._task, description=printable(task), completed=done, total=total)
        if self._bar.disable and time.monotonic() - self._last_line > _SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            say(f"{task}, {done} of {total}")
