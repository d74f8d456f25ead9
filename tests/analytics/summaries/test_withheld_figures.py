"""Figures that would be false are withheld or qualified. The made-up plants have a PR of 0.8."""

import math

import numpy as np
import pytest

from sunledger.reports.overview import load_overview
from sunledger.reports.plant_page.report_periods import ReportPeriods
from sunledger.reports.plant_page.sums import plant_figures
from sunledger.reports.tables import PlantTables
from tests.days import description, plant_frame
from tests.workspaces import Plants

PLANTS = Plants()
JUNE = plant_frame(days=30).assign(T=25)
DAY = JUNE.index.day


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    return PLANTS.run(tmp_path_factory.mktemp("withheld"))


def note(site, start):
    return " ".join(row[0] for row in site.rows("select message from notes where plant = $plant") if start in row[0])


def _add(name, frame, **described):
    def build(site):
        site.describe(description(**described)).drop("june.csv", frame)

    build.__name__ = name
    PLANTS.add(build)


_add("sensor_for_four_days", JUNE.assign(G=JUNE["G"].where(DAY <= 4)))
_add("sensor_for_twenty_days", JUNE.assign(G=JUNE["G"].where(DAY <= 20)))
_add("first_and_last_day", JUNE[np.isin(DAY, [1, 30])])
_add("starts_on_the_last_day", JUNE[DAY == 30])


@pytest.mark.parametrize("plant", ["sensor_for_four_days", "first_and_last_day"])
@pytest.mark.parametrize("view", ["inverter_monthly", "plant_monthly", "plant_yearly"])
def test_a_sliver_of_a_period_gives_no_pr_but_keeps_its_sums(sites, plant, view):
    found = sites[plant].rows(f"select pr, pr_25c, pr_energy_kwh / pr_nominal_kwh from {view} where plant = $plant")
    assert found == [(None, None, pytest.approx(0.8))]
    overview = load_overview(sites[plant].workspace, plant)
    assert math.isnan(overview.whole.pr)
    assert overview.why_no_pr.startswith("No PR for A in June 2024")


@pytest.mark.parametrize("plant", ["sensor_for_twenty_days", "starts_on_the_last_day"])
def test_most_of_a_month_or_all_that_there_is_of_it_keeps_its_pr(sites, plant):
    for view in ("inverter_monthly", "plant_monthly", "plant_yearly"):
        assert sites[plant].value(f"select pr from {view} where plant = $plant") == pytest.approx(0.8)
    assert load_overview(sites[plant].workspace, plant).whole.pr == pytest.approx(0.8)


_add("stopped_in_the_dark", JUNE.assign(G=JUNE["G"].where(DAY <= 20), **{"A P": JUNE["A P"].mask(DAY == 25, 0)}))


def test_an_outage_of_unknown_energy_leaves_availability_by_energy_unknown(sites):
    site = sites["stopped_in_the_dark"]
    assert site.rows("select lost_kwh from events where plant = $plant and kind = 'outage'") == [(None,)]
    for view in ("inverter_monthly", "plant_monthly", "plant_yearly"):
        columns = "availability_energy, contractual_availability_energy, availability_time"
        ((energy, contractual, time),) = site.rows(f"select {columns} from {view} where plant = $plant")
        assert (energy, contractual) == (None, None)
        assert 29 / 30 <= time < 0.99  # Only the hours of high sun prove the standstill.
    assert math.isnan(load_overview(site.workspace, site.plant).whole.availability_energy)
    assert "A in June 2024" in note(site, "No availability by energy")


_SILENT = {"A P": JUNE["A P"].mask(DAY == 3), "B P": JUNE["A P"], "Export": JUNE["A P"] * np.where(DAY == 3, 1, 2)}
_add("proven_off", JUNE.assign(**_SILENT)[DAY <= 5], inverters=("A", "B"))


def test_a_zero_that_the_meter_proves_is_known_but_said_to_be_inferred(sites):
    site = sites["proven_off"]
    assert site.rows("select pr, coverage from inverter_daily where plant = $plant and device = 'A'")[2] == (0, 1)
    tables = PlantTables(site.workspace, site.plant)
    _, periods = plant_figures(tables, ReportPeriods(tables))
    assert periods["inferred_share"][0] == pytest.approx(1 / 2 / 5, abs=0.005)  # One of two, on one day of five.


_WEEK = JUNE[DAY <= 8]
_add("sound", _WEEK.assign(**{"A DC": _WEEK["A P"] / 0.97}))
_add("dc_reads_high", _WEEK.assign(**{"A P": 0.0888 * _WEEK["G"], "A DC": 0.0998 * _WEEK["G"]}))
_add("dc_reads_low", _WEEK.assign(**{"A P": 0.09 * _WEEK["G"], "A DC": 0.0903 * _WEEK["G"]}))
_add("nameplate_too_high", _WEEK, keys="dc_kwp = 110\nac_kw = 100")
_add("nameplate_too_low", _WEEK, keys="dc_kwp = 78\nac_kw = 100")


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        ("dc_reads_high", ("of 89.0 %", "an array loss of 0.2 %", "the DC sensor reads high")),
        ("dc_reads_low", ("of 99.7 %", "the DC sensor reads low")),
        ("nameplate_too_high", ("array loss of 25.", "dc_kwp is too high")),  # 1 − 80 / 110 / 0.98
        ("nameplate_too_low", ("array loss of -4.", "dc_kwp is too low")),
    ],
)
def test_what_calibration_learnt_against_physics_is_said_once(sites, plant, words):
    said = note(sites[plant], "implausible")
    assert said.count("implausible") == 1
    assert all(part in said for part in words), said
    assert not note(sites["sound"], "implausible")
