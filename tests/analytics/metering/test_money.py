"""Tariffs, carbon and life-cycle cost. The economics are Kharouf's (2014) for Jericho; the rest is summed by hand."""

import shutil
from datetime import date
from importlib.resources import files

import numpy as np
import pytest

from sunledger.analytics.metering.money import annuity_factor, life_cycle_cost
from sunledger.errors import DescriptionError
from sunledger.plant.parsing import parse_plant
from sunledger.reports.sections.meters import money_section
from sunledger.reports.tables import PlantTables
from sunledger.simulator import Derate, Outage, Scenario
from tests.analytics.metering.plants import INVERTER, SITE, energy, output_kwh, plant, run_to_the_audit, source
from tests.workspaces import Site

SOLD = output_kwh("2024-03-01", "2024-04-30", "15min")
METER = source("sold", kWh=energy("m"))
TIME_OF_USE = """
[[tariffs]]
price = 0.2
from = 2024-04-10
[[tariffs]]
price = 0.5
weekdays = ["mon", "tue", "wed", "thu", "fri"]
hours = ["15:30", "09:00"]
[[tariffs]]
price = -0.05
months = [4]
hours = ["12:00", "13:00"]
"""
KHAROUF = """co2_kg_per_kwh = 0.7
investment = 682567
upkeep_pct = 2
salvage_pct = 15
discount_pct = 10
lifetime_years = 25
"""
FAULTS = (
    Outage("2023-05-03 11:00", "2023-05-03 12:00", "INV01"),
    Outage("2023-05-03 14:00", "2023-05-03 15:00", "INV01"),
    Derate("2023-06-10", "2023-06-20", "INV02", share=0.2),
)
AFTERNOONS = '[[tariffs]]\nprice = 0.4\nhours = ["13:00", "24:00"]\n[[tariffs]]\nprice = 0.3\nfrom = 2023-06-01\n'


@pytest.fixture(scope="module")
def plants(tmp_path_factory):
    root = tmp_path_factory.mktemp("money")
    site = Site(root).other
    plant(root, "timed", SITE + "tariff = 0.1\n" + TIME_OF_USE + METER, sold=SOLD)
    plant(root, "late", SITE + "[[tariffs]]\nprice = 0.2\nfrom = 2024-04-01\n" + METER, sold=SOLD)
    keys = "tariff = 0.1\nco2_kg_per_kwh = 0.5\ninvestment = 1e5\n"
    plant(root, "no-meter", SITE + keys + INVERTER + source("made", kWh=energy("INV", "ac")), made=SOLD)
    for name, more in (("flat", ""), ("losses", AFTERNOONS)):
        site(name).simulate(
            Scenario(start=date(2023, 5, 1), days=61, step_minutes=30, inverters=3, tariff=0.1, faults=FAULTS)
        )
        site(name).describe((site(name).folder / "plant.toml").read_text() + more)
    shutil.copytree(str(files("sunledger.demo") / "jericho"), site("jericho").folder)
    lines = (site("jericho").folder / "plant.toml").read_text().splitlines(keepends=True)
    site("jericho").describe(KHAROUF + "".join(line for line in lines if line not in KHAROUF.splitlines(True)))
    run_to_the_audit(root)
    return site


def test_life_cycle_cost_matches_kharouf():
    cost = life_cycle_cost(682_567, 2, 15, 10, 25)
    # The thesis rounds its interest factors.
    assert (cost, cost / annuity_factor(10, 25)) == pytest.approx((797_028, 87_807), rel=1e-5)


def test_jerichos_year_has_twelve_months_where_the_thesis_adds_thirteen(plants):
    site = plants("jericho")
    row = site.view("plant_economics").iloc[0]
    # Its first twelve months give 435,537, and August counts by the mean of its two.
    assert row["yearly_kwh"] == pytest.approx(435_537 + (45_035 - 44_802) / 2)
    assert (round(row["cost_per_kwh"], 3), round(row["payback_years"], 1)) == (0.202, 8.2)
    august = site.view("plant_monthly").iloc[0]
    assert (august["revenue"], august["avoided_co2_kg"]) == pytest.approx((0.19 * 44_802, 0.7 * 44_802))
    assert "0.202 USD a kWh" in " ".join(money_section(PlantTables(site.workspace, "jericho")).text)


def test_each_interval_earns_the_last_listed_price_that_applies_on_the_local_clock(plants):
    at = SOLD.index
    hour = at.hour + at.minute / 60
    cases = [
        (at.month == 4) & (at.hour == 12),
        (at.day_of_week < 5) & ((hour >= 15.5) | (hour < 9)),
        at >= "2024-04-10",
    ]
    earned = SOLD * np.select(cases, [-0.05, 0.5, 0.2], 0.1)
    assert list(plants("timed").view("plant_daily")["revenue"]) == pytest.approx(list(earned.resample("D").sum()))
    assert plants("timed").view("plant_yearly")["revenue"][0] == pytest.approx(earned.sum())


def test_what_no_tariff_covers_has_no_value(plants):
    revenue = plants("late").rows("select revenue from plant_monthly where plant = $plant order by month")
    assert revenue == [(None,), (pytest.approx(0.2 * SOLD["2024-04"].sum()),)]


def test_without_a_meter_generation_counts_and_two_months_are_no_year(plants):
    year = plants("no-meter").view("plant_yearly").iloc[0]
    assert (year["revenue"], year["avoided_co2_kg"]) == pytest.approx((0.1 * SOLD.sum(), 0.5 * SOLD.sum()))
    query = "select month_count, yearly_kwh, payback_years from plant_economics where plant = $plant"
    assert plants("no-meter").rows(query) == [(2, None, None)]


@pytest.mark.parametrize("view", ["losses_daily", "losses_monthly"])
def test_a_flat_tariff_prices_every_loss_alike(plants, view):
    losses = plants("flat").view(view).query("loss not in ('unassessed', 'unreported')")
    assert {"downtime", "ac_network", "unexplained"} <= set(losses["loss"])
    assert list(losses["value"]) == pytest.approx(list(0.1 * losses["kwh"]))


def test_losses_and_events_take_the_price_of_their_own_hours(plants):
    site = plants("losses")
    events = site.frame("from events where plant = $plant and lost_kwh > 0 order by started_at")
    assert list(events["lost_value"] / events["lost_kwh"]) == pytest.approx([0.1, 0.4, 0.3])
    downtime = site.value("select sum(value) from losses_daily where plant = $plant and loss = 'downtime'")
    assert downtime == pytest.approx(events["lost_value"][:2].sum())
    june = site.view("losses_monthly").query("month == '2023-06-01'").dropna(subset="value")
    assert list(june["value"]) == pytest.approx(list(0.3 * june["kwh"]))


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ('hours = ["9:00", "12:00"]\n[[tariffs]]\nprice = 2', "tariff 1 never applies"),
        ("hours = [9, 12]", "tariff 1, hours: write a start and an end in quotes"),
        ('hours = ["9:00", "09:00"]', "start and end at the same time"),
        ('weekday = ["mon"]', 'Did you mean "weekdays"'),
    ],
)
def test_a_mistake_in_a_tariff_is_named(entries, words):
    with pytest.raises(DescriptionError, match=words):
        parse_plant(f"{SITE}[[tariffs]]\nprice = 1\n{entries}\n{METER}".encode(), "plant.toml")
