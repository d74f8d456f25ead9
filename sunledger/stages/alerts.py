"""Notes how a run went, and tells people what is news."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

from sunledger.engine.context import Observer, Options
from sunledger.errors import WorkspaceError
from sunledger.operation.conditions import Condition, Snapshot, conditions, read_snapshot
from sunledger.operation.incident_news import note_incidents
from sunledger.operation.last_run import LastRun, load_last_run, running_marker, save_last_run
from sunledger.operation.news import News, note_conditions
from sunledger.operation.notifier import WORKSPACE, Notifier, load_sent_log
from sunledger.stages.run import PlantRun, open_run
from sunledger.store.workspace import Workspace

_DIED = "a run did not finish"


@contextmanager
def attended_run(workspace: Workspace, observer: Observer | None, options: Options) -> Iterator[PlantRun]:
    """Opens a run whose death is noticed. The next one tells of it before its own work, which may kill it too."""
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


def _tell_of_workspace(run: PlantRun, standing: list[Condition]) -> None:
    if run.options.connected and (notifier := Notifier(run.workspace)).urls:
        sent, news = load_sent_log(run.workspace, WORKSPACE), News()
        note_conditions(sent, news, standing)
        sent.outbox += news.messages("Sunledger")
        notifier.deliver(WORKSPACE, sent)
        _warn_of(run, notifier)


def _warn_of(run: PlantRun, notifier: Notifier) -> None:
    run.shared_warnings += [trouble for trouble in notifier.warnings if trouble not in run.shared_warnings]


def conclude(run: PlantRun, plants: Sequence[str]) -> None:
    """Notes each plant's run, and sends its alerts."""
    notifier, now = Notifier(run.workspace), int(time.time())
    for plant in plants:
        last, outcome = _last_run(run, plant, now), run.outcomes[plant]
        with run.stopping([plant]):
            save_last_run(run.workspace, plant, last)
        if run.options.connected and notifier.urls:
            count = _alert(run, notifier, plant, replace(last, failure=outcome.failure), now)
            outcome.metadata["alerts"] = {"messages_sent": count}
    _warn_of(run, notifier)


def _last_run(run: PlantRun, plant: str, now: int) -> LastRun:
    """What this run did not look at stays as the last one found it."""
    outcome = run.outcomes[plant]
    last = replace(load_last_run(run.workspace, plant), finished_at=now, failure=outcome.failure)
    if setup := run.setups.get(plant):
        has_remote = any(source.remote for source in setup.plant.sources)
        last = replace(last, limits=setup.plant.alerts, has_remote=has_remote)
    if outcome.fetch_failures is not None:
        last = replace(last, unreachable=tuple(outcome.fetch_failures))
    return last if outcome.failure else replace(last, rejections=tuple(outcome.rejections))


def _alert(run: PlantRun, notifier: Notifier, plant: str, last: LastRun, now: int) -> int:
    sent, news = load_sent_log(run.workspace, plant), News()
    # A stopped plant's tables may be half-way, so they prove nothing either way.
    snapshot = Snapshot() if last.failure else read_snapshot(run.workspace, plant)
    is_current = not last.failure and not snapshot.is_damaged
    note_conditions(sent, news, conditions(last, snapshot, now), may_clear=is_current)
    if is_current:
        note_incidents(sent, news, snapshot, last.limits, now)
    sent.outbox += news.messages(plant)
    return notifier.deliver(plant, sent)
