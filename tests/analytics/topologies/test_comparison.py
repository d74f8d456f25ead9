"""Measured against modelled topologies, on simulated plants whose arrangement is known."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pvlib
import pytest
from typer.testing import CliRunner

from sunledger.cli.main import app
from sunledger.errors import SunledgerError
from sunledger.reports.sections import topologies
from sunledger.reports.tables import PlantTables
from sunledger.simulator import Hardware, Outage, Scenario
from tests.days import description, plant_frame
from tests.workspaces import Plants

PLANTS = Plants()
ONE = Scenario(seed=3, days=45, step_minutes=5, inverters=1, dc_ac_ratio=1.2, tariff=0.2)
CURVE = '[curves.unit]\nmodel = "quadratic"\np0 = 0.005\nc_linear = 0.012\nc_square = 0.018\n'


def listed(units, curve=', curve = "unit"'):
    staged = ", ".join([f"{{ ac_kw = {100 / units}{curve} }}"] * units)
    return (
        f'{CURVE}[[topologies]]\nid = "central"\nunits = [{{ ac_kw = 100{curve} }}]\ncost = 1000\n'
        f'[[topologies]]\nid = "staged"\nunits = [{staged}]\ncost = 1500\n'
    )


def build(site, scenario, top="", more=""):
    site.simulate(scenario)
    site.describe(top + "\n" + (site.folder / "plant.toml").read_text() + "\n" + more)


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    return PLANTS.run(tmp_path_factory.mktemp("topologies"))


@PLANTS.add
def central(site):
    build(site, replace(ONE, inverters=2, faults=(Outage("2023-03-10", "2023-03-13", "INV01"),)))


@PLANTS.add
def three_staged(site):
    build(site, replace(ONE, hardware=Hardware(units=3)), 'built_as = "ms"')


@PLANTS.add
def two_staged_with_no_curve(site):
    build(site, replace(ONE, hardware=Hardware(units=2)), 'built_as = "staged"', listed(2, curve=""))


@PLANTS.add
def staging_failed(site):
    top = 'built_as = "staged"\ndiscount_pct = 5\nlifetime_years = 20'
    build(site, replace(ONE, hardware=Hardware(units=3, staging="parallel")), top, listed(3))


@PLANTS.add
def no_dc(site):
    build(site, replace(ONE, days=10, with_dc=False))


@PLANTS.add
def ac_alone(site):
    site.describe(description()).drop("days.csv", plant_frame()[["A P"]])


@PLANTS.add
def passing_clouds(site):
    """The brightest days of June, and all of July's, are broken."""
    frame = plant_frame(start="2024-06-11", days=30)
    broken = (frame.index.day_of_year % 5 == 0) | (frame.index.month == 7)
    frame = frame.mul(np.where(broken, np.resize([1.1, 0.9], len(frame)), 1), axis=0)
    site.describe(description()).drop("days.csv", frame)


@PLANTS.add
def always_broken(site):
    frame = plant_frame(start="2024-06-11", days=30)
    site.describe(description()).drop("days.csv", frame.mul(np.resize([1.1, 0.9], len(frame)), axis=0))


def day_charts(site):
    """By what the title says before the date."""
    charts = topologies.section(PlantTables(site.workspace, site.plant)).charts
    return {chart.title.split(":")[0]: chart for chart in charts}


def test_the_clear_day_that_is_shown_has_no_passing_clouds_and_is_that_of_the_view(sites):
    chart = day_charts(sites["passing_clouds"])["A clear day"]
    kw = np.array(chart.traces[0]["y"][:-1])
    assert np.abs(np.diff(kw, prepend=0, append=0)).sum() == pytest.approx(2 * kw.max())
    rows = sites["passing_clouds"].rows(
        "select max(4 * dc_kwh) from topology_intervals where plant = $plant and dc_kwh > 0 "
        f"and day = '{chart.title[-10:]}' group by started_at order by started_at"
    )
    assert kw == pytest.approx(np.ravel(rows), abs=0.0051)


def test_a_day_is_shown_as_clear_only_if_it_rises_and_falls_once(sites):
    titles = day_charts(sites["always_broken"])
    assert "A bright day with passing clouds" in titles and "A clear day" not in titles


@PLANTS.add
def dc_ten_times(site):
    frame = plant_frame()
    site.describe(description()).drop("days.csv", frame.assign(**{"A DC": 10.3 * frame["A P"]}))


@pytest.mark.parametrize(("plant", "words"), [("no_dc", "needs dc_power"), ("dc_ten_times", "unit seems wrong")])
def test_the_evidence_says_why_there_is_no_dc(sites, plant, words):
    assert words in sites[plant].value("select evidence from topology_fit where plant = $plant")


@pytest.mark.parametrize(
    ("plant", "verdict"),
    [
        ("central", "sc"),
        ("three_staged", "ms"),
        ("two_staged_with_no_curve", "staged"),
        ("staging_failed", "central"),
        ("no_dc", "cannot_tell"),
        ("ac_alone", "cannot_tell"),
    ],
)
def test_plants_are_told_apart_and_only_a_false_declaration_is_an_event(sites, plant, verdict):
    assert sites[plant].value("select verdict from topology_fit where plant = $plant") == verdict
    events = sites[plant].rows("select is_open from events where plant = $plant and kind = 'topology_mismatch'")
    assert events == [(True,)] * (plant == "staging_failed")


@pytest.mark.parametrize(("plant", "twin"), [("central", "sc"), ("three_staged", "ms")])
def test_all_get_the_same_dc_and_the_plants_own_topology_reproduces_it(sites, plant, twin):
    days = sites[plant].view("topology_daily")
    assert (days.groupby("day")["dc_kwh"].nunique() == 1).all()
    assert set(days["sky"]) == {"clear", "mixed", "cloudy"}
    ac = days.groupby("topology")["ac_kwh"].sum()
    assert ac[twin] == pytest.approx(ac["measured"], rel=0.001)
    assert ac["ms"] > ac["sc"]


def test_the_fitted_curve_is_the_simulators(sites):
    query = """
        select p0, c_linear + c_square, is_extrapolated from inverter_curves
        where plant = $plant and device = 'INV01' and model = 'quadratic'
    """
    assert sites["central"].rows(query) == [(pytest.approx(0.005, abs=0.0003), pytest.approx(0.03, abs=0.001), False)]


def test_a_later_unit_runs_for_less_time(sites):
    hours = sites["staging_failed"].frame(
        "select sum(running_h) as hours from topology_units "
        "where plant = $plant and topology = 'staged' group by unit order by unit"
    )["hours"]
    assert len(hours) == 3
    assert (hours.diff().dropna() < 0).all()


def compare(site, *flags):
    return CliRunner().invoke(
        app, ["compare", site.plant, "--workspace", str(site.root), *flags], catch_exceptions=False
    )


def test_compare_agrees_with_the_views_and_prices_the_gain(sites):
    site = sites["staging_failed"]
    answer = json.loads(compare(site, "--format", "json").stdout)
    ac = dict(site.rows("select topology, sum(ac_kwh) from topology_monthly where plant = $plant group by 1"))
    assert {row["topology"]: row["ac_kwh"] for row in answer["topologies"]} == pytest.approx(ac)
    staged = answer["topologies"][-1]
    value = (ac["staged"] - ac["central"]) * 0.2 * 365 / 45
    assert (staged["value_per_year"], staged["payback_years"]) == pytest.approx((value, 500 / value))
    # 12.4622 is the annuity factor of 20 years at 5 %.
    assert staged["net_present_value"] == pytest.approx(12.4622 * value - 500, abs=0.1)
    assert staged["hardware_pct"] == pytest.approx(0, abs=0.001)
    assert list(answer["gain_pct_by_units"]) == ["2", "3", "4", "5"]


def test_compare_says_what_is_missing(sites):
    with pytest.raises(SunledgerError, match="needs dc_power, or irradiance with dc_kwp"):
        compare(sites["ac_alone"])


def test_compare_on_a_typical_year_needs_no_measurements_and_gains_most_on_a_facade(site):
    """Corona 2014 finds the largest gains on façades, which spend the most time at low load."""
    weather = str(Path(pvlib.__file__).parent / "data" / "723170TYA.CSV")
    site.describe(description())
    roof, facade = (
        json.loads(compare(site, "--weather", weather, "--tilt", tilt, "--format", "json").stdout)
        for tilt in ("30", "90")
    )
    assert 0 < roof["topologies"][1]["gain_pct"] < facade["topologies"][1]["gain_pct"]
    assert "modelled gain, smaller than" in compare(site, "--weather", weather, "--tilt", "30").stdout
    assert not site.workspace.store.exists()
