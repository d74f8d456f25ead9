"""The analytics on a user's own frames, against the views of a real run and against values worked out here."""

import gc
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sunledger
from sunledger import SunledgerError
from sunledger.store.tables import TABLES
from tests.days import light
from tests.workspaces import Site

P0, C_LINEAR, C_SQUARE = 0.004, 0.01, 0.02
PLANT = """
timezone = "Europe/Rome"
tariff = 0.2
[defaults]
dc_kwp = 100
ac_kw = 80
[circuits.inverter]
wires = 3
[[sources]]
files = "inbox/*.csv"
[sources.columns]
poa_w_m2 = { device = "weather", signal = "poa", unit = "W/m2" }
ac_power_kw = { device = "inverter", signal = "ac_power", unit = "kW" }
dc_power_kw = { device = "inverter", signal = "dc_power", unit = "kW" }
""" + "".join(
    f'{signal}_{unit} = {{ device = "inverter", signal = "{signal}" }}\n'
    for unit, signals in (("a", "current_l1 current_l2 current_l3"), ("v", "voltage_l12 voltage_l23 voltage_l31"))
    for signal in signals.split()
)


@pytest.fixture(scope="module")
def readings():
    """Over the change to summer time, with an outage, a gap, and a day on which the sensor is dead."""
    poa = light("2024-03-27", days=8).drop(pd.date_range("2024-03-31 02:00", periods=4, freq="15min"))
    ac = (0.08 * poa).mask(poa.index.to_series().between("2024-03-29 10:00", "2024-03-29 13:45"), 0)
    dc = (ac + 80 * P0 + C_LINEAR * ac + C_SQUARE * ac**2 / 80).where(ac > 0, 0)
    frame = pd.DataFrame({"poa_w_m2": poa, "ac_power_kw": ac, "dc_power_kw": dc})
    frame = frame.assign(current_l1_a=1.5 * ac, current_l2_a=1.44 * ac, current_l3_a=1.38 * ac)
    frame = frame.assign(voltage_l12_v=396 + ac / 20, voltage_l23_v=400.0, voltage_l31_v=404.0).round(6)
    frame.loc["2024-04-01", "poa_w_m2"] = 0
    frame.loc["2024-04-02 11:00":"2024-04-02 14:00"] = np.nan
    return frame.tz_localize("Europe/Rome")


@pytest.fixture(scope="module")
def run(readings, tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("run"), "frame").describe(PLANT).drop("all.csv", readings)
    site.run()
    return sunledger.open_workspace(site.root)


def test_analyse_gives_every_view_as_a_run_does(readings, run):
    views = sunledger.analyse(
        readings.iloc[::-1], dc_kwp=100, ac_kw=80, tariff=0.2, circuits={"inverter": {"wires": 3}}
    )
    with views.connect() as ours, run.connect() as theirs:
        for name in TABLES.keys() - {"files"}:
            query = f"select columns(lambda name: name not similar to '.*(path|sha256)') from {name} order by all"
            pd.testing.assert_frame_equal(ours.sql(query).df(), theirs.sql(query).df(), obj=name)
    assert {"outage", "sensor_fault", "no_data"} <= set(views.query("events")["kind"])


def test_performance_ratio_leaves_out_a_dead_sensor_and_counts_an_outage(readings, run):
    lit = readings[readings["poa_w_m2"] >= 20]
    pr = sunledger.performance_ratio(readings["ac_power_kw"], readings["poa_w_m2"], dc_kwp=100)
    assert pr == approx(lit["ac_power_kw"].sum() / (lit["poa_w_m2"].sum() / 10)) and pr < 0.8
    assert pr == approx(run.query("plant_yearly")["pr"].item())


def test_several_devices_daily_totals_and_tables_that_last_as_long_as_they_are_used():
    days = pd.date_range("2024-06-01", periods=5, tz="Asia/Kolkata")
    energy = pd.Series([400, 420, None, 380, 410], days, "Int64")
    frame = pd.DataFrame({('the "east"', "ac_energy_kwh"): energy, ("ac_energy_kwh", 7): 2 * energy})
    views = sunledger.analyse(frame, dc_kwp=np.int64(100), inverters=[{"id": "7", "dc_kwp": 200}])
    folder, connection = Path(re.search("of (.*)>", repr(views))[1]), views.connect()
    del views
    rows = connection.sql("select day, final_yield_h from plant_daily order by day").df()
    assert rows["day"].tolist() == days.tz_localize(None).tolist()
    assert rows["final_yield_h"].tolist() == approx([4, 4.2, np.nan, 3.8, 4.1], nan_ok=True)
    del connection
    gc.collect()
    assert not folder.exists()


def test_unbalance_agrees_with_the_view(readings, run):
    found = sunledger.unbalance(readings.dropna(), wires=3, min_current_a=run.query("phase_daily")["min_current_a"][0])
    view = run.query("phase_indicators").set_index("started_at").sort_index()
    assert found.to_numpy() == approx(view[found.columns].to_numpy(), nan_ok=True)
    assert found[["vuf_pct", "cuf_pct"]].count().min() > 100


def test_unbalance_by_hand_and_none_for_a_dead_phase_or_a_trickle():
    """6 A off a mean of 100 A. Four wires leave CUF open."""
    amps = pd.DataFrame([[106, 98, 96], [100, 100, 0], [2, 1, 1]], columns=[f"current_l{line}_a" for line in "123"])
    found = sunledger.unbalance(amps)
    assert found["current_deviation_pct"].tolist() == approx([6, np.nan, np.nan], nan_ok=True)
    assert found["cuf_pct"].isna().all()


def test_fit_efficiency_finds_the_curve_that_made_the_data_as_the_view_does(readings, run):
    fit = sunledger.fit_efficiency(readings["dc_power_kw"], readings["ac_power_kw"], ac_kw=80)
    assert fit[["p0", "c_linear", "c_square"]].tolist() == approx([P0, C_LINEAR, C_SQUARE], abs=1e-4)
    view = run.query("from inverter_curves where device = 'inverter' and model = 'quadratic'").iloc[0]
    assert set(fit.index) <= set(view.index)
    assert fit["european_efficiency"] == approx(view["european_efficiency"], abs=1e-5)


def ageing():
    """It loses 0.8 % of its first year's level a year, under seasons of ±5 %."""
    years = np.arange(3 * 365) / 365
    days = pd.date_range("2021-01-01", periods=len(years), tz="Europe/Rome")
    return pd.Series(0.85 * (1 - 0.008 * (years - 0.5)) * (1 + 0.05 * np.cos(2 * np.pi * years)), days)


def test_degradation_rate_sees_through_seasons_and_missing_days():
    rate = sunledger.degradation_rate(ageing().sample(frac=0.8, random_state=0))
    assert rate["rate_pct_per_year"] == approx(-0.8, abs=0.03)
    assert rate["low_pct_per_year"] < -0.8 < rate["high_pct_per_year"]


@pytest.mark.slow
def test_degradation_rate_agrees_with_the_view():
    poa = light("2021-01-01", days=3 * 365, minutes=60).tz_localize("UTC")
    kept = 1 - 0.008 * np.arange(len(poa)) / 8760
    views = sunledger.analyse(pd.DataFrame({"poa_w_m2": poa, "ac_power_kw": 0.08 * poa * kept}), dc_kwp=100)
    rate = sunledger.degradation_rate(views.query("plant_daily").set_index("day")["pr"])["rate_pct_per_year"]
    assert views.query("degradation")["rate_pct_per_year"].tolist() == approx([rate, rate], abs=0.02)


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda frame: sunledger.analyse(frame.tz_localize(None)), "tz_localize"),
        (lambda frame: sunledger.analyse(frame.tz_convert("+01:00")), "IANA name"),
        (lambda frame: sunledger.analyse(frame.reset_index(drop=True)), "set_index"),
        (lambda frame: sunledger.analyse(pd.concat([frame, frame])), "more than once"),
        (lambda frame: sunledger.analyse(frame.iloc[:0]), "no values"),
        (lambda frame: sunledger.analyse(frame.iloc[:1]), "step"),
        (lambda frame: sunledger.analyse(frame["ac_power_kw"]), "must be a pandas DataFrame"),
        (lambda frame: sunledger.analyse(frame.astype(str)), "to_numeric"),
        (lambda frame: sunledger.analyse(frame.assign(poa_global=1)), "Choose from: poa_w_m2."),
        (lambda frame: sunledger.analyse(frame, kwp=100), 'Did you mean "dc_kwp"?'),
        (lambda frame: sunledger.analyse(frame, gamma_pct=-0.004), "% per kelvin"),
        (lambda frame: sunledger.analyse(frame, inverters=[{"id": "INV1", "dc_kwp": 5}]), '"INV1" has no column'),
        (lambda frame: sunledger.performance_ratio(frame["ac_power_kw"][::2], frame["poa_w_m2"], 9), "same index"),
        (lambda frame: sunledger.performance_ratio(frame["ac_power_kw"], frame["poa_w_m2"], 0), "above 0"),
        (lambda frame: sunledger.performance_ratio(1000 * frame["ac_power_kw"], frame["poa_w_m2"], 100), "in kW"),
        (lambda frame: sunledger.fit_efficiency(1000 * frame["dc_power_kw"], frame["ac_power_kw"], 80), "in kW"),
        (lambda frame: sunledger.unbalance(frame[["current_l1_a"]]), "current_l1_a, current_l2_a, current_l3_a"),
        (lambda frame: sunledger.degradation_rate(frame["ac_power_kw"]), "one value a day"),
        (lambda _: sunledger.degradation_rate(ageing().iloc[:700]), "there are 700 days"),
        (lambda _: sunledger.degradation_rate(ageing().iloc[::30]), "Too few days"),
    ],
)
def test_bad_input_is_refused_with_the_remedy(readings, call, advice):
    with pytest.raises(SunledgerError) as raised:
        call(readings)
    assert advice in str(raised.value)
