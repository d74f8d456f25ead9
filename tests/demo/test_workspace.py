"""The demo, and the commands that a new user tries on it. They share one run."""

import csv
import io
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pyarrow.parquet as pq
import pytest
from python_calamine import CalamineWorkbook

from tests.workspaces import Site

COMMAND = str(Path(sys.executable).with_name("sunledger"))


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    done = subprocess.run([COMMAND, "demo"], cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    site = Site(folder / "sunledger-demo", "jericho")
    site.printed = done
    return site


def test_the_demo_gives_jerichos_true_pr_and_says_why(demo):
    """Kharouf 2014, table C3: the report's totals give 1.11, and its valid days 0.705."""
    assert demo.value("select pr from plant_monthly where plant = $plant and month = '2013-10-01'") == pytest.approx(
        0.705, abs=0.001
    )
    said = " ".join(demo.printed.stdout.split())
    assert "a PR of 1.11" in said and "dead, wholly or in part, from 7 to 17 October" in said and "PR is 0.71" in said
    assert not re.search("dagster|DEBUG|Traceback|Warning: Param", demo.printed.stderr, re.IGNORECASE)


def test_the_demos_simulated_plant_shows_each_kind_of_fault(demo):
    kinds = set(demo.other("simulated").view("events")["kind"])
    assert kinds >= {
        "outage",
        "no_data",
        "curtailment",
        "underperformance",
        "sensor_fault",
        "clock_shift",
        "unit_mismatch",
        "counter_reset",
    }


def test_sql_prints_and_saves_the_same_rows_and_text_stays_text(demo, sunledger, tmp_path):
    query = "select '=1+1' as text, month, delivered_kwh from plant_monthly where month = '2012-08-01'"

    def sql(*flags):
        status, output, _ = sunledger("sql", query, "--workspace", demo.root, *flags)
        assert status == 0
        return output

    assert sql().splitlines()[2].split() == ["=1+1", "2012-08-01", "44802.000"]
    assert json.loads(sql("--format", "json")) == [
        {"text": "=1+1", "month": "2012-08-01", "delivered_kwh": pytest.approx(44802)}
    ]
    assert list(csv.reader(io.StringIO(sql("--format", "csv"))))[1][:2] == ["'=1+1", "2012-08-01"]
    sql("--out", tmp_path / "rows.parquet")
    assert pq.read_table(tmp_path / "rows.parquet")["text"].to_pylist() == ["=1+1"]
    sql("--out", tmp_path / "rows.xlsx")
    row = CalamineWorkbook.from_path(tmp_path / "rows.xlsx").get_sheet_by_index(0).to_python()[1]
    assert (row[0], str(row[1]), row[2]) == ("=1+1", "2012-08-01", pytest.approx(44802))


def test_sql_lists_the_views_and_a_wrong_name_suggests_the_right_one(demo, sunledger):
    assert "losses_monthly" in sunledger("sql", "--workspace", demo.root)[1]
    status, _, said = sunledger("sql", "from plant_dayly", "--workspace", demo.root)
    assert (status, 'Did you mean "plant_daily"' in said) == (2, True)


def test_any_command_mends_the_database_of_a_moved_workspace(demo, sunledger, tmp_path):
    moved = Site(shutil.copytree(demo.root, tmp_path / "moved"))
    assert sunledger("sql", "select 1", "--workspace", moved.root)[0] == 0
    with duckdb.connect(str(moved.workspace.database), read_only=True) as connection:
        views = " ".join(
            sql for (sql,) in connection.execute("select sql from duckdb_views() where not internal").fetchall()
        )
    assert str(moved.root) in views and str(demo.root) not in views


@pytest.mark.parametrize("arguments", [["--help"], ["sql", "select 1"]])
def test_light_commands_do_not_import_dagster(demo, arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", COMMAND, *arguments],
        cwd=demo.root,
        capture_output=True,
        text=True,
        check=True,
    )
    assert "typer" in done.stderr and "dagster" not in done.stderr
