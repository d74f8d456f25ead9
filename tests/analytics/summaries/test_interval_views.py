"""The interval views, against the daily views and against figures worked out by hand."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from sunledger.simulator import Curtailment, LoggerGap, Outage, Scenario, Snow, Soiling
from tests.workspaces import Plants

plants = Plants()

DESCRIPTION = """
timezone = "Europe/Rome"
tariff = 0.1
[[tariffs]]
hours = ["12:00", "13:00"]
price = 0.3
[[inverters]]
id = "A"
dc_kwp = 100
[[sources]]
files = "inbox/*.csv"
[sources.columns]
"""


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    return plants.run(tmp_path_factory.mktemp("intervals"))


@plants.add
def faulty(site):
    faults = (
        Outage("2024-04-03 10:20", "2024-04-04 14:00", "INV02"),
        Curtailment("2024-04-08 10:00", "2024-04-08 16:00", 0.3, signalled=True),
        LoggerGap("2024-04-12 09:00", "2024-04-12 13:00"),
    )
    signals = {"with_counters": True, "with_power_limit": True}
    site.simulate(
        Scenario(start=date(2024, 3, 20), days=30, step_minutes=10, dc_ac_ratio=1.4, faults=faults, **signals)
    )


@plants.add
def soiled_and_snowed(site):
    faults = (Snow("2024-01-20", "2024-01-26"), Soiling("2024-02-01", None, 0.3))
    site.simulate(Scenario(start=date(2024, 1, 1), days=200, inverters=2, dc_ac_ratio=1.4, faults=faults))


@plants.add
def ten_minutes(site):
    stamps = pd.date_range("2024-06-01 12:00", periods=6, freq="10min")
    site.describe(DESCRIPTION + '"P" = { device = "A", signal = "ac_power", unit = "kW" }')
    site.drop("a.csv", pd.DataFrame({"P": [60, 30, 12, 48, np.nan, 36]}, stamps))


@plants.add
def hourly_over_the_clock_change(site):
    stamps = pd.date_range("2024-10-26", "2024-10-28 23:00", freq="h", tz="Europe/Rome")
    site.describe(DESCRIPTION + '"P" = { device = "A", signal = "ac_power", unit = "kW" }')
    site.drop("a.csv", pd.DataFrame({"P": np.maximum(0, 36 - (stamps.hour - 12.0) ** 2)}, stamps))


@plants.add
def daily_totals(site):
    site.describe(DESCRIPTION + '"E" = { device = "A", signal = "ac_energy", unit = "kWh" }')
    site.drop("a.csv", pd.DataFrame({"E": [400, 420, 380.0]}, pd.date_range("2024-06-01", periods=3)))


@pytest.mark.parametrize("plant", ["faulty", "soiled_and_snowed"])
@pytest.mark.parametrize(
    ("intervals", "days", "keys", "columns"),
    [
        (
            "inverter_intervals",
            "stored.inverter_daily",
            "device, day",
            "generated expected clipping downtime curtailment",
        ),
        ("plant_intervals", "plant_daily", "day", "generated expected delivered"),
        ("topology_intervals", "topology_daily", "topology, day", "dc ac"),
    ],
)
def test_the_intervals_add_up_to_the_days(sites, plant, intervals, days, keys, columns):
    sums = ", ".join(f"sum({name}_kwh) as {name}" for name in columns.split())
    fine, daily = (
        sites[plant].frame(f"select {keys}, {sums} from {view} where plant = $plant group by all order by all")
        for view in (intervals, days)
    )
    assert len(daily) >= 30
    pd.testing.assert_frame_equal(fine, daily, atol=1e-6)


def test_the_history_has_moved_energy_that_the_intervals_follow(sites):
    """Or the sums above would agree with no help from the view."""
    site = sites["soiled_and_snowed"]
    moved = "select sum(added_expected_kwh), sum(added_clipping_kwh) from stored.inverter_daily where plant = $plant"
    assert min(site.rows(moved)[0]) > 0
    assert site.value("select sum(downtime_kwh) from stored.inverter_intervals where plant = $plant") > 0
    assert site.value("select sum(downtime_kwh) from inverter_intervals where plant = $plant") == 0


def test_ten_minute_readings_are_shared_among_quarter_hours_by_time(sites):
    # 60 kW for 10 minutes and 30 kW for 5 are 12.5 kWh. Five minutes of each of the last two are missing.
    rows = sites["ten_minutes"].view("inverter_intervals")
    assert rows["local_time"].dt.strftime("%H:%M").tolist() == ["12:00", "12:15", "12:30", "12:45"]
    assert rows["generated_kwh"].tolist() == pytest.approx([12.5, 4.5, 8, 6])
    assert rows["coverage"].tolist() == pytest.approx([1, 1, 2 / 3, 2 / 3])


def test_hourly_readings_keep_their_step_and_the_hour_that_comes_twice(sites):
    day = sites["hourly_over_the_clock_change"].view("plant_intervals").query("day.dt.day == 27")
    assert day["seconds"].tolist() == [3600] * 25
    assert day["local_time"].dt.hour.tolist()[:5] == [0, 1, 2, 2, 3]
    assert day.loc[day["price"] == 0.3, "local_time"].dt.hour.tolist() == [12]


def test_no_course_is_made_up_for_daily_totals(sites):
    assert sites["daily_totals"].view("plant_daily")["generated_kwh"].tolist() == pytest.approx([400, 420, 380])
    assert sites["daily_totals"].view("inverter_intervals").empty
    assert sites["daily_totals"].view("plant_intervals").empty


@pytest.mark.parametrize(
    ("device", "local_time", "state", "is_estimated"),
    [
        ("INV02", "2024-04-03 12:00", "down", False),
        ("INV01", "2024-04-08 12:00", "curtailed", False),
        ("INV01", "2024-04-12 11:00", "no_data", True),
        ("INV01", "2024-04-03 09:00", "running", False),
        ("INV01", "2024-04-03 01:00", "night", False),
    ],
)
def test_the_state_is_that_of_the_simulated_fault(sites, device, local_time, state, is_estimated):
    where = f"plant = $plant and device = '{device}' and local_time = '{local_time}'"
    assert sites["faulty"].rows(f"select state, is_estimated from inverter_intervals where {where}") == [
        (state, is_estimated)
    ]


def test_a_master_slave_plant_adds_units_as_the_power_rises(sites):
    rows = sites["faulty"].view("topology_intervals").query("topology == 'ms' and dc_kwh > 1")
    assert rows.nsmallest(20, "dc_kwh")["units_running"].max() <= 1
    assert rows.nlargest(20, "dc_kwh")["units_running"].min() == 3
