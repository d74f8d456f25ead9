"""Queries from the command line and from Python."""

import json
import shutil
import subprocess
import sys
from datetime import date
from functools import partial

import pandas as pd
import pytest

from sunledger import SunledgerError, open_workspace
from sunledger.sql.cookbook import recipes
from sunledger.sql.queries import run_query
from sunledger.sql.scope import Scope
from sunledger.store.manifest import unpublish
from sunledger.store.tables import TABLES
from sunledger.store.workspace import Workspace
from tests.commands import sunledger


@pytest.fixture
def sql(fleet):
    return partial(sunledger, "sql", "--workspace", fleet["roof"].root)


def test_with_no_query_the_views_and_recipes_are_listed(sql):
    listed = json.loads(sql("--format", "json").output)
    assert [row["name"] for row in listed] == [*TABLES, *recipes()]
    assert all(row["about"].endswith((".", "?")) for row in listed)


def test_describe_gives_a_views_real_columns_with_their_comments(views):
    described = views.query("DESCRIBE inverter_readings;")
    real = views.query("from duckdb_columns() where schema_name = 'main' and table_name = 'inverter_' || 'readings'")
    assert described[["name", "meaning"]].to_numpy().tolist() == real[["column_name", "comment"]].to_numpy().tolist()
    assert described["type"].tolist() == real["data_type"].replace("TIMESTAMP WITH TIME ZONE", "TIMESTAMPTZ").tolist()


def test_a_recipes_sql_can_be_saved_and_run_as_a_file(sql, tmp_path):
    (tmp_path / "mine.sql").write_text(sql("describe fleet_pr").output, encoding="utf-8")
    mine = sql(tmp_path / "mine.sql", "--plant", "roof")
    assert mine == sql("fleet_pr", "--plant", "roof") and mine.output.splitlines()[2].startswith("roof")


def test_a_views_name_gives_its_rows_for_the_chosen_plant_and_months(sql):
    rows = json.loads(sql("plant_daily", "--plant", "roof", "--from", "2024-07", "--format", "json").output)
    assert [row["day"] for row in rows] == [f"2024-07-0{day}" for day in range(1, 6)]


@pytest.mark.parametrize(
    ("query", "advice"),
    [
        ("fleet-pr", 'Did you mean "fleet_pr"?'),
        ("describe event", 'Did you mean "events"?'),
        ("from losses", 'Did you mean "losses_daily" or "losses_monthly"?'),
        ("from inverters", 'Did you mean "devices"?'),
        ("select date from plant_daily", 'Did you mean "day"?'),
        ("from workspace", 'There is no view "workspace".'),
        ("from fleet_pr", "is a recipe"),
        ("select generated from plant_daily", 'Did you mean "generated_kwh"?'),
        ("select plant_daily.covrage from plant_daily", 'Did you mean "coverage"?'),
        ("select delivered_kwh from inverter_daily", "It is in plant_daily, plant_monthly"),
        ("select totl from (select sum(kwh) as total from losses_daily)", 'Did you mean "total"?'),
        ("select pr from (select day from plant_daily)", 'Referenced column "pr" not found'),
        ('from events where plant = "roof"', "single quotes: 'roof'"),
        ("create table mine as from events", "use SELECT"),
    ],
)
def test_a_wrong_name_suggests_the_right_one(views, query, advice):
    with pytest.raises(SunledgerError) as raised:
        views.query(query)
    assert advice in str(raised.value)


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["fleet_pr", "--plant", "roff"], 'Did you mean "roof"?'),
        (["fleet_pr", "--from", "2024-06-15"], "Write it like 2024-03"),
        (["fleet_pr", "--from", "2024-07", "--to", "2024-06"], "Swap them"),
        (["fleet_pr", "--timezone", "Europe/Roma"], 'Did you mean "Europe/Rome"?'),
        (["select * from events", "--plant", "roof"], "takes no choice of plant"),
        (["open_faults", "--to", "2024-06"], "takes no choice of last month"),
    ],
)
def test_a_choice_that_cannot_be_kept_is_refused(sql, words, advice):
    status, output, messages = sql(*words)
    assert (status, output) == (2, "") and advice in messages


def test_the_zone_of_times_is_stated_and_can_be_chosen(sql):
    """The roof's data starts at midnight in India."""
    start = "select started_at from plants where plant = 'roof'"
    _, output, messages = sql(start)
    assert "2024-06-25 18:30:00+00:00" in output and "UTC, because the plants' zones differ" in messages
    for words in ([start, "--timezone", "Asia/Kolkata"], ["plants", "--plant", "roof"]):
        _, output, messages = sql(*words)
        assert "2024-06-26 00:00:00+05:30" in output and "Times are in Asia/Kolkata." in messages
    assert "UTC" in sql("select hour(started_at) from events").messages
    assert sql("outage_costs").messages == sql("select count(*) from events").messages == ""


def test_parameters_stay_values(views):
    query = "select $text as text, count(*) as days from plant_daily where plant = $plant and day >= $day"
    rows = views.query(query, {"text": "'; drop view plants; --", "plant": "roof", "day": date(2024, 7, 1)})
    assert rows.to_numpy().tolist() == [["'; drop view plants; --", 5]]


def test_parameters_that_the_query_would_not_use_are_refused(views):
    for query, parameters, advice in (("select ?", [1], "by name"), ("fleet_pr", {"plant": "roof"}, "keyword")):
        with pytest.raises(SunledgerError, match=advice):
            views.query(query, parameters)


def test_a_month_from_a_result_can_be_passed_back(views):
    june = views.query("plant_monthly", plant="roof")["month"][0]
    assert len(views.query("plant_daily", plant="roof", last_month=june)) == 5


def test_a_recipe_with_no_rows_says_what_it_needs(sql):
    assert "It needs budget_kwh in plant.toml" in sql("budget", "--plant", "shed").messages


def test_a_connection_joins_the_users_own_frames(views):
    owners = pd.DataFrame({"plant": ["roof"], "owner": ["Ada"]})
    with views.connect() as connection:
        connection.register("owners", owners)
        assert connection.sql("select owner, dc_kwp from owners join plants using (plant)").fetchall() == [("Ada", 300)]


def test_a_folder_without_results_is_refused(tmp_path):
    with pytest.raises(SunledgerError, match="has no results"):
        open_workspace(tmp_path)


@pytest.fixture
def moved(fleet, tmp_path):
    return Workspace.at(shutil.copytree(fleet["roof"].root, tmp_path / "it's [moved]"))


def test_a_moved_workspace_is_read_while_a_run_holds_it_and_nothing_is_written(moved):
    views, database = open_workspace(moved.root), moved.database.read_bytes()
    # The open connection stands for a notebook that is left running. A writer that had to wait would fail.
    with views.connect(), moved.writing(on_wait=pytest.fail):
        assert len(views.query("plant_daily", plant="roof")) == 10
        unpublish(moved, "roof")
        assert views.query("from plant_daily where plant = 'roof'").empty
    assert moved.database.read_bytes() == database


def test_a_query_is_repeated_while_files_are_deleted_under_it_but_not_for_ever(moved, monkeypatch):
    monkeypatch.setattr("sunledger.sql.steady._PAUSES_S", (0, 0))
    outdated = [moved.partition("plant_daily", "roof") / f"{number}.parquet" for number in range(3)]
    for path in outdated:
        path.touch()

    def take(rows):
        if outdated:
            outdated.pop().unlink()
            raise OSError("No such file")
        return rows.fetchall()

    query = "select count(*) from plant_daily where plant = 'roof'"
    with pytest.raises(SunledgerError, match="A run keeps replacing"):
        run_query(moved, query, Scope(), take)
    assert run_query(moved, query, Scope(), take) == ([(10,)], None)


def test_finding_the_database_current_imports_neither_duckdb_nor_pandas(fleet):
    code = (
        "import sys; from sunledger.sql.database import Workspace, refresh_database;"
        "print(refresh_database(Workspace.at(sys.argv[1]), free_it=True), {'duckdb', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, fleet["roof"].root], text=True) == "[] set()\n"
