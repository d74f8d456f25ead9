"""Starts a run when a plant's folder changes."""

import time
from contextlib import suppress

import dagster as dg

from sunledger.pipelines import housekeeping
from sunledger.pipelines.home import watch_path
from sunledger.pipelines.jobs import main_job, register_plants, request_run
from sunledger.pipelines.resources import served_workspace
from sunledger.pipelines.watch import Watch
from sunledger.store.records import dump, load_or


@dg.sensor(job=main_job, minimum_interval_seconds=10, default_status=dg.DefaultSensorStatus.RUNNING)
def inbox(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
    """Runs a plant once a new or changed file in its folder has rested for 15 seconds, plant.toml included.

    Plants with a remote inbox, a failed run or an undelivered alert also run every 10 minutes.
    """
    instance, workspace = context.instance, served_workspace()
    # Not in the cursor: it grows with the fleet, and Dagster stores that again with every tick.
    watch = load_or(watch_path(workspace), Watch, Watch())
    before = dump(watch, Watch)
    if context.cursor:
        context.update_cursor(None)
    register_plants(instance, workspace.plants())
    housekeeping.prune_history(instance)

    # A live run is without the lock for a moment at either end, so it takes two looks to call one dead.
    lockless = housekeeping.runs_without_lock(instance, workspace)
    for run_id in set(lockless).intersection(watch.lockless):
        housekeeping.fail_run(instance, run_id)
    watch.lockless = lockless

    is_busy = housekeeping.has_unfinished_runs(instance)
    due = [] if is_busy else watch.take_due(workspace, time.time())
    if (after := dump(watch, Watch)) != before:
        with suppress(OSError):  # On a full disk the run matters more, since it sends the alert.
            workspace.write(watch_path(workspace), after)
    if due:
        return request_run(instance, due)
    if is_busy:
        return dg.SkipReason("A run is under way.")
    return dg.SkipReason("Waiting for files to come to rest." if watch.changed_at else "Nothing is new.")
