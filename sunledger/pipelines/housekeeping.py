"""Keeps Dagster's own records from blocking the queue, and from growing without bound."""

import shutil
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

import dagster as dg

from sunledger.store.workspace import Workspace

KEPT_RUNS = 500
_DELETED_AT_ONCE = 20
_LONGEST_START_SECONDS = 120

_Status = dg.DagsterRunStatus
_UNFINISHED = [_Status.QUEUED, _Status.STARTING, _Status.STARTED, _Status.CANCELING]
_FINISHED = [_Status.SUCCESS, _Status.FAILURE, _Status.CANCELED]


def has_unfinished_runs(instance: dg.DagsterInstance) -> bool:
    """Returns whether a run is queued or under way."""
    return bool(instance.get_run_records(dg.RunsFilter(statuses=_UNFINISHED), limit=1))


def runs_without_lock(instance: dg.DagsterInstance, workspace: Workspace) -> list[str]:
    """Returns the runs that Dagster takes to be at work though nobody holds the store, as after a reboot."""
    records = instance.get_run_records(dg.RunsFilter(statuses=_UNFINISHED[1:]))
    if not records or (workspace.store.is_dir() and workspace.has_writer()):
        return []
    return [
        record.dagster_run.run_id
        for record in records
        if record.dagster_run.status != _Status.STARTING
        or time.time() - record.update_timestamp.timestamp() > _LONGEST_START_SECONDS
    ]


def fail_run(instance: dg.DagsterInstance, run_id: str) -> None:
    """Marks a run whose process died as failed."""
    if run := instance.get_run_by_id(run_id):
        instance.report_run_failed(run, "Its process died. The next run takes over its work.")


def prune_history(instance: dg.DagsterInstance, kept: int = KEPT_RUNS) -> None:
    """Deletes some of the oldest runs beyond those that are kept."""
    finished = dg.RunsFilter(statuses=_FINISHED)
    if (surplus := min(instance.get_runs_count(finished) - kept, _DELETED_AT_ONCE)) > 0:
        for record in instance.get_run_records(finished, limit=surplus, ascending=True):
            instance.delete_run(record.dagster_run.run_id)
            _delete_leftovers(Path(instance.root_directory), record.dagster_run.run_id)


def _delete_leftovers(home: Path, run_id: str) -> None:
    """Of a deleted run, the default storage keeps the emptied database, the printed output and the checks' results."""
    shutil.rmtree(home / "storage" / run_id, ignore_errors=True)
    events = home / "history" / "runs"
    for path in events.glob(f"{run_id}.db*"):
        path.unlink(missing_ok=True)
    if (events / "index.db").exists():
        with suppress(sqlite3.OperationalError), closing(sqlite3.connect(events / "index.db")) as index, index:
            index.execute("delete from asset_check_executions where run_id = ?", (run_id,))
