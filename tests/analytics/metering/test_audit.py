"""The monthly verdicts. Faults have a known size; Jericho's figures are from Kharouf 2014, tables 6.3 and 6.4."""

import shutil
from datetime import date
from importlib.resources import files

import dagster as dg
import pandas as pd
import pytest

from sunledger.analytics.metering.usual_loss import combined_error_pct
from sunledger.pipelines.execution import run_plants
from sunledger.simulator import LoggerGap, Outage, Scenario, SilentInverter, SlowMeter
from tests.analytics.metering.plants import INVERTER, SITE, energy, meter, output_kwh, plant, run_to_the_audit, source
from tests.workspaces import Site

YEAR = {"start": date(2023, 1, 1), "days": 365, "step_minutes": 60, "inverters": 2, "with_dc": False}
SPRING = {"start": date(2023, 4, 1), "days": 91}
SLOW = SlowMeter("2023-06-01", "2023-07-01", "utility", percent=1.5)
NOT_THE_METERS = (
    Outage("2023-02-03", "2023-02-20", "INV01"),
    SilentInverter("2023-08-10", "2023-08-12", "INV02"),
    LoggerGap("2023-10-31", "2023-11-02"),
)
MADE = output_kwh("2024-01-01", "2024-05-31")
FEBRUARY = MADE["2024-02"]
IN_MARCH = MADE.index.month == 3
INVERTERS = INVERTER + source("made", kWh=energy("INV", "ac"))


def metered(root, name, roles, made=MADE, **sold):
    listed = "".join(meter(device, *role) for device, role in zip(sold, roles, strict=True))
    columns = source("sold", **{device: energy(device) for device in sold})
    plant(root, name, SITE + listed + INVERTERS + columns, made=made, sold=pd.DataFrame(sold))


@pytest.fixture(scope="module")
def plants(tmp_path_factory):
    root = tmp_path_factory.mktemp("verdicts")
    site = Site(root).other
    site("sound-1").simulate(Scenario(seed=1, with_check_meter=True, **YEAR))
    site("sound-2").simulate(Scenario(seed=2, latitude=55.0, faults=NOT_THE_METERS, **YEAR))
    site("slow").simulate(Scenario(seed=3, faults=(SLOW,), **YEAR | {"days": 212}))
    site("site-load").simulate(
        Scenario(seed=4, site_load_kw=90, with_check_meter=True, faults=(SLOW,), **YEAR | SPRING)
    )
    revenue, check = ("revenue",), ("check",)
    metered(root, "two", [revenue, revenue, check], a=0.6 * MADE, b=0.38 * MADE * (1 - 0.05 * IN_MARCH), c=0.6 * MADE)
    metered(root, "bad-check", [revenue, check], a=0.98 * MADE, c=0.98 * MADE * (1 - 0.05 * IN_MARCH))
    metered(root, "more", [revenue], made=FEBRUARY, a=1.03 * FEBRUARY)
    metered(root, "third-missing", [revenue], made=FEBRUARY, a=0.66 * FEBRUARY)
    metered(root, "transformer", [revenue], a=(0.99 * MADE - 1.5).clip(lower=0))
    replaced = [("revenue", "until = 2024-03-31"), ("revenue", "from = 2024-04-01")]
    metered(root, "replaced", replaced, a=0.98 * MADE[:"2024-03"], b=0.96 * MADE["2024-04":])
    plant(root, "alone", SITE + source("sold", kWh=energy("m")), sold=FEBRUARY)
    shutil.copytree(str(files("sunledger.demo") / "jericho"), site("jericho").folder)
    run_to_the_audit(root)
    return site


def months(site, verdict):
    audit = site.view("meter_audit")
    return [f"{month:%Y-%m}" for month in audit.loc[audit["verdict"] == verdict, "month"]]


def reason(site, month):
    return site.value(f"select reason from meter_audit where plant = $plant and month = '{month}-01'")


def test_the_error_budget_matches_d5():
    chain = combined_error_pct([0.5, 0.5, 0.5])
    assert (chain, combined_error_pct([chain, 3])) == pytest.approx((0.866025, 3.1225), abs=1e-4)


@pytest.mark.parametrize(("name", "count"), [("sound-1", 12), ("sound-2", 12), ("transformer", 5), ("replaced", 5)])
def test_a_sound_meter_is_in_order(plants, name, count):
    assert len(months(plants(name), "ok")) == count


def test_a_meter_that_runs_one_and_a_half_per_cent_slow_is_found(plants):
    assert months(plants("slow"), "suspect") == ["2023-06"]
    change = plants("slow").value("select max(loss_pct - usual_loss_pct) from meter_audit where plant = $plant")
    assert change == pytest.approx(1.5, abs=0.1)
    assert "too little" in reason(plants("slow"), "2023-06")


def test_behind_a_load_only_the_check_meter_shows_it(plants):
    site = plants("site-load")
    assert (months(site, "suspect"), len(months(site, "ok"))) == (["2023-06"], 2)
    assert "check meter" in reason(site, "2023-06")
    assert site.view("meter_audit")["loss_pct"].isna().all()


def test_several_revenue_meters_are_added_and_a_check_meter_finds_its_own(plants):
    assert (months(plants("two"), "suspect"), len(months(plants("two"), "ok"))) == (["2024-03"], 4)
    assert "check meter" not in reason(plants("two"), "2024-03")


def test_the_inverters_tell_which_of_two_meters_is_off(plants):
    assert months(plants("bad-check"), "suspect") == ["2024-03"]
    assert "look at the check meter first" in reason(plants("bad-check"), "2024-03")


@pytest.mark.parametrize(("name", "words"), [("more", "3.0 % more"), ("third-missing", "site_load = true")])
def test_a_gap_that_no_network_explains_is_suspect(plants, name, words):
    assert months(plants(name), "suspect") == ["2024-02"]
    assert words in reason(plants(name), "2024-02")


def test_a_meter_alone_is_never_cleared(plants):
    assert months(plants("alone"), "incomplete") == ["2024-02"]
    assert "nothing to hold" in reason(plants("alone"), "2024-02")


def test_jericho(plants):
    site = plants("jericho")
    assert months(site, "suspect") == ["2012-10", "2012-11"]
    assert months(site, "ok") == ["2012-08", "2012-09", "2012-12", "2013-01"]
    assert "23.1 % more than the check meter" in reason(site, "2012-11")
    assert site.view("meter_audit")["loss_pct"][0] == pytest.approx(100 * (1 - 44802 / 50536))


def test_suspect_months_fail_an_asset_check(plants):
    instance = dg.DagsterInstance.ephemeral()
    run = run_plants(plants("more").workspace, ["alone", "more"], instance=instance)
    logs = instance.all_logs(instance.get_runs()[0].run_id, dg.DagsterEventType.ASSET_CHECK_EVALUATION)
    checks = [log.dagster_event.event_specific_data for log in logs]
    (check,) = (one for one in checks if one.check_name == "no_suspect_months")
    assert (check.passed, check.partition) == (False, "more")
    assert "suspect in February 2024" in check.description
    assert any("suspect in February 2024" in warning for warning in run.warnings)
