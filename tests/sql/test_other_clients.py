"""sunledger.duckdb as a plain DuckDB client sees it."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

import duckdb
import pytest

from sunledger.sql.database import refresh_database
from sunledger.store import manifest, workspace
from sunledger.store.manifest import manifest_path, publish
from sunledger.store.parquet import write_table
from sunledger.store.parts import end_part
from sunledger.store.reader import read_rows
from sunledger.store.tables import TABLES
from tests.operation.support import described, export
from tests.workspaces import Site

CYRILLIC = "Солнечная электростанция имени Жореса Алфёрова номер"
ENERGY = "select sum(generated_kwh) from plant_daily where plant = 'roof'"
MONTHS = ["2024-01", "2024-02", "2024-03"]
STATE = """
select list(distinct kwh), count(*) from (
    select ac_power_kw as kwh from inverter_readings where plant = 'made'
    union all select generated_kwh from plant_daily where plant = 'made'
)"""


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Two plants of 40 kWh, in folders whose names mean something to DuckDB."""
    site = Site(tmp_path_factory.mktemp("awkward") / "year=2024" / "plant=why? [not]*")
    for plant in ("roof", CYRILLIC, "я" * 125):
        site.other(plant).describe(described()).drop("a.csv", export("2024-06-01"))
    site.finished = site.run(may_fail=True)
    return site


@pytest.fixture
def moved(awkward, site):
    shutil.copytree(awkward.root, site.root)
    return site


def write_state(site, kwh, months=MONTHS):
    """Every figure of the plant is this number."""
    for month in months:
        write_table(site.workspace, TABLES["inverter_readings"], "made", [{"ac_power_kw": float(kwh)}], month)
    write_table(site.workspace, TABLES["plant_daily"], "made", [{"generated_kwh": float(kwh)}])


def test_long_names_and_odd_folders_work_and_too_long_a_name_stops_only_its_plant(awkward):
    assert len(CYRILLIC) == 52
    totals = awkward.rows("select plant, sum(generated_kwh) from plant_daily group by all order by all")
    assert totals == [("roof", 40), (CYRILLIC, 40)]
    assert awkward.rows("select distinct year(year) from plant_yearly") == [(2024,)]
    (failure,) = awkward.finished.failures.values()
    assert "is too long" in failure


def test_a_copy_fails_with_the_reason_until_its_views_are_renewed(moved):
    with pytest.raises(duckdb.Error, match="If the workspace was copied or moved"):
        moved.value(ENERGY)
    refresh_database(moved.workspace)
    assert moved.value(ENERGY) == 40


def test_files_that_we_did_not_write_never_count(moved):
    ours = moved.table_file("plant_daily")
    for name in ("all (conflicted copy).parquet", "all.parquet", f"Copy of {ours.name}", f"{ours.stem} (1).parquet"):
        shutil.copy(ours, ours.with_name(name))
    ours.with_name(f"._{ours.name}").write_text("A Mac's notes on the file.")
    shutil.copytree(ours.parent, ours.parent.with_name("plant=roof (conflicted copy)"))
    publish(moved.workspace, ["roof"])
    refresh_database(moved.workspace)
    assert moved.value("select sum(generated_kwh) from plant_daily") == 80
    assert read_rows(moved.workspace, TABLES["plant_daily"], "roof")["generated_kwh"].sum() == 40


def test_each_query_sees_one_whole_state_while_months_are_rewritten(moved):
    write_state(moved, 0)
    publish(moved.workspace, ["made"])
    refresh_database(moved.workspace)
    done = Event()

    def keep_asking():
        with duckdb.connect(str(moved.workspace.database), read_only=True) as connection:
            connection.execute(f"prepare state as {STATE}")
            answers = []
            while not done.is_set():
                answers.append(connection.execute("execute state" if len(answers) % 2 else STATE).fetchone())
            return [*answers, connection.execute("execute state").fetchone()]

    with ThreadPoolExecutor() as pool:
        asking = pool.submit(keep_asking)
        try:
            for kwh in range(1, 16):
                write_state(moved, kwh)
                publish(moved.workspace, ["made"])
        finally:
            done.set()
    assert {(len(figures), rows) for figures, rows in asking.result()} == {(1, 4)}
    assert asking.result()[-1] == ([15], 4)


def test_a_state_stays_until_the_next_is_whole_and_its_files_go_after_their_grace(moved, monkeypatch):
    write_state(moved, 1)
    publish(moved.workspace, ["made"])
    refresh_database(moved.workspace)
    with duckdb.connect(str(moved.workspace.database), read_only=True) as connection:
        write_state(moved, 2, MONTHS[:2])
        end_part(moved.workspace, TABLES["inverter_readings"], "made", MONTHS[2])
        assert connection.execute(f"begin; {STATE}").fetchone() == ([1], 4)
        publish(moved.workspace, ["made"])
        assert connection.execute(STATE).fetchone() == ([1], 4)
        assert connection.execute(f"commit; {STATE}").fetchone() == ([2], 3)
        monkeypatch.setattr(manifest, "GRACE_SECONDS", 0)
        publish(moved.workspace)
        assert len(list(moved.workspace.partition("inverter_readings", "made").iterdir())) == 2
        assert connection.execute(STATE).fetchone() == ([2], 3)


def test_a_lost_manifest_is_no_empty_table_and_is_made_again(moved, command):
    refresh_database(moved.workspace)
    manifest_path(moved.workspace).unlink()
    with pytest.raises(duckdb.Error, match="is missing"):
        moved.value(ENERGY)
    assert command(moved, "sql", ENERGY).out.split()[-1].startswith("40")
    assert moved.value(ENERGY) == 40


def test_a_table_is_on_the_disk_before_it_has_its_name(site, monkeypatch):
    synced, fsync = [], os.fsync

    def note(descriptor):
        synced.append((os.fstat(descriptor).st_ino, list(site.root.rglob("*.parquet"))))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", note)
    (path,) = write_table(site.workspace, TABLES["plant_daily"], "roof", [{"generated_kwh": 1.0}])
    assert synced == [(path.stat().st_ino, [])]


def hold_open(monkeypatch, change, is_held):
    """Raises Windows' sharing violation, as it does while another program has the file open."""
    original = getattr(Path, change)

    def refusing(path, *arguments, **options):
        if is_held(arguments[0] if arguments else path):
            error = PermissionError(13, "The process cannot access the file", str(path))
            error.winerror = 32
            raise error
        return original(path, *arguments, **options)

    monkeypatch.setattr(Path, change, refusing)
    monkeypatch.setattr(workspace, "PAUSES_SECONDS", (0, 0))


def test_a_file_that_windows_holds_for_a_moment_is_tried_again(moved, monkeypatch):
    refresh_database(moved.workspace)
    refusals = iter([True, True, False] * 5)
    hold_open(monkeypatch, "replace", lambda _: next(refusals))
    write_state(moved, 1)
    publish(moved.workspace, ["made"])
    assert next(refusals, None) is None and list(moved.rows(STATE)[0][0]) == [1]


def test_files_that_windows_holds_for_long_wait_for_a_later_run(moved, monkeypatch):
    monkeypatch.setattr(manifest, "GRACE_SECONDS", 0)
    with monkeypatch.context() as patch:
        hold_open(patch, "replace", lambda path: path.suffix == ".duckdb")
        hold_open(patch, "unlink", lambda path: path.suffix == ".parquet" and path.exists() and "made" in str(path))
        assert "Another program holds sunledger.duckdb open" in refresh_database(moved.workspace)[0]
        for kwh in (1, 2, 2):
            write_state(moved, kwh)
            publish(moved.workspace, ["made"])
    assert refresh_database(moved.workspace) == []
    publish(moved.workspace)
    assert len(list(moved.workspace.partition("plant_daily", "made").iterdir())) == 1


_OLD_CLIENT = """
import duckdb, json, sys
connection = duckdb.connect()
connection.execute("attach '" + sys.argv[1] + "' as sun (read_only); set timezone = 'UTC'")
views = connection.execute("select view_name from duckdb_views() where schema_name = 'main' and not internal")
print(json.dumps([duckdb.__version__, {
    name: connection.execute(f"select columns(*)::varchar from sun.{name}").fetchall() for (name,) in views.fetchall()
}]))
"""


@pytest.mark.slow
def test_every_view_gives_the_same_rows_in_duckdb_1_1(clean, awkward, moved, tmp_path):
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", tmp_path / "old"]
    if subprocess.run([*pip, "duckdb==1.1.0"]).returncode:
        assert not os.environ.get("CI")
        pytest.skip("DuckDB 1.1 cannot be installed here")

    def ask(folder, database, client=tmp_path / "old"):
        words, variables = [sys.executable, "-c", _OLD_CLIENT, database], os.environ | {"PYTHONPATH": str(client)}
        return subprocess.run(words, cwd=folder, env=variables, capture_output=True, text=True)

    for site, database in ((clean, clean.workspace.database), (awkward, "sunledger.duckdb")):
        version, old = json.loads(ask(site.root, database).stdout)
        _, new = json.loads(ask(site.root, database, "").stdout)
        assert version == "1.1.0" and old.keys() == TABLES.keys()
        assert {name: len(rows) for name, rows in old.items()} == {name: len(rows) for name, rows in new.items()}
        for name in ("plants", "plant_daily", "losses_daily", "inverter_readings", "inverter_intervals"):
            assert sorted(old[name], key=str) == sorted(new[name], key=str)
    write_state(moved, 1)
    publish(moved.workspace, ["made"])
    for database in (moved.workspace.database, "sunledger.duckdb"):
        assert "If the workspace was copied or moved" in ask(moved.root, database).stderr
