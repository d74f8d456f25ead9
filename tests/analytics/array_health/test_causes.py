"""Simulated plants through the whole pipeline. Expected values are the simulator's truth, or its settings."""

from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from benchmarks.health import LEAST_SHARE, ageing, by_cause, mixed
from sunledger import simulator as sim
from sunledger.plant.losses import CAUSES
from tests.days import description, plant_frame
from tests.workspaces import Plants

plants = Plants()
SPRING = sim.Scenario(start=date(2023, 4, 1), days=61, step_minutes=60, inverters=3, with_dc=False, with_meter=False)
WINTER = replace(SPRING, start=date(2023, 1, 1), days=59, latitude=48, timezone="UTC", longitude=0)
DUSTY = replace(SPRING, tariff=0.1, faults=(sim.Soiling("2023-04-01", None, 0.25, ("2023-04-25",), False),))


def with_key(site, key):
    site.describe(f"{key}\n{(site.folder / 'plant.toml').read_text()}")


@plants.add
def four_years(site):
    return site.simulate(replace(ageing(0, 1), with_meter=False)).truth


@plants.add
def drifting(site):
    faults = sim.Degradation("2023-04-01", None, 0.8), sim.DriftingSensor("2023-04-01", None, "mast", -1.5)
    site.simulate(replace(SPRING, days=731, inverters=1, faults=faults))


@plants.add
def everything(site):
    return site.simulate(replace(mixed(10, 60), days=300, with_dc=False, with_meter=False)).truth


@plants.add
def sound(site):
    site.simulate(replace(WINTER, days=120, with_strings=True, with_rain=True))


@plants.add
def wired(site):
    """One string in 30 is below the threshold for the inverter's output."""
    faults = (
        sim.StringFault("2023-05-12", None, "INV02", 4),
        sim.StringFault("2023-04-20", "2023-05-05", "INV01", 2, 0.5),
    )
    truth = site.simulate(replace(SPRING, inverters=2, strings=30, with_strings=True, faults=faults)).truth
    with_key(site, "tariffs = [{ price = 0.2, from = 2023-01-01 }]")
    return truth


@plants.add
def broken_string_sensor(site):
    simulation = sim.simulate(replace(SPRING, with_strings=True))
    simulation.log.loc["2023-05-10":, "INV01 Istr3"] = 0.0
    sim.write_plant(simulation, site.folder, files="monthly")


@plants.add
def snowed(site):
    faults = (
        sim.Snow("2023-02-10", "2023-02-17"),
        sim.Outage("2023-02-07 10:00", "2023-02-20 12:00", "INV03"),
        sim.Trip("2023-01-16 10:00", "2023-01-18 12:00"),
    )
    return site.simulate(replace(WINTER, faults=faults)).truth


@plants.add
def cheap_to_clean(site):
    truth = site.simulate(DUSTY).truth
    with_key(site, "cleaning_cost = 100")
    return truth


@plants.add
def dear_to_clean(site):
    site.simulate(DUSTY)
    with_key(site, "cleaning_cost = 2000")


@plants.add
def dirty_and_clipped(site):
    dirt = sim.Soiling("2023-03-01", None, 0.15)
    scenario = sim.Scenario(seed=22, start=date(2023, 3, 1), days=200, step_minutes=15, inverters=1, dc_ac_ratio=1.5)
    return site.simulate(replace(scenario, faults=(dirt,))).truth


@plants.add
def offset_sensor(site):
    """A sound plant whose sensor reads 6 W/m² too much, day and night, and whose last week has a tenth of the light."""
    frame = plant_frame(start="2024-03-01", days=30)
    frame.loc["2024-03-24":] /= 10
    site.describe(description(top="latitude = 0\nlongitude = 0")).drop("days.csv", frame.assign(G=frame["G"] + 6))


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    return plants.run(tmp_path_factory.mktemp("health"))


def line(site, loss):
    return site.value(f"select coalesce(sum(kwh), 0) from losses_daily where plant = $plant and loss = '{loss}'")


def plant_rate(site):
    return site.view("degradation").set_index("device", drop=False).loc[lambda rows: rows["device"].isna()].iloc[0]


def test_four_years_with_outages_clipping_and_soiling_give_the_rate_within_a_tenth(sites):
    site = sites["four_years"]
    assert min(line(site, loss) for loss in ("downtime", "clipping", "soiling")) > 0
    assert site.view("degradation")["rate_pct_per_year"].tolist() == pytest.approx([-0.8, -0.8], abs=0.1)
    rate = plant_rate(site)
    assert rate["low_pct_per_year"] < rate["rate_pct_per_year"] < rate["high_pct_per_year"] < 0
    # The interval leaves out the error of the soiling ratio, so it may miss the truth narrowly.
    assert rate["low_pct_per_year"] - 0.05 < -0.8 < rate["high_pct_per_year"] + 0.05
    assert pd.isna(rate["note"])


def test_dirt_and_age_are_not_left_in_the_array_line(sites):
    site = sites["four_years"]
    # With no DC logged the curve is assumed, and only the sum of these two is known.
    true = site.truth[["array_kwh", "conversion_kwh"]].sum().sum()
    learnt = 0.02 * site.truth["generated_kwh"].sum()  # The dirt and age of a usual day of the first year.
    assert line(site, "array") + line(site, "conversion") == pytest.approx(true, abs=learnt / 2)
    for loss in ("soiling", "degradation"):
        assert line(site, loss) == pytest.approx(site.truth[f"{loss}_kwh"].sum(), rel=0.1), loss
    assert abs(line(site, "unexplained")) < 0.005 * site.truth["generated_kwh"].sum()


def test_dirt_that_calibration_learnt_does_not_hide_clipping(sites):
    site = sites["dirty_and_clipped"]
    assert line(site, "clipping") == pytest.approx(site.truth["clipping_kwh"].sum(), rel=0.1)


def test_a_sensors_offset_is_no_shortfall_on_dull_days(sites):
    assert sites["offset_sensor"].rows("select detail from events where plant = $plant") == []


def test_a_drifting_sensor_is_named_and_the_clear_sky_prevails(sites):
    rate = plant_rate(sites["drifting"])
    assert rate["sensor_rate_pct_per_year"] == pytest.approx(1.5 - 0.8, abs=0.15)
    assert rate["rate_pct_per_year"] == rate["clear_sky_rate_pct_per_year"] == pytest.approx(-0.8, abs=0.3)
    assert "disagree" in rate["note"]


def test_under_two_years_the_view_says_why_there_is_no_figure(sites):
    rows = sites["everything"].view("degradation")
    assert len(rows) == 5
    assert rows["rate_pct_per_year"].isna().all()
    assert rows["note"].str.contains("two full years .* there are 300 days").all()


def test_mixed_faults_go_to_their_causes(sites):
    site = sites["everything"]
    causes = by_cause(site.view("losses_daily"), site.truth).drop("degradation")
    assert (causes["right"] >= LEAST_SHARE * causes["true"]).all()
    assert causes["booked"].tolist() == pytest.approx(causes["true"].tolist(), rel=0.15)
    assert line(site, "downtime") == pytest.approx(site.truth["downtime_kwh"].sum(), rel=0.05)


def test_events_keep_their_kind_and_name_the_cause(sites):
    events = sites["everything"].view("events").query("kind == 'underperformance'").fillna({"device": ""})
    said = events.groupby("device")["detail"].agg(" ".join)
    assert list(said.index) == ["", "INV02", "INV03", "INV04"]
    assert "Snow covered" in said[""]
    assert "Soiling took" in said[""]
    assert "as when a string is lost" in said["INV02"]
    assert "Shade falls on INV03 while the sun is between 2" in said["INV03"]


@pytest.mark.parametrize("plant", ["sound", "broken_string_sensor"])
def test_a_sound_array_gets_none_of_these_lines(sites, plant):
    lines = set(sites[plant].view("losses_daily")["loss"])
    assert "array" in lines
    assert not lines & {*CAUSES, "underperformance"}
    assert sites[plant].view("events").empty
    assert sites[plant].view("soiling")["note"].item().startswith("No soiling shows")


def test_string_currents_name_the_string(sites):
    site = sites["wired"]
    events = site.view("events")
    assert events["detail"].str.split(".").str[0].tolist() == [
        "String 2 of INV01 carried about 50 % less current than usual from 20 April 2023",
        "String 4 of INV02 has been open since 12 May 2023",
    ]
    assert events["is_open"].tolist() == [False, True]
    assert events["lost_kwh"].tolist() == pytest.approx(site.truth.groupby("device")["string_kwh"].sum().tolist(), 0.1)
    assert events["lost_kwh"].sum() == pytest.approx(line(site, "string"))
    assert events["lost_value"].tolist() == pytest.approx((0.2 * events["lost_kwh"]).tolist())


def test_snow_is_no_outage_but_an_outage_in_the_snow_stays_one(sites):
    site = sites["snowed"]
    events = site.rows("select kind, device from events where plant = $plant order by started_at")
    assert events == [("outage", None), ("outage", "INV03"), ("underperformance", None)]
    for loss in ("snow", "downtime"):
        assert line(site, loss) == pytest.approx(site.truth[f"{loss}_kwh"].sum(), rel=0.05)
    february = site.view("inverter_monthly").query("device == 'INV01'").tail(1)
    assert february[["availability_time", "availability_energy"]].to_numpy().tolist() == [[1, 1]]


def test_soiling_gives_its_cleaning_its_cost_and_whether_another_pays(sites):
    site = sites["cheap_to_clean"]
    cleanings = site.view("soiling_daily").dropna()
    assert cleanings[["day", "cleaning"]].to_numpy().tolist() == [[pd.Timestamp("2023-04-25"), "unknown"]]
    soiling = site.view("soiling").iloc[0]
    assert soiling["soiling_ratio"] == pytest.approx(1 - 36 * 0.0025, abs=0.01)
    assert soiling["rate_pct_per_day"] == pytest.approx(0.25, rel=0.1)
    assert soiling["lost_kwh"] == pytest.approx(site.truth["soiling_kwh"].sum(), rel=0.1)
    assert soiling["lost_value"] == pytest.approx(0.1 * line(site, "soiling"))
    assert soiling["cleaning_pays"]
    assert not sites["dear_to_clean"].view("soiling")["cleaning_pays"].item()


def test_the_ledger_closes_on_every_day(sites):
    gaps = sites["sound"].frame(
        """select coalesce(nominal_kwh, 0) - lost - coalesce(delivered_kwh, generated_kwh) as gap
        from plant_daily join (select plant, day, sum(kwh) as lost from losses_daily group by all) using (plant, day)"""
    )["gap"]
    assert gaps.count() > 2500
    assert gaps.abs().max() < 1e-6


def test_the_report_shows_the_causes(sites):
    page = (sites["four_years"].root / "reports" / "four_years.html").read_text()
    for words in ("Array health", "95 % interval", "Soiling, and the cleanings found", "Degradation kWh"):
        assert words in page
