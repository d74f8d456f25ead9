"""The store is a function of the files and the description."""

import shutil

import duckdb
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sunledger.store.archive import Archive
from sunledger.store.tables import TABLES
from tests.days import description, kwh, plant_frame
from tests.workspaces import Site


def exports():
    """Day-first files around a month's end, with an outage, a counter gap, an overlap and a copy."""
    frame = plant_frame(("A", "B"), start="2024-05-28", days=8)
    frame.loc["2024-05-30 11:00":"2024-06-02 10:00", "A P"] = 0
    frame["B Total"] = 800 + (frame["B P"] / 4).cumsum().shift(fill_value=0)
    frame.loc["2024-05-31 09:00":"2024-06-01 15:00", ["B P", "B Total"]] = np.nan
    parts = {
        "a.csv": frame.loc[:"2024-05-30"],
        "b.csv": frame.loc["2024-05-31":"2024-05-31"],
        "c.csv": frame.loc["2024-06-01":"2024-06-01"],
        "d.csv": frame.loc["2024-06-02":],
        "e.csv": frame.loc["2024-05-29 12:00":"2024-05-30 12:00"].assign(G=lambda rows: rows["G"] + 1),
    }
    files = {name: part.to_csv(index_label="Time", date_format="%d/%m/%Y %H:%M") for name, part in parts.items()}
    return files | {"0-copy.csv": files["b.csv"]}


def laid_out(site):
    site.describe(description(("A", "B")))
    for name, content in exports().items():
        site.drop(name, content)
    return site


@pytest.fixture(scope="module")
def at_once(tmp_path_factory):
    site = laid_out(Site(tmp_path_factory.mktemp("at-once")))
    site.run()
    return site


@pytest.fixture
def copy(at_once, tmp_path):
    return Site(shutil.copytree(at_once.root, tmp_path / "it's a [copy]"))


def written(site):
    return {
        path: path.stat().st_mtime_ns
        for path in site.root.rglob("*")
        if path.suffix in (".parquet", ".duckdb", ".html", ".arrays")
    }


@settings(max_examples=3, suppress_health_check=list(HealthCheck))
@given(order=st.permutations(sorted(exports())), cuts=st.sets(st.integers(1, 5), min_size=1, max_size=2))
@pytest.mark.slow
def test_any_order_of_arrival_gives_the_same_tables(at_once, tmp_path_factory, order, cuts):
    site = Site(tmp_path_factory.mktemp("piecemeal")).describe(description(("A", "B")))
    for batch in np.split(np.array(order), sorted(cuts)):
        for name in batch:
            site.drop(name, exports()[name])
        site.run(may_fail=True)
    site.assert_same_tables(at_once)
    assert site.rows("select kind, device from events order by all") == [("no_data", "B"), ("outage", "A")]


def test_a_second_run_changes_nothing(at_once):
    before = written(at_once)
    at_once.run()
    assert before and written(at_once) == before


def test_a_new_day_rebuilds_only_its_own_months_readings(copy):
    copy.run()
    before = written(copy)
    copy.drop("f.csv", plant_frame(("A", "B"), start="2024-06-05", days=1)).run()
    changed = {path for path, time in written(copy).items() if before.get(path) != time}
    assert {path.name[:7] for path in changed if "inverter_readings" in path.parts} == {"2024-06"}


def test_a_moved_workspace_with_an_empty_inbox_follows_a_new_description_and_comes_back(at_once, copy):
    shutil.rmtree(copy.folder / "inbox")
    copy.describe(
        description(("A", "B")).replace('"ac_power", unit = "kW"', '"ac_power", unit = "kW", scale = 0.5')
    ).run()
    query = "select sum(generated_kwh) from inverter_daily where device = 'A'"
    assert copy.value(query) == pytest.approx(at_once.value(query) / 2)
    copy.describe(description(("A", "B"))).run()
    copy.assert_same_tables(at_once)


def test_a_broken_description_stops_only_its_plant_and_leaves_its_tables(at_once, copy):
    copy.describe("timezone = 3")
    other = copy.other("101").describe(description()).drop("days.csv", plant_frame())
    assert list(copy.run(may_fail=True).failures) == ["roof"]
    copy.assert_same_tables(at_once)
    assert other.rows("select plant, sum(generated_kwh) from plant_daily where plant = '101' group by plant") == [
        ("101", pytest.approx(kwh(plant_frame()["A P"])))
    ]


def test_every_view_has_its_columns_and_comments_and_works_when_attached(at_once):
    with duckdb.connect() as connection:
        connection.execute(f"attach '{at_once.workspace.database}' as sun (read_only)")
        for name, table in TABLES.items():
            columns = connection.execute(
                "select column_name, comment from duckdb_columns() "
                "where schema_name = 'main' and table_name = ? order by column_index",
                [name],
            ).fetchall()
            assert [column for column, _ in columns] == ["plant", *(column.name for column in table.columns)]
            assert all(comment for _, comment in columns)
            assert list(connection.execute(f"select * from sun.{name}").df().columns) == [
                column for column, _ in columns
            ]


def test_each_reading_names_its_file(at_once):
    query = "select source_path, source_sha256 from inverter_readings where device = 'A' and started_at = ?"
    ((path, sha256),) = at_once.rows(query.replace("?", "'2024-06-03 12:00:00+00'"))
    assert path == "inbox/d.csv"
    assert Archive(at_once.workspace).find(sha256).decode() == exports()["d.csv"]
    stretches = at_once.frame(
        "select * from reading_sources where device = 'A' and field = 'ac_power_kw' order by first_started_at"
    )
    assert list(stretches["source_path"]) == ["inbox/a.csv", "inbox/0-copy.csv", "inbox/c.csv", "inbox/d.csv"]
    assert stretches["last_started_at"].iloc[0] == pd.Timestamp("2024-05-30 23:45", tz="UTC")
