"""Plants on other processes: those of this machine, and those of a Dask cluster."""

import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import partial
from pathlib import Path

import dagster as dg
import pytest

from sunledger.engine import cluster
from sunledger.engine.workers import DIED, Processes
from sunledger.errors import WorkerError
from sunledger.pipelines.home import dagster_home, settings_path
from sunledger.simulator import Outage, Scenario
from sunledger.stages.order import STAGES
from tests.operation.daemons import dask_cluster
from tests.operation.servers import HOST
from tests.operation.support import free_port, tables, wait_for
from tests.workspaces import Site

SUNLEDGER = Path(sys.executable).with_name("sunledger")
SOUND = [f"p{number}" for number in range(7)]
OUTAGE = Outage("2023-04-29 10:00", "2023-05-02 12:00", "INV02")


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    """Seven sound plants, two of them with the same exports, and one whose archive is lost; run in one process."""
    site = Site(tmp_path_factory.mktemp("local") / "workspace")
    for seed, plant in enumerate([*SOUND, "bad"]):
        scenario = Scenario(seed=max(seed, 1), start=date(2023, 3, 20), days=50, step_minutes=30, faults=(OUTAGE,))
        site.other(plant).simulate(scenario)
    site.other("p3").drop("empty.csv", "")
    site.other("p4").drop("notes.txt", "No source takes this.")
    break_plant(site)
    site.finished = site.run(may_fail=True)
    assert list(site.finished.failures) == ["bad"]
    return site


def break_plant(site):
    """It gets as far as a worker, and fails there."""
    folder = site.workspace.partition("inverter_readings", "bad")
    folder.parent.mkdir(parents=True)
    folder.write_text("A file, where its folder should be.")


@pytest.fixture
def fleet(local, site):
    shutil.copytree(local.root / "plants", site.root / "plants")
    break_plant(site)
    return site


def run(site, *words):
    command = [SUNLEDGER, "run", "--workspace", site.root, *words]
    return subprocess.run(command, capture_output=True, text=True, check=False, timeout=600)


def assert_as_local(site, result, local):
    assert result.returncode == 1 and "Traceback" not in result.stderr, result.stderr
    assert [line.split(":")[1] for line in result.stderr.splitlines() if line.startswith("Stopped")] == [" bad"]
    assert "Rejected: plants/p3/inbox/empty.csv" in result.stderr
    assert all(warning in result.stderr for warning in local.finished.warnings) and local.finished.warnings
    expected = {name: digest for name, digest in tables(local.root).items() if "plant=bad" not in name}
    assert {name: digest for name, digest in tables(site.root).items() if "plant=bad" not in name} == expected
    assert site.value("select count(*) from events where kind = 'outage'") == len(SOUND)


@pytest.mark.slow
def test_this_machines_processes_give_the_tables_and_messages_of_one(local, fleet):
    assert_as_local(fleet, run(fleet), local)


def test_a_task_that_kills_its_process_fails_alone():
    tasks = {"a": partial(int, "1"), "b": partial(os._exit, 1), "c": partial(int, "x"), "d": partial(int, "4")}
    processes = Processes(1)
    try:
        answers = dict(processes.answers(tasks))
    finally:
        processes.close()
    assert (answers["a"], str(answers["b"]), type(answers["c"]), answers["d"]) == (1, DIED, ValueError, 4)


@pytest.mark.slow
def test_a_cluster_gives_the_local_tables_though_a_worker_is_killed_and_dagster_records_it(local, fleet, tmp_path):
    fleet.workspace.write(settings_path(fleet.workspace), b"telemetry: {enabled: false}\n")
    with dask_cluster(tmp_path) as dask, ThreadPoolExecutor(1) as background:
        finished = background.submit(run, fleet, "--scheduler", dask.address)
        place, victim = next(iter(dask.workers.items()))

        def is_caught_at_work():
            victim.send_signal(signal.SIGSTOP)
            if not (caught := dask.client.processing()[place]):
                victim.send_signal(signal.SIGCONT)
            return caught or finished.done()

        wait_for(lambda: any(fleet.root.glob("store/inverter_readings/plant=p*/*.parquet")) or finished.done())
        wait_for(is_caught_at_work)
        assert not finished.done(), finished.result().stderr
        victim.kill()
        assert_as_local(fleet, finished.result(), local)

    with dg.DagsterInstance.from_config(str(dagster_home(fleet.workspace))) as instance:
        (record,) = instance.get_runs()
        for stage in STAGES:
            assert instance.get_materialized_partitions(dg.AssetKey(stage.name)) >= set(SOUND), stage.name
        entries = instance.all_logs(record.run_id, dg.DagsterEventType.ASSET_CHECK_EVALUATION)
    checks = [entry.dagster_event.event_specific_data for entry in entries]
    passed = {(check.check_name, check.partition): check.passed for check in checks}
    assert [plant for plant in SOUND if not passed["files_are_read", plant]] == ["p3"]
    assert all(passed["ledger_closes", plant] for plant in SOUND)


@pytest.mark.slow
def test_a_cluster_that_cannot_do_the_work_says_why(site, tmp_path, monkeypatch):
    with dask_cluster(tmp_path, workers=1) as dask, cluster.cluster_at(dask.address, site.workspace) as workers:
        assert dict(workers.answers({"a": partial(int, "1")})) == {"a": 1}
        with monkeypatch.context() as patch:
            looks, started = [], time.monotonic()
            patch.setattr(workers, "_has_workers", lambda: looks.append(1) or True)
            assert dict(workers.answers({"a": partial(time.sleep, 1.5)})) == {"a": None}
            assert len(looks) <= time.monotonic() - started + 1  # One a second, however long it took.
        # The first task takes away what shows a worker the workspace.
        dict(workers.answers({"a": partial(shutil.rmtree, site.workspace.scratch)}))
        with monkeypatch.context() as patch:
            patch.setattr(type(site.workspace), "write", lambda *_: None)
            assert "does not see the workspace" in str(dict(workers.answers({"a": int}))["a"])
        with monkeypatch.context() as patch:
            patch.setattr(workers, "_release", "0.0.1")
            assert "Install the same on all" in str(dict(workers.answers({"a": int}))["a"])
        monkeypatch.setattr(cluster, "WORKERLESS_SECONDS", 2)
        answer = dict(workers.answers({"a": partial(os._exit, 1)}))["a"]
        assert isinstance(answer, WorkerError) and "has no worker left" in str(answer)


def test_a_scheduler_that_does_not_answer_is_said_so_and_nothing_is_written(unrun, command, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    for address in (f"tcp://{HOST}:{free_port()}", f"nothing://{HOST}:1"):
        result = command(unrun, "run", "--scheduler", address)
        assert result.status == 2 and "No Dask scheduler answers" in result.err
    assert not unrun.workspace.store.exists()
