"""The sensor and the schedule, on a Dagster instance on disk."""

import os
import time
from importlib.resources import files
from pathlib import Path

import dagster as dg
import pytest

from sunledger.engine.context import Options
from sunledger.operation.last_run import LastRun, running_marker, save_last_run
from sunledger.pipelines import housekeeping
from sunledger.pipelines.definitions import defs
from sunledger.pipelines.jobs import MAIN_JOB
from sunledger.pipelines.schedules import daily
from sunledger.pipelines.sensors import inbox
from sunledger.pipelines.watch import AGAIN_SECONDS, Watch
from sunledger.stages.order import RAW_FILES
from sunledger.stages.run import open_run
from tests.operation.support import described, export, stamps

SETTINGS = (files("sunledger.pipelines") / "dagster.yaml").read_text()


@pytest.fixture
def instance(site, tmp_path, monkeypatch):
    monkeypatch.setenv("SUNLEDGER_WORKSPACE", str(site.root))
    (tmp_path / "dagster.yaml").write_text(SETTINGS)
    with dg.DagsterInstance.from_config(str(tmp_path)) as instance:
        yield instance


def covered(request):
    return request.partition_key_range.start, request.partition_key_range.end


def test_the_definitions_load_with_everything_described_and_switched_on():
    dg.Definitions.validate_loadable(defs)
    assert all(spec.description for spec in defs.resolve_all_asset_specs())
    assert (inbox.default_status.value, daily.default_status.value) == ("RUNNING", "RUNNING")
    assert (Path(__file__).parents[2] / "dagster.yaml").read_text() == SETTINGS


def test_a_plant_is_due_when_it_is_new_or_any_of_its_files_changes(site):
    watch = Watch()
    site.describe(described())
    assert [watch.take_due(site.workspace, 0, 0) for _ in range(2)] == [["roof"], []]
    site.other("barn").describe(described())
    site.drop("a.csv.part", "")
    assert watch.take_due(site.workspace, 0, 0) == ["barn"]
    site.describe(described("stamp = 'end'"))
    assert watch.take_due(site.workspace, 0, 0) == ["roof"]


def test_plants_with_a_server_or_a_failure_are_due_again_after_a_while(site):
    watch = Watch()
    for plant, last in {"a": LastRun(1), "b": LastRun(1, has_remote=True), "c": LastRun(1, "Disk full.")}.items():
        save_last_run(site.other(plant).describe(described()).workspace, plant, last)
    due = [watch.take_due(site.workspace, now, 0) for now in (0, AGAIN_SECONDS - 1, AGAIN_SECONDS)]
    assert due == [["a", "b", "c"], [], ["b", "c"]]


def test_a_run_that_died_is_made_up_for_at_once_but_not_over_and_over(site):
    watch = Watch()
    save_last_run(site.describe(described()).workspace, "roof", LastRun(1))
    assert watch.take_due(site.workspace, 10, 0) == ["roof"]
    with open_run(site.workspace):
        running_marker(site.workspace).touch()
        assert watch.take_due(site.workspace, 20, 0) == []
    assert [watch.take_due(site.workspace, now, 0) for now in (30, 40, 30 + AGAIN_SECONDS)] == [["roof"], [], ["roof"]]


def test_a_file_that_is_still_being_written_waits(site):
    site.describe(described()).drop("a.csv", export("2024-06-01"))
    assert Watch().take_due(site.workspace, 0, 3600) == []
    with open_run(site.workspace, options=Options(rest_seconds=3600)) as run:
        run.perform(RAW_FILES, ["roof"])
    assert run.outcomes["roof"].new_files == 0 and "a.csv: still being written" in run.warnings[0]


def test_a_file_from_a_clock_that_is_ahead_does_not_wait_for_it(site):
    os.utime(site.describe(described()).folder / "plant.toml", (time.time() + 3600,) * 2)
    time.sleep(0.05)
    assert Watch().take_due(site.workspace, 0, 0.01) == ["roof"]


def test_the_schedule_covers_the_plants_that_there_are_now(site, instance):
    instance.add_dynamic_partitions("plants", ["roof", "sold"])
    site.describe(described()).other("barn").describe(described())
    request = daily(dg.build_schedule_context(instance))
    assert covered(request) == ("roof", "barn") and instance.get_dynamic_partitions("plants") == ["roof", "barn"]


def test_a_run_whose_process_died_does_not_block_the_queue(site, instance):
    run = instance.add_run(dg.DagsterRun(MAIN_JOB, status=dg.DagsterRunStatus.STARTED))
    context = dg.build_sensor_context(instance)
    with open_run(site.workspace):
        assert [inbox(context).skip_message for _ in range(2)] == ["A run is under way."] * 2
    assert [inbox(context).skip_message for _ in range(2)] == ["A run is under way.", "Nothing is new."]
    assert instance.get_run_by_id(run.run_id).status == dg.DagsterRunStatus.FAILURE


def test_the_sensor_keeps_no_cursor_and_writes_only_when_something_has_changed(site, instance, monkeypatch):
    monkeypatch.setattr("sunledger.pipelines.watch.has_rested", lambda *_: True)
    site.describe(described()).other("barn").describe(described())
    context = dg.build_sensor_context(instance, cursor='{"launched": {}}')
    assert covered(inbox(context)) == ("barn", "roof") and context.cursor is None
    written = stamps(site.root / "state")
    assert inbox(context).skip_message == "Nothing is new." and context.cursor is None
    assert written and stamps(site.root / "state") == written


def test_old_runs_leave_nothing_behind(instance, tmp_path):
    runs = [instance.add_run(dg.DagsterRun(MAIN_JOB, status=dg.DagsterRunStatus.SUCCESS)) for _ in range(3)]
    for run in runs:
        instance.report_engine_event("Something happened.", run)
    housekeeping.prune_history(instance, kept=1)
    assert [run.run_id for run in instance.get_runs()] == [runs[2].run_id]
    assert [bool(list(tmp_path.rglob(f"{run.run_id}*"))) for run in runs] == [False, False, True]
