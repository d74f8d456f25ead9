"""Notes how a run went, and tells people what is news."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

from sunledger.engine.failures import describe_os_error
from sunledger.errors import WorkspaceError
from sunledger.operation.delivery import WORKSPACE, Courier, load_told
from sunledger.operation.health import Condition, Health, conditions, read_health
from sunledger.operation.news import News, note_conditions, note_events
from sunledger.operation.runs import LastRun, load_last_run, running_marker, save_last_run
from sunledger.stages.run import Observer, Options, Run, open_run
from sunledger.store.workspace import Workspace

_DIED = "a run did not finish"


@contextmanager
def attended_run(workspace: Workspace, observer: Observer | None, options: Options) -> Iterator[Run]:
    """A run whose death is noticed. The next one tells of it before its own work, which may kill it too."""
    marker = running_marker(workspace)
    with open_run(workspace, observer, options) as run:
        if marker.exists():
            detail = f"the last run in {workspace.root} died, as by a power cut or lack of memory. This one takes over."
            _tell_of_workspace(run, [Condition(_DIED, detail)])
        with suppress(OSError):
            workspace.write(marker, b"")
        try:
            yield run
        except WorkspaceError as error:
            _tell_of_workspace(run, [Condition(_DIED, str(error))])
            raise
        except KeyboardInterrupt:
            marker.unlink(missing_ok=True)
            raise
        marker.unlink(missing_ok=True)
        _tell_of_workspace(run, [])


def _tell_of_workspace(run: Run, standing: list[Condition]) -> None:
    if run.options.connected and (courier := Courier(run.workspace)).urls:
        told, news = load_told(run.workspace, WORKSPACE), News()
        note_conditions(told, news, standing)
        told.outbox += news.messages("Sunledger")
        courier.deliver(WORKSPACE, told)
        run.warnings += [trouble for trouble in courier.troubles.values() if trouble not in run.warnings]


def conclude(run: Run, plants: Sequence[str]) -> dict[str, int]:
    """For stopped plants too. Returns the number of messages sent for each."""
    courier, now, sent = Courier(run.workspace), int(time.time()), dict.fromkeys(plants, 0)
    for plant in plants:
        last = _outcome(run, plant, now)
        try:
            save_last_run(run.workspace, plant, last)
        except OSError as error:
            last = replace(last, failure=run.failures.setdefault(plant, f"{plant}: {describe_os_error(error)}"))
        if run.options.connected and courier.urls:
            sent[plant] = _alert(run, courier, plant, last, now)
    run.warnings += [trouble for trouble in courier.troubles.values() if trouble not in run.warnings]
    return sent


def _outcome(run: Run, plant: str, now: int) -> LastRun:
    """What this run did not look at stays as the last one found it."""
    last = replace(load_last_run(run.workspace, plant), finished_at=now, failure=run.failures.get(plant))
    if setup := run.setups.get(plant):
        has_remote = any(source.remote for source in setup.plant.sources)
        unreachable = run.unreachable.get(plant, last.unreachable if has_remote else ())
        last = replace(last, limits=setup.plant.alerts, has_remote=has_remote, unreachable=tuple(unreachable))
    if plant in run.rejections and not last.failure:
        last = replace(last, rejections=tuple(run.rejections[plant]))
    return last


def _alert(run: Run, courier: Courier, plant: str, last: LastRun, now: int) -> int:
    told, news = load_told(run.workspace, plant), News()
    # A stopped plant's tables may be half-way, so they prove nothing either way.
    health = Health() if last.failure else read_health(run.workspace, plant)
    is_current = not last.failure and not health.is_damaged
    note_conditions(told, news, conditions(last, health, now), may_clear=is_current)
    if is_current:
        note_events(told, news, health, last.limits, now)
    told.outbox += news.messages(plant)
    return courier.deliver(plant, told)
