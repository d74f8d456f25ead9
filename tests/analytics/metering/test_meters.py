"""Registers, bills, marks and estimates, from files to views. Expected values are sums of the made-up truth,
or the project's worked vectors D1, D3 and D4."""

import numpy as np
import pandas as pd
import pytest

from sunledger.analytics.quality.meters import spikes
from tests.analytics.metering.plants import (
    INVERTER,
    SITE,
    counter,
    energy,
    meter,
    nem12,
    output_kwh,
    plant,
    register,
    run_to_the_audit,
    source,
)
from tests.workspaces import Site

MADE = output_kwh("2024-01-01", "2024-06-30")
SOLD = 0.98 * MADE
READ_ON = ["2024-01-01", "2024-01-19", "2024-02-23", "2024-03-07", "2024-03-28", "2024-05-14", "2024-07-01"]
MONTHS = [f"2024-0{month}-01" for month in range(1, 8)]
MAY = output_kwh("2024-05-01", "2024-05-31", "15min")
INVERTERS = INVERTER + source("made", kWh=energy("INV", "ac"))
BY_HAND = source("read", kWh=counter("m"))
INTERVALS = source("sold", kWh=energy("m"))
BILLS = source("bills", 'time = "From"\ntime_end = "To"', kWh=energy("m"))


def bills(last_day_included):
    ends = pd.to_datetime(READ_ON[1:]) - pd.Timedelta(days=last_day_included)
    return pd.DataFrame({"From": READ_ON[:-1], "To": ends, "kWh": np.diff(register(SOLD, READ_ON))})


def registers(root):
    shown = register(SOLD, READ_ON, 99_000 * 40) / 40 % 100_000
    plant(root, "typed", SITE + INVERTERS + source("read", kWh=counter("m", 40)), made=MADE, read=shown)
    days = MADE.groupby(MADE.index.date).sum()
    plant(root, "typed-days", SITE + INVERTERS + BY_HAND, made=days, read=register(SOLD, READ_ON, 500))
    inside = ["2024-03-01", "2024-03-12", "2024-04-01", "2024-05-01"]
    plant(root, "on-the-first", SITE + BY_HAND, read=register(SOLD, inside, 500))
    slip = register(SOLD, MONTHS, 20_000)
    slip["2024-04-01"] /= 10
    plant(root, "slip", SITE + BY_HAND, read=slip)
    reset = register(SOLD, MONTHS, 0)
    reset += np.where(reset.index < "2024-05-01", 9_200_000, 300 - reset["2024-05-01"])
    plant(root, "reset", SITE + BY_HAND, read=reset)
    old, new = (register(SOLD, dates) for dates in ([*READ_ON[:3], "2024-03-07"], READ_ON[3:]))
    both = source("read", old=counter("old"), new=counter("new"))
    swapped = pd.DataFrame({"old": old + 70_000, "new": new - new.iloc[0]})
    listed = meter("old", keys="until = 2024-03-07") + meter("new", keys="from = 2024-03-08")
    plant(root, "swap", SITE + listed + both, read=swapped)
    plant(root, "bills", SITE + INVERTERS + BILLS, made=MADE, bills=bills(1).to_csv(index=False))
    plant(root, "bills-abutting", SITE + BILLS, bills=bills(0).to_csv(index=False))
    singly = {f"bills{row}": bills(0)[row : row + 1].to_csv(index=False) for row in range(len(READ_ON) - 1)}
    plant(root, "bills-singly", SITE + BILLS, **singly)


def validation(root):
    noon = pd.date_range("2024-05-10 10:00", periods=5, freq="1h", tz="Europe/Rome")
    day = pd.Series(0.0, pd.date_range("2024-05-10", periods=24, freq="1h", tz="Europe/Rome"))
    check, sold = day.copy(), day.copy()
    check[noon], sold[noon] = [10, 12, 14, 16, 18], [10, np.nan, np.nan, np.nan, 18]
    hourly = "".join(f'[[tariffs]]\nprice = {10**n}\nhours = ["{11 + n}:00", "{12 + n}:00"]\n' for n in range(3))
    twins = meter("m") + meter("c", "check") + INTERVALS + source("check", kWh=energy("c"))
    read = pd.Series([1000, 1073], ["2024-05-10", "2024-05-11"])
    plant(root, "d4", SITE + "tariff = 0\n" + hourly + twins + BY_HAND, sold=sold, check=check, read=read)
    plant(root, "no-register", SITE + twins, sold=sold, check=check)

    ends = ["2024-05-01", "2024-06-01"]
    faulty = 0.98 * MAY
    faulty["2024-05-06 12:00"] = 90
    faulty["2024-05-20 11:00":"2024-05-20 19:00"] = faulty["2024-05-20 11:00"]
    plant(root, "faulty", SITE + INVERTERS + INTERVALS, made=MAY, sold=faulty)
    read = register(0.98 * MAY, ends, 100)
    plant(root, "mended", SITE + INVERTERS + INTERVALS + BY_HAND, made=MAY, sold=faulty, read=read)
    plant(root, "short", SITE + INTERVALS + BY_HAND, sold=0.9 * MAY, read=read)
    undated = register(MADE, ["2024-01-05 08:00", "2024-03-02 17:00"], 100).set_axis(["2024-01-05", "2024-03-02"])
    plant(root, "undated", SITE + INTERVALS + BY_HAND, sold=MADE[:"2024-03-02"], read=undated)
    plant(root, "larger", SITE + INVERTER + INTERVALS, sold=1.4 * MAY)
    house = (MAY > 0) * 0.002
    house["2024-05-03 12:00":"2024-05-03 12:30"] = [0.8, 0.999, 0.9]
    plant(root, "house", SITE + INTERVALS, sold=house)
    d1 = pd.Series(19990 / 24, day.index)
    shown = pd.Series([99998.75, 1.25], ["2024-05-10", "2024-05-11"])
    plant(root, "d1", SITE + INTERVALS + source("read", kWh=counter("m", 8000)), sold=d1, read=shown)

    days = {20240301: ([0, 1] * 24, "A"), 20240302: ([0, 2] * 24, "S14"), 20240303: ([0, 3] * 24, "E52")}
    marked = Site(root, "marked").describe('timezone = "Australia/Brisbane"\n[[sources]]\nfiles = "inbox/*"')
    marked.drop("b.csv", nem12(days)).drop("a.csv", nem12({20240303: ([0, 4] * 24, "A")}, "20240405120000"))


@pytest.fixture(scope="module")
def plants(tmp_path_factory):
    root = tmp_path_factory.mktemp("meters")
    registers(root)
    validation(root)
    run_to_the_audit(root)
    return Site(root).other


def delivered(site):
    return list(site.view("plant_monthly")["delivered_kwh"].dropna())


def verdicts(site):
    return list(site.view("meter_audit")["verdict"])


@pytest.mark.parametrize("name", ["typed", "typed-days", "bills"])
def test_readings_and_bills_are_shared_among_months_as_the_inverters_produced(plants, name):
    assert delivered(plants(name)) == pytest.approx(np.diff(register(SOLD, MONTHS)), rel=1e-6)
    assert verdicts(plants(name)) == ["ok"] * 6
    months = plants(name).view("meter_monthly").set_index("month")
    assert months.loc["2024-04-01", "estimated_kwh"] == pytest.approx(months.loc["2024-04-01", "export_kwh"])
    within_march = SOLD["2024-03-07":"2024-03-27"].sum()
    assert months.loc["2024-03-01", "estimated_kwh"] == pytest.approx(SOLD["2024-03"].sum() - within_march)


@pytest.mark.parametrize("name", ["swap", "bills-abutting", "bills-singly", "slip"])
def test_no_energy_is_lost_or_counted_twice(plants, name):
    assert sum(delivered(plants(name))) == pytest.approx(SOLD.sum())


def test_a_month_between_two_readings_is_measured_though_its_days_are_not(plants):
    site = plants("on-the-first")
    months = site.rows(
        "select export_kwh, estimated_kwh, coverage from meter_monthly where plant = $plant order by month"
    )
    assert months == [pytest.approx((SOLD[month].sum(), 0, 1), abs=1e-6) for month in ("2024-03", "2024-04")]
    assert site.value("select max(coverage) from meter_daily where plant = $plant") == 0


def test_a_new_meter_in_the_same_column_leaves_its_month_unknown(plants):
    site = plants("reset")
    assert sum(delivered(site)) == pytest.approx(SOLD.sum() - SOLD["2024-04"].sum())
    assert site.value("select delivered_kwh from plant_monthly where plant = $plant and month = '2024-04-01'") is None
    for name in ("reset", "slip"):
        assert list(plants(name).view("events")["kind"]) == ["counter_reset"]


def test_a_gap_is_shaped_by_the_check_meter_and_scaled_to_the_register_as_in_d4(plants):
    site = plants("d4")
    day = site.rows("select export_kwh, estimated_kwh, coverage from meter_daily where plant = $plant and device = 'm'")
    assert day == [pytest.approx((73, 45, 21 / 24))]
    # The three hours of the gap are priced at 1, 10 and 100.
    revenue = site.value("select revenue from plant_daily where plant = $plant")
    assert revenue == pytest.approx(12.8571 + 10 * 15 + 100 * 17.1429, abs=0.01)
    assert site.value("select sum(export_energy_kwh) from meter_readings where plant = $plant and device = 'm'") == 28


def test_without_a_register_a_gap_stays_unknown(plants):
    query = "select export_kwh, estimated_kwh, coverage from meter_daily where plant = $plant and device = 'm'"
    assert plants("no-register").rows(query) == [pytest.approx((28, 0, 21 / 24))]


def test_spikes_go_by_capacity_and_spare_the_burst_of_sun_in_d3():
    quarter_hours = np.array([10, 22, 25, 24, 90, 12, 2, 3, 3, 21, 4, 2])
    assert list(quarter_hours[spikes(4.0 * quarter_hours, 100, 120)]) == [90]


def test_spikes_and_stuck_values_are_flagged_kept_and_replaced_only_from_the_register(plants):
    query = "select export_energy_quality, count(*) from meter_readings where plant = $plant group by all order by all"
    assert plants("faulty").rows(query)[1:] == [("out_of_range", 1), ("stuck", 32)]
    voided = 0.98 * (MAY["2024-05-06 12:00"] + MAY["2024-05-20 11:15":"2024-05-20 19:00"].sum())
    assert delivered(plants("faulty")) == pytest.approx([0.98 * MAY.sum() - voided])
    assert verdicts(plants("faulty")) == ["incomplete"]
    month = plants("mended").rows("select export_kwh, estimated_kwh from meter_monthly where plant = $plant")
    assert month == [pytest.approx((0.98 * MAY.sum(), voided))]


def test_true_peaks_are_kept(plants):
    assert delivered(plants("larger")) == pytest.approx([1.4 * MAY.sum()])
    assert delivered(plants("house")) == pytest.approx([0.002 * ((MAY > 0).sum() - 3) + 2.699])


def test_intervals_are_held_against_the_register(plants):
    ((verdict, reason),) = plants("short").rows("select verdict, reason from meter_audit where plant = $plant")
    assert verdict == "suspect"
    assert f"{0.9 * MAY.sum():,.0f} kWh in its intervals" in reason
    assert f"gives {0.98 * MAY.sum():,.0f} kWh" in reason
    assert "suspect" not in verdicts(plants("undated"))
    assert "agrees with its register" in plants("d1").value("select reason from meter_audit where plant = $plant")


def test_the_sources_estimates_are_not_measured_until_a_correction_replaces_them(plants):
    site = plants("marked")
    days = site.rows("select export_kwh, estimated_kwh, coverage from meter_daily where plant = $plant order by day")
    assert days == [(24, 0, 1), (48, 48, 0), (96, 0, 1)]
    assert site.value("select sum(value) from superseded_readings where plant = $plant") == 72


def test_a_bill_that_ends_before_it_starts_is_rejected_by_its_line(site):
    site.describe(SITE + BILLS).drop("bills.csv", "From,To,kWh\n2024-01-15,2024-02-14,5\n2024-02-15,2024-01-14,7\n")
    (rejection,) = site.run(may_fail=True).outcomes["roof"].rejections
    assert 'line 3: "To" holds no date after' in rejection.reason
