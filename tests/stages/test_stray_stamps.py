"""Rows that a wrong clock has put far from the others, and what must not be taken for such."""

import pandas as pd
import pytest

from sunledger.operation.conditions import DAY, Snapshot, conditions
from sunledger.operation.last_run import LastRun
from tests.days import description, plant_frame
from tests.operation.servers import webhook
from tests.operation.support import days_ago, described, export
from tests.workspaces import Plants

PLANTS = Plants()
JUNE = export("2024-06-01")
"""40 kWh."""


def rows(start, count, step="1h"):
    return "".join(f"{stamp},1\n" for stamp in pd.date_range(start, periods=count, freq=step))


def file(*arguments):
    return "Time,Power\n" + rows(*arguments)


STRAY = {
    "year_ahead": ({"a.csv": JUNE + rows("2025-06-01 12:00", 1)}, "1 row stamped far", "2025-06-01 12:00"),
    "month_ahead": ({"a.csv": JUNE + rows("2024-07-01 12:00", 2)}, "2 rows", "2024-07-01 12:00"),
    "year_behind": ({"a.csv": JUNE + rows("2023-06-01 12:00", 1)}, "1 row", "2023-06-01 12:00"),
    "epoch": ({"a.csv": JUNE + rows("1970-01-01", 30)}, "30 rows stamped outside", "line 26"),
    "reset": ({"a.csv": JUNE + rows("2000-01-01", 60)}, "60 rows", "2000-01-01 00:00"),
    "reset_file": ({"a.csv": file("2000-01-01", 60), "b.csv": JUNE}, "60 rows", "2000-01-01 00:00"),
    "file_ahead": ({"a.csv": file("2025-06-01 12:00", 2), "b.csv": JUNE}, "2 rows", "2025-06-01 12:00"),
    "file_of_2099": ({"a.csv": file("2099-09-01 12:00", 2), "b.csv": JUNE}, "2 rows", "2099-09-01 12:00"),
}


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    for name, (files, *_) in STRAY.items():

        def build(site, files=files):
            for path, text in files.items():
                site.describe(described()).drop(path, text)

        build.__name__ = name
        PLANTS.add(build)
    return PLANTS.run(tmp_path_factory.mktemp("strays"))


def months(site):
    return site.rows(
        "select strftime(month, '%Y-%m'), generated_kwh from plant_monthly where plant = $plant order by 1"
    )


@pytest.mark.parametrize("plant", STRAY)
def test_stray_rows_are_named_and_the_others_count(sites, plant):
    site, (_, count, place) = sites[plant], STRAY[plant]
    assert months(site) == [("2024-06", 40)]
    assert site.value("select sum(row_count) from files where plant = $plant") == 24
    stored = site.value("select message from files where plant = $plant and path = 'inbox/a.csv'")
    (warned,) = site.finished.outcomes[plant].warnings
    assert warned.startswith(f"plants/{plant}/inbox/a.csv: Set aside {count}") and place in warned and place in stored


@pytest.mark.slow
def test_a_plant_that_comes_back_after_a_long_gap_counts_from_its_first_row(site):
    site.describe(described()).drop("a.csv", JUNE).drop("b.csv", file("2024-08-01 10:00", 2)).run()
    site.drop("c.csv", file("2024-08-01 12:00", 2)).run()
    assert months(site) == [("2024-06", 40), ("2024-07", None), ("2024-08", 4)]


def test_an_inverter_that_dies_after_a_stray_row_is_alerted(site, command, monkeypatch):
    frame = plant_frame(("A", "B"), start=str(days_ago(6)), days=6, minutes=60)
    frame.loc[str(days_ago(2)) :, "B P"] = 0
    frame.loc[frame.index[12] + pd.Timedelta(days=365)] = frame.iloc[12]
    site.describe(description(("A", "B"))).drop("a.csv", frame)
    with webhook() as hook:
        monkeypatch.setenv("SUNLEDGER_ALERTS", hook.url)
        assert command(site, "run").status == 0
        ((title, body),) = hook.take()
    assert "outage" in title.lower() and "B" in title and "now over" not in body
    assert command(site, "status").status == 1


def test_more_future_rows_than_can_be_set_aside_are_a_problem_but_this_years_total_is_none():
    now, new_year = (int(pd.Timestamp(day, tz="UTC").timestamp()) for day in ("2024-06-20", "2025-01-01"))
    titles = [
        [condition.title for condition in conditions(LastRun(), Snapshot(last_data=end), now)]
        for end in (now + 365 * DAY, now + 11 * DAY, new_year)
    ]
    assert titles == [["readings lie in the future"], [], []]
