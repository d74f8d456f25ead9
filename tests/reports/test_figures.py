"""The pages' figures against the views, which reach them by another road, and against made-up days."""

import shutil

import numpy as np
import pytest

from sunledger.plant.losses import LOST
from sunledger.reports.overview import load_overview
from sunledger.reports.pages import write_page
from sunledger.store.parquet import write_table
from sunledger.store.tables import TABLES
from sunledger.store.workspace import Workspace
from tests.days import kwh
from tests.reports.reading import period_figures, report_of

SHARED = ("generated_kwh", "delivered_kwh", "pr", "pr_25c", "epi", "availability_energy", "budget_ratio", "revenue")
CLOSE = {"abs": 1e-5}
"""The page keeps five decimals."""


def known(row, names):
    return {name: row[name] for name in names if name in row and row[name] == row[name]}


@pytest.mark.parametrize("plant", ["rounded", "simulated", "metered", "yearly"])
def test_each_month_and_year_has_the_figures_of_its_view(sites, plant):
    figures, compared = period_figures(sites[plant]), 0
    for view, key, spelling in (("plant_monthly", "month", "%Y-%m"), ("plant_yearly", "year", "%Y")):
        for row in sites[plant].view(view).to_dict("records"):
            assert known(figures[f"{row[key]:{spelling}}"], SHARED) == pytest.approx(known(row, SHARED), **CLOSE)
            compared += 1
    assert compared >= 3


def test_the_last_30_days_are_sums_of_the_daily_views(sites):
    site = sites["simulated"]
    figures, since = period_figures(site)["last-30-days"], "plant = $plant and day >= '2024-03-14'"
    ((generated, pr),) = site.rows(
        f"select sum(generated_kwh), sum(pr_energy_kwh) / sum(pr_nominal_kwh) from plant_daily where {since}"
    )
    assert (figures["generated_kwh"], figures["pr"]) == pytest.approx((generated, pr), **CLOSE)
    lines = site.rows(f"select loss, sum(kwh), sum(value) from losses_daily where {since} group by all")
    assert {loss: figures[f"{loss}_kwh"] for loss, _, _ in lines} == pytest.approx(
        {loss: kwh for loss, kwh, _ in lines}, **CLOSE
    )
    lost = [sum(line[at] for line in lines if line[0] in LOST) for at in (1, 2)]
    assert [figures["lost_kwh"], figures["lost_value"]] == pytest.approx(lost, **CLOSE) and lost[0] > 0


def test_pr_over_all_data_is_a_ratio_of_sums_and_coverage_ends_with_the_data(sites):
    frame, figures = sites["rounded"].truth, period_figures(sites["rounded"])
    # Two inverters of 100 kWp. The mean of the three months' PRs is 0.76.
    assert figures["all"]["pr"] == pytest.approx(kwh(frame["A P"] + frame["B P"]) / kwh(0.2 * frame["G"]), abs=1e-3)
    assert figures["all"]["coverage"] == pytest.approx(39 / 40, abs=0.005)
    assert figures["2024-05"]["coverage"] == 1


def test_the_budget_counts_only_the_days_that_were_measured(sites):
    june = period_figures(sites["rounded"])["2024-06"]
    assert june["budget_kwh"] == pytest.approx(29 * 30_000 / 30)


def test_each_inverters_month_has_the_figures_of_its_view(sites):
    report, names = report_of(sites["simulated"]), ("generated_kwh", "pr", "epi", "availability_energy")
    periods, inverters = [period["id"] for period in report["periods"]], report["inverters"]
    rows = sites["simulated"].view("inverter_monthly").to_dict("records")
    for row in rows:
        period, inverter = periods.index(f"{row['month']:%Y-%m}"), inverters["names"].index(row["device"])
        shown = {name: inverters["figures"][name][period][inverter] for name in names}
        assert shown == pytest.approx(known(row, names), rel=1e-4)
    assert len(rows) == 3 * 5


def test_what_cannot_be_known_is_not_zero(sites):
    alone = period_figures(sites["alone"])["all"]
    assert "generated_kwh" in alone
    assert not {"lost_kwh", "lost_value", "availability_energy", "epi", "pr", "delivered_kwh", "revenue"} & set(alone)
    assert not {"generated_kwh", "coverage"} & set(period_figures(sites["metered"])["all"])
    assert period_figures(sites["yearly"])["all"]["generated_kwh"] == 1000 + 2000 + 4000


def test_an_event_counts_in_each_period_that_it_reaches(sites):
    counts = {period: figures["events"] for period, figures in period_figures(sites["rounded"]).items()}
    assert counts == {"all": 3, "last-30-days": 1, "2024": 3, "2024-05": 1, "2024-06": 1, "2024-07": 1}


@pytest.mark.parametrize(
    ("plant", "state", "words"),
    [
        ("rounded", "losing", "Outage of A since 6 Jul 2024, 12:00: "),
        ("simulated", "well", "of its expected output in the last 30 days of data"),
        ("markup", "losing", "and 1 more to look at"),
        ("restless", "check", "Repeated outages of A, 3 events since 2 Jun 2024"),
        ("alone", "unknown", "irradiance or a second inverter"),
        ("metered", "unknown", "no expected output"),
        ("yearly", "unknown", "no expected output"),
        ("empty", "unknown", "no readings yet"),
    ],
)
def test_a_plant_is_called_well_only_with_evidence(sites, plant, state, words):
    standing = load_overview(sites[plant].workspace, plant).standing
    assert standing.state == state and words in standing.reason


@pytest.mark.parametrize(("dead_days", "state"), [(slice(-7, None), "check"), (slice(-7), "well")])
def test_a_dead_string_needs_a_look_only_while_it_is_dead(sites, tmp_path, dead_days, state):
    workspace = Workspace.at(shutil.copytree(sites["simulated"].root, tmp_path / "copy"))
    days, deviation_pct = np.arange("2024-03-14", "2024-04-13", dtype="datetime64[D]"), np.zeros(30)
    deviation_pct[dead_days] = -100
    rows = {"device": ["INV01"] * 30, "string": ["4"] * 30, "day": days, "deviation_pct": deviation_pct}
    write_table(workspace, TABLES["string_imbalance_daily"], "simulated", rows)
    write_page(workspace, "simulated", silent_days=3)
    assert load_overview(workspace, "simulated").standing.state == state


def test_a_plant_with_only_yearly_totals_spans_their_years(sites):
    query = "select started_at::date::text, ended_at::date::text from plants where plant = $plant"
    assert sites["yearly"].rows(query) == [("2021-01-01", "2024-01-01")]
