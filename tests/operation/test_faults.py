"""Whatever goes wrong on the machine, the tables end as those of one clean run."""

import json
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

import pyarrow.parquet as pq
import pytest

from sunledger.engine.context import Observer
from sunledger.pipelines.execution import run_plants
from tests.operation.support import stamps, tables
from tests.workspaces import Site

ENERGY = "select round(sum(generated_kwh), 3) from plant_daily"


@pytest.fixture(scope="module")
def doomed():
    script = Path(__file__).with_name("doomed.py")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([sys.executable, "-P", script], text=True, **pipes) as process:

        def run(site, fault, number):
            print(fault, number, site.root, file=process.stdin, flush=True)
            said = ""
            for line in process.stdout:
                if line.startswith("exit "):
                    return int(line.split()[1]), said
                said += line
            raise AssertionError(said)

        yield run


def assert_readable(site):
    for path in site.workspace.store.glob("*/*/*.parquet"):
        assert pq.ParquetFile(path).read().column_names


@pytest.mark.slow
def test_runs_killed_one_after_another_end_in_the_clean_tables(clean, unrun, doomed, command):
    for change in (6, 25):
        assert doomed(unrun, "kill", change)[0] == -signal.SIGKILL
        assert_readable(unrun)
    assert "died before its end" in command(unrun, "status").out
    unrun.run()
    assert tables(unrun.root) == tables(clean.root)
    assert unrun.value(ENERGY) == clean.value(ENERGY)
    assert "died" not in command(unrun, "status").out


@pytest.mark.slow
def test_an_update_killed_at_points_all_through_ends_in_the_clean_tables(clean, unrun, doomed, tmp_path):
    april = unrun.folder / "inbox/scada_2023-04.csv"
    whole = april.read_bytes()
    april.write_bytes(whole[: whole.index(b"\n", len(whole) // 2) + 1])
    unrun.run()
    april.write_bytes(whole)
    for change in range(1, 1000, 9):
        site = Site(shutil.copytree(unrun.root, tmp_path / str(change)))
        status, _ = doomed(site, "kill", change)
        assert_readable(site)
        site.run()
        assert tables(site.root, but=["files"]) == tables(clean.root, but=["files"]), change
        if status == 0:
            break
    assert change > 20


def test_files_late_out_of_order_repeated_and_grown_give_the_clean_tables(clean, site):
    march, april, may = (path.read_bytes() for path in sorted(clean.folder.glob("inbox/*")))
    site.describe((clean.folder / "plant.toml").read_text())
    site.drop("scada_2023-05.csv", may).drop("scada_2023-04.csv", april[: len(april) // 2]).run(may_fail=True)
    site.drop("scada_2023-04.csv", april).drop("scada_2023-05.csv", may).drop("scada_again.csv", may).run()
    site.drop("scada_2023-03.csv", march).run()
    assert tables(site.root, but=["files"]) == tables(clean.root, but=["files"])


def test_of_two_runs_at_once_the_later_says_that_it_waits(clean, unrun):
    working, waiting = Event(), Event()

    class First(Observer):
        def progress(self, task, done, total):
            working.set()
            assert waiting.wait(120)

    class Second(Observer):
        def waiting(self):
            waiting.set()

    with ThreadPoolExecutor() as pool:
        first = pool.submit(run_plants, unrun.workspace, ["roof"], First())
        assert working.wait(120)
        second = run_plants(unrun.workspace, ["roof"], Second())
    assert (first.result().failures, second.failures) == ({}, {})
    assert [run.outcomes["roof"].new_files for run in (first.result(), second)] == [3, 0]
    assert tables(unrun.root) == tables(clean.root)


@pytest.mark.slow
def test_a_disk_that_takes_no_more_leaves_the_store_readable(clean, copy, doomed, command):
    command(copy, "sql", "select 1")
    may = (copy.folder / "inbox/scada_2023-05.csv").read_bytes()
    copy.drop("scada_2023-05.csv", may + b"\n")
    # First the export does not fit, then a file that is made from it.
    for limit in (len(may) // 2, len(may) + 1):
        status, said = doomed(copy, "limit", limit)
        assert status == 1 and "File too large (" in said and "What was stored is intact" in said, said
        assert copy.value(ENERGY) == clean.value(ENERGY)
        assert_readable(copy)
        assert not list(copy.root.rglob("*.draft"))
    assert copy.run().outcomes["roof"].new_files == 0
    assert copy.view("plant_daily").equals(clean.view("plant_daily"))


def test_a_moved_workspace_with_an_empty_inbox_has_the_same_tables_and_recomputes_nothing(clean, copy, command):
    shutil.rmtree(copy.folder / "inbox")
    before = stamps(copy.workspace.store, "*.arrays")
    assert command(copy, "status").status == 1
    assert copy.value(ENERGY) == clean.value(ENERGY)
    assert not [warning for warning in copy.run().warnings if "duckdb" in warning]
    assert stamps(copy.workspace.store, "*.arrays") == before
    assert tables(copy.root) == tables(clean.root)


def test_damaged_and_deleted_files_are_noticed_and_rebuilt(clean, copy, command):
    command(copy, "sql", "select 1")
    store = copy.workspace.store
    for path in (
        copy.table_file("inverter_readings", "2023-04"),
        copy.table_file("plant_daily"),
        *store.glob("plant_daily/no-rows/*"),
        copy.table_file("files"),
        store / "work/plant=roof/2023-03.ledger.arrays",
    ):
        data = bytearray(path.read_bytes())
        data[len(data) // 2] ^= 0xFF
        path.write_bytes(data)
    copy.table_file("events").write_bytes(b"PAR1")
    copy.table_file("weather_readings", "2023-05").unlink()
    shutil.rmtree(store / "inverter_models")
    assert "a table is damaged" in command(copy, "status").out
    copy.run()
    assert tables(copy.root) == tables(clean.root)
    assert copy.value(ENERGY) == clean.value(ENERGY)


@pytest.mark.parametrize("words", ["run", "status", "sql", "serve", "rebuild", "withdraw roof scada_2023-04.csv"])
def test_a_store_from_a_newer_version_is_refused_untouched(copy, command, words):
    (copy.workspace.store / "format.json").write_text(json.dumps({"version": 99}))
    before = stamps(copy.root)
    result = command(copy, *words.split())
    assert result.status == 2 and "has format 99" in result.err and "Upgrade" in result.err
    assert stamps(copy.root) == before
