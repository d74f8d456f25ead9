"""What a run says of a description that the data does not bear out. The made-up plants have a PR of 0.8."""

import numpy as np
import pandas as pd
import pytest

from sunledger.analytics.summaries.configuration_warnings import identical_rows
from sunledger.operation.status import plant_status
from sunledger.reports.overview import load_overview
from sunledger.stages.order import stages_for
from sunledger.stages.run import open_run
from tests.days import COLUMNS, description, kwh, plant_frame
from tests.workspaces import Plants

PLANTS = Plants()
ONE = plant_frame(start="2024-06-10", days=6)
TWO = ONE.assign(**{"B P": 0.99 * ONE["A P"]})
BROKEN = TWO.assign(**{"A P": TWO["A P"].mask(TWO.index.day == 12, 0)})


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    return PLANTS.run(tmp_path_factory.mktemp("warnings"))


def warnings(site):
    """From the checks alone, as in a run that recomputes nothing."""
    with open_run(site.workspace) as run:
        run.perform_or_raise(stages_for(["ledger"])[-1:], site.plant)
    return {name: problem for name, problem in run.outcomes[site.plant].checks.items() if problem}


@PLANTS.add
def free_energy(site):
    later = '[[inverters]]\nid = "C"\nfrom = 2025-01-01'
    site.describe(description("AB", top=f"tariff = 0\n{later}")).drop("days.csv", BROKEN)


def test_a_sound_description_of_part_of_a_month_raises_nothing(sites):
    assert warnings(sites["free_energy"]) == {}


@PLANTS.add
def misspelt(site):
    site.describe(description(["A", "BB"])).drop("days.csv", BROKEN)


def test_a_listed_inverter_that_never_reports_is_named_with_the_one_that_does(sites):
    said = warnings(sites["misspelt"])["description_fits"]
    assert "No export has BB" in said and "The exports have B," in said


def test_a_loss_is_worth_nothing_at_a_tariff_of_zero_and_is_unknown_without_one(sites):
    query = "select value from losses_monthly where plant = $plant and loss = 'downtime'"
    assert (sites["free_energy"].rows(query), sites["misspelt"].rows(query)) == ([(0,)], [(None,)])


def test_status_recalls_a_costly_outage_that_is_over_and_says_how_to_retire_a_plant(sites):
    site = sites["free_energy"]
    status = plant_status(site.workspace, site.plant, int(pd.Timestamp("2026-01-01").timestamp()), False)
    (outage,), (problem,) = status.as_json()["costliest_events"], status.problems
    assert outage["lost_kwh"] == pytest.approx(kwh(TWO.loc["2024-06-12", "A P"]), rel=0.02)
    assert problem.startswith("the data has stopped") and "silent_days = 0" in problem


@PLANTS.add
def two_meters(site):
    other = 'Other = { device = "spare", signal = "export_power", unit = "kW" }'
    site.describe(description() + other).drop("days.csv", ONE.assign(Export=ONE["A P"], Other=ONE["A P"]))


def test_two_meters_with_no_role_are_named_with_the_key(sites):
    assert 'grid, spare, none is listed with role = "revenue"' in warnings(sites["two_meters"])["description_fits"]


@PLANTS.add
def twins_with_wrong_dc(site):
    frame = TWO.assign(**{"C P": TWO["A P"], "B DC": 10 * TWO["B P"]})
    site.describe(description("ABC")).drop("days.csv", frame)


def test_one_inverter_under_two_names_and_a_wrong_unit_are_told(sites):
    said = warnings(sites["twins_with_wrong_dc"])
    assert said["description_fits"].startswith("A and C have the very same energy")
    assert "dc_power of B reads up to 792 kW" in said["readings_are_sound"] and "unit" in said["readings_are_sound"]


def test_days_that_are_equal_by_rounding_or_now_and_then_make_no_twins():
    days = np.array([21.304, 18.771, 25.012, 9.458, 22.906, 19.333, 23.517])
    sometimes = np.append(days[:5], days[5:] + 0.01)
    assert identical_rows(np.array([days.round(), days, days.round(), sometimes, days])) == [(1, 4)]


@PLANTS.add
def totals_then_days(site):
    site.describe(f'timezone = "UTC"\n[defaults]\ndc_kwp = 100\n{COLUMNS}').drop("days.csv", TWO)
    site.drop("months.csv", "Month,plant E\n2024-02,20000\n2024-03,25000\n")


def test_the_coverage_warning_gives_the_figure_of_the_runs_table(sites):
    site = sites["totals_then_days"]
    coverage = load_overview(site.workspace, site.plant).whole.coverage
    # February, March and six days of June, of the 136 days from 1 February to 15 June.
    assert coverage == pytest.approx((29 + 31 + 6) / 136, abs=0.3)
    assert warnings(site)["coverage"].startswith(f"only {100 * coverage:.0f} % of the daylight")


def test_the_device_plant_has_the_nameplate_of_all_inverters(sites):
    query = "select dc_kwp from devices where plant = $plant and device = 'plant'"
    assert sites["totals_then_days"].value(query) == 200


@PLANTS.add
def unrated(site):
    held = TWO.copy()
    held.loc["2024-06-12", ["A P", "B P"]] = held.loc["2024-06-12", ["A P", "B P"]].clip(upper=40)
    site.describe(description("AB", keys="dc_kwp = 100")).drop("days.csv", held)


def test_a_curtailment_speaks_of_no_rating_where_none_is_given(sites):
    query = "select detail from events where plant = $plant and kind = 'curtailment'"
    assert "held at about 40 % of the nameplate" in sites["unrated"].value(query)


HOUSEHOLD = ONE.assign(Export=0.6 * ONE["A P"])


@PLANTS.add
def hidden_load(site):
    site.describe(description()).drop("days.csv", HOUSEHOLD)


@PLANTS.add
def declared_load(site):
    site.describe(description(top='[[meters]]\nid = "grid"\nsite_load = true')).drop("days.csv", HOUSEHOLD)


@PLANTS.add
def lossy_network(site):
    site.describe(description()).drop("days.csv", ONE.assign(Export=0.88 * ONE["A P"]))


def test_a_gap_that_no_network_explains_names_the_key_for_a_site_load(sites):
    said = warnings(sites["hidden_load"])["description_fits"]
    assert said.startswith("40 % of the generated energy") and 'id = "grid" and site_load = true' in said
    assert warnings(sites["declared_load"]) == warnings(sites["lossy_network"]) == {}


@PLANTS.add
def numbered(site):
    site.describe(description("12")).drop("days.csv", BROKEN.rename(columns={"A P": "1 P", "B P": "2 P"}))


def test_a_bare_number_is_told_with_its_kind(sites):
    query = "select detail from events where plant = $plant"
    assert sites["numbered"].value(query).startswith("Inverter 1 made nothing")
    assert sites["misspelt"].value(f"{query} and kind = 'outage'").startswith("A made nothing")


STRINGS = '"{device} I{string}" = { signal = "string_current", unit = "A" }'


def wired(site, fourth):
    """Input 3 carries until 15 June, input 4 from then on if `fourth`, and input 5 never."""
    frame = plant_frame(start="2024-06-10", days=14)
    current, later = frame["G"] / 100, frame.index.day > 15
    inputs = [current, current, current * ~later, current * later * fourth, 0]
    frame["A P"] *= np.where(later & (not fourth), 2 / 3, 1)
    frame = frame.assign(**{f"A I{number}": amps for number, amps in enumerate(inputs, 1)})
    site.describe(description() + STRINGS).drop("days.csv", frame)


@PLANTS.add
def rewired(site):
    wired(site, fourth=True)


@PLANTS.add
def string_lost(site):
    wired(site, fourth=False)


def test_a_string_that_moves_to_another_input_is_noted_and_one_that_dies_is_an_event(sites):
    def told(plant):
        notes = sites[plant].value("select string_agg(message, ' ') from notes where plant = $plant")
        return notes, load_overview(sites[plant].workspace, plant).standing.state

    notes, state = told("rewired")
    assert "from input 3 to 4 of A on 16 June 2024" in notes and "unused: 5 of A." in notes and state == "well"
    notes, state = told("string_lost")
    assert "moved" not in notes and "unused: 4, 5 of A." in notes and state == "losing"


@PLANTS.add
def half_measured_heat(site):
    frame = plant_frame(start="2024-06-10", days=10)
    site.describe(description()).drop("days.csv", frame.assign(T=(20 + frame["G"] / 40).where(frame.index.day < 15)))


def test_heat_that_went_unmeasured_is_said_to_lie_in_the_array_line(sites):
    """The light repeats every five days, so the days with no temperature have half of the energy."""
    query = "select message from notes where plant = $plant and message like '%heat%'"
    assert sites["half_measured_heat"].value(query).startswith("The temperature is unknown for 50 %")
