"""Budgets, typed or simulated, and the output that is compared with them."""

import pandas as pd
import pytest

from sunledger.errors import DescriptionError
from sunledger.plant.parsing import parse_plant
from tests.connectors.exports import pvsyst
from tests.reports.reading import period_figures
from tests.workspaces import Plants

PLANTS = Plants()
KNOWN = 'timezone = "UTC"\n[[sources]]\nfiles = "inbox/*.csv"\n'
MEASURED = '[[sources]]\nfiles = "inbox/*.txt"\ncolumns.E = { signal = "ac_energy", unit = "kWh" }\n'
YEAR = [f"{day:%d/%m}" for day in pd.date_range("1990-01-01", "1990-03-31")]
TWELVE = f"budget_kwh = {[3100, 2900, 3100, *[0] * 9]}\n"


def leap_days():
    """Two whole days at 36 kWh, and half of a third."""
    return pd.DataFrame({"E": 1.5}, pd.date_range("2024-02-28", periods=60, freq="h"))


@PLANTS.add
def simulated(site):
    site.describe(KNOWN + MEASURED).drop("e.txt", leap_days())
    site.drop("v1.csv", pvsyst(YEAR, value="9")).drop("v2.csv", pvsyst(YEAR))


@PLANTS.add
def typed(site):
    site.describe(TWELVE + KNOWN + MEASURED).drop("v1.csv", pvsyst(YEAR))
    site.drop("e.txt", "Month,E\n2024-01,3410\n2024-02,2610\n")


@PLANTS.add
def late(site):
    site.describe(KNOWN + MEASURED).drop("e.txt", leap_days())


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    sites = PLANTS.run(tmp_path_factory.mktemp("budgets"))
    sites["late"].drop("v2.csv", pvsyst(YEAR)).run()
    return sites


def budget(site, view):
    return site.rows(f"select budget_kwh, round(budget_ratio, 6) from {view} where plant = $plant order by all")


def test_a_simulated_year_covers_the_leap_day_and_only_whole_days_are_compared(sites):
    site = sites["simulated"]
    assert budget(site, "plant_daily") == [(48, 0.75), (48, 0.75), (48, None)]
    assert budget(site, "plant_monthly") == [(29 * 48, 0.75), (31 * 48, None)]
    assert budget(site, "plant_yearly") == [(60 * 48, 0.75)]
    assert site.value("select generated_kwh from plant_yearly where plant = $plant") == 90
    assert period_figures(site)["2024-02"]["budget_ratio"] == period_figures(site)["all"]["budget_ratio"] == 0.75


def test_a_budget_that_does_not_count_is_reported(sites):
    message = "select message from files where plant = $plant and path = 'inbox/v1.csv'"
    assert "inbox/v2.csv is the last by name" in sites["simulated"].value(message)
    assert "plant.toml counts instead" in sites["typed"].value(message)


def test_a_budget_that_arrives_later_gives_the_same_tables(sites):
    for view in ("plant_daily", "plant_monthly", "plant_yearly"):
        pd.testing.assert_frame_equal(sites["late"].view(view), sites["simulated"].view(view))


def test_twelve_figures_are_compared_with_monthly_totals(sites):
    assert budget(sites["typed"], "plant_monthly") == [(2900, 0.9), (3100, 1.1)]
    with pytest.raises(DescriptionError, match="found 2 figures"):
        parse_plant(f"budget_kwh = [1, 2]\n{KNOWN}".encode(), "plant.toml")
