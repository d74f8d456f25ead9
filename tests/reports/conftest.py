"""One workspace for all tests of the pages, run once."""

from datetime import date

import pytest

from sunledger.simulator import Scenario, faults
from tests.days import description, plant_frame
from tests.reports.reading import MARKUP
from tests.workspaces import Plants

PLANTS = Plants()
TOTALS = """timezone = "UTC"
[[sources]]
files = "inbox/*.csv"
[sources.columns]
E = {{ device = "{device}", signal = "{signal}", unit = "kWh" }}
"""


def pair(second, **when):
    """The two differ in the last digits, or they would be taken for one inverter under two names."""
    frame = plant_frame(("A", second), **when)
    frame[f"{second} P"] *= 1 + 1e-7
    return frame


@PLANTS.add
def rounded(site):
    """PR is 0.8, but B is off on 30 May, 2 June has no rows, and A is off from noon on the last day, 6 July."""
    frame = pair("B", start="2024-05-28", days=40)
    frame.loc["2024-05-30", "B P"] = 0
    frame.loc["2024-07-06 12:00":, "A P"] = 0
    frame = frame.drop(frame.loc["2024-06-02"].index)
    top = f'tariff = 0.2\ncurrency = "EUR"\nbudget_kwh = {[30_000] * 12}'
    site.describe(description(("A", "B"), top=top)).drop("days.csv", frame)
    return frame


@PLANTS.add
def simulated(site):
    """Across a new year and the start of summer time."""
    chosen = (
        faults.Outage("2024-03-31 10:00", "2024-03-31 15:00", "INV02"),
        faults.Trip("2024-01-20 11:00", "2024-01-20 14:00"),
        faults.LoggerGap("2024-02-10", "2024-02-14"),
        faults.DeadSensor("2024-03-05 08:00", "2024-03-06 18:00", "mast"),
    )
    span = {"start": date(2023, 12, 10), "days": 125, "step_minutes": 15}
    return site.simulate(Scenario(inverters=3, tariff=0.12, faults=chosen, **span))


@PLANTS.add
def markup(site):
    frame = pair(MARKUP, days=8)
    frame.loc["2024-06-08", f"{MARKUP} P"] = 0
    top = f'name = "{MARKUP}"\ntariff = 0.2\ncurrency = "<i>$"'
    site.describe(description(("A", MARKUP), top=top)).drop("days.csv", frame).drop("<img src=x>.csv", "no table")


@PLANTS.add
def restless(site):
    """A stops for an hour on three of twelve days, and two days have no rows."""
    frame = pair("B", days=12)
    frame.loc[frame.index.day.isin([2, 4, 9]) & (frame.index.hour == 11), "A P"] = 0
    site.describe(description(("A", "B"))).drop("days.csv", frame[~frame.index.day.isin([6, 7])])


@PLANTS.add
def alone(site):
    """One inverter and no irradiance: nothing to expect."""
    site.describe(description()).drop("days.csv", plant_frame(days=5).drop(columns="G"))


@PLANTS.add
def household(site):
    """The site uses 40 % of the output, which the description does not say."""
    frame = plant_frame(days=5)
    site.describe(description(top="tariff = 0.2")).drop("days.csv", frame.assign(Export=0.6 * frame["A P"]))


@PLANTS.add
def metered(site):
    site.describe(TOTALS.format(device="grid", signal="export_energy"))
    site.drop("months.csv", "Time,E\n2024-01,100\n2024-02,200\n2024-03,400\n")


@PLANTS.add
def yearly(site):
    site.describe(TOTALS.format(device="A", signal="ac_energy"))
    site.drop("years.csv", "Year,E\n2021,1000\n2022,2000\n2023,4000\n")


@PLANTS.add
def empty(site):
    site.describe(description())


@PLANTS.add
def broken(site):
    site.describe('timezone = "Nowhere"')


@pytest.fixture(scope="session")
def sites(tmp_path_factory):
    found = PLANTS.run(tmp_path_factory.mktemp("pages #1"), may_fail=True)
    failures = found["broken"].finished.failures
    assert list(failures) == ["broken"], failures
    return found
