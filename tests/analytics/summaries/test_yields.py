"""Yields through the whole pipeline. B1 to B3 and C3 are worked vectors with made-up inputs, exact to six digits."""

import numpy as np
import pandas as pd
import pvlib
import pytest

from tests.days import COLUMNS, description, kwh, light, plant_frame
from tests.workspaces import Plants

PLANTS = Plants()
B1 = pd.DataFrame(
    {
        "G": [10, 200, 600, 900, 800, 300],
        "T": [12, 20, 38, 52, 50, 30],
        "A DC": [0.5, 19, 54.5, 77, 69, 28],
        "A P": [0.2, 18.2, 53.1, 75, 67.2, 27],
    },
    pd.date_range("2024-06-01 09:00", periods=6, freq="h"),
)


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    return PLANTS.run(tmp_path_factory.mktemp("yields"))


@PLANTS.add
def b1(site):
    site.describe(description(top="reference_temp_c = 40")).drop("day.csv", B1)


@pytest.mark.parametrize("view", ["inverter_daily", "inverter_monthly", "plant_daily", "plant_monthly", "plant_yearly"])
def test_yields_match_vector_b1(sites, view):
    columns = "reference_yield_h, array_yield_h, final_yield_h, pr, pr_25c, pr_corrected"
    (found,) = sites["b1"].rows(f"select {columns} from {view} where plant = $plant")
    assert found == pytest.approx((2.81, 2.48, 2.407, 0.858929, 0.928715, 0.872135), rel=1e-5)


@PLANTS.add
def b2(site):
    site.describe(description()).drop("day.csv", B1.assign(**{"A P": B1["A P"].mask(B1["G"] == 900)}))


def test_a_missing_power_matches_vector_b2(sites):
    found = sites["b2"].rows("select pr, coverage, reference_yield_h from plant_daily where plant = $plant")
    assert found == [pytest.approx((0.871053, 0.8, 2.81), rel=1e-5)]


@PLANTS.add
def b3(site):
    """A lossless model, so that expected output is B3's: 20, 55, 80, 70 and 25 kWh."""
    lossless = '[curves.ideal]\nmodel = "quadratic"\np0 = 0\nc_linear = 1e-9\nc_square = 0\n'
    site.describe(description(keys='dc_kwp = 100\nac_kw = 100\narray_loss_pct = 0\ncurve = "ideal"') + lossless)
    stamps = pd.date_range("2024-06-01 10:00", periods=5, freq="h")
    site.drop("day.csv", pd.DataFrame({"G": [200, 550, 800, 700, 250], "T": 25, "A P": [19, 53, 0, 67, 0]}, stamps))
    site.write("periods.csv", "start,end,kind\n2024-06-01 14:00,2024-06-01 15:00,grid outage\n")


def test_availability_and_epi_match_vector_b3(sites):
    columns = (
        "epi, availability_time, contractual_availability_time, availability_energy, contractual_availability_energy"
    )
    found = sites["b3"].rows(f"select {columns} from plant_daily where plant = $plant")
    assert found == [pytest.approx((0.556, 0.6, 0.75, 0.58, 1 - 80 / 225), rel=1e-5)]
    lines = dict(sites["b3"].rows("select loss, kwh from losses_daily where plant = $plant and kwh > 0.01"))
    assert lines == pytest.approx({"downtime": 80, "grid_outage": 25, "unexplained": 6})


def _c3(site, frame):
    lossless = '[curves.ideal]\nmodel = "quadratic"\np0 = 0\nc_linear = 1e-9\nc_square = 0\n'
    text = description(keys='dc_kwp = 130\nac_kw = 100\narray_loss_pct = 0\ncurve = "ideal"')
    site.describe(text.replace("[sources.columns]", f'step = "{60 // len(frame)}min"\n[sources.columns]') + lossless)
    site.drop("hour.csv", frame)


C3 = pd.DataFrame(
    {"G": np.array([130, 60, 130, 60]) / 0.13, "T": 25, "A P": [100, 60, 100, 60]},
    pd.date_range("2024-06-01 12:00", periods=4, freq="15min"),
)


@PLANTS.add
def c3_quarters(site):
    _c3(site, C3)


@PLANTS.add
def c3_hourly(site):
    _c3(site, C3.resample("h").mean())


def test_hourly_means_hide_clipping_as_in_vector_c3_and_the_notes_say_so(sites):
    query = "select expected_kwh from plant_daily where plant = $plant"
    assert sites["c3_quarters"].value(query) == pytest.approx(80)
    assert sites["c3_hourly"].value(query) == pytest.approx(95)
    warned = "select count(*) from notes where plant = $plant and message like '%understate clipping%'"
    assert (sites["c3_quarters"].value(warned), sites["c3_hourly"].value(warned)) == (0, 1)


@PLANTS.add
def gap(site):
    frame = plant_frame()
    site.describe(description()).drop("days.csv", frame.drop(frame.loc["2024-06-02"].index))


def test_a_missing_day_is_null_and_lowers_coverage(sites):
    days = sites["gap"].rows(
        "select generated_kwh is null, coverage from plant_daily where plant = $plant order by day"
    )
    assert days == [(False, 1), (True, 0), (False, 1)]
    assert sites["gap"].value("select coverage from plant_monthly where plant = $plant") == pytest.approx(
        2 / 30, abs=0.002
    )


@PLANTS.add
def night_consumption(site):
    frame = plant_frame()
    site.describe(description()).drop("days.csv", frame.assign(**{"A P": frame["A P"].where(frame["G"] > 0, -0.2)}))
    return kwh(frame["A P"])


@PLANTS.add
def energy_before_power(site):
    frame = plant_frame()
    site.describe(description()).drop("days.csv", frame.assign(**{"A E": frame["A P"] / 4 * 1.02}))
    return 1.02 * kwh(frame["A P"])


@PLANTS.add
def counter_fills_a_gap(site):
    frame = plant_frame()
    frame["A Total"] = 5000 + (frame["A P"] / 4).cumsum().shift(fill_value=0)
    site.describe(description()).drop("days.csv", frame.drop(frame.loc["2024-06-01 11:00":"2024-06-03 09:00"].index))
    return kwh(frame["A P"])


@PLANTS.add
def day_counter_read_once_a_day(site):
    yields = pd.Series([400, 500, 310, 450, 620, 200, 380, 350], pd.date_range("2024-06-01 23:55", periods=8))
    site.describe(description()).drop("days.csv", yields.to_frame("A Total"))
    return yields.sum()


@PLANTS.add
def day_counter_that_happens_to_rise(site):
    """Two days of May and three of June, so that neither month shows a fall."""
    yields = pd.Series([400, 500, 310, 450, 520], pd.date_range("2024-05-30 23:55", periods=5))
    site.describe(description()).drop("days.csv", yields.to_frame("A Total"))
    return yields.sum()


@PLANTS.add
def new_lifetime_counter(site):
    totals = pd.Series([300, 620, 900], pd.date_range("2024-06-01 23:55", periods=3))
    site.describe(description()).drop("days.csv", totals.to_frame("A Total"))
    return 900 - 300


@PLANTS.add
def fine_and_daily(site):
    """Both cover the first two days; the fine rows miss a morning of the third, which its total makes up for."""
    frame = plant_frame()
    totals = (frame[["A P"]] / 4).resample("D").sum().rename(columns={"A P": "A E"})
    site.describe(description()).drop("totals.csv", totals * np.array([[1.05], [1.05], [1]]))
    site.drop("fine.csv", frame.drop(frame.loc["2024-06-03 07:00":"2024-06-03 11:00"].index))
    return kwh(frame["A P"])


@PLANTS.add
def two_steps(site):
    frame = plant_frame(minutes=5)
    site.describe(description()).drop("five.csv", frame.loc[:"2024-06-02 11:55"])
    site.drop("hourly.csv", frame.resample("h").mean())
    return kwh(frame["A P"])


@PLANTS.add
def whole_plant(site):
    """B is silent on the second day, when the plant's own figure stands in for it."""
    frame = plant_frame(("A", "B"))
    frame["plant P"] = frame["A P"] + frame["B P"]
    frame.loc["2024-06-02", "B P"] = np.nan
    site.describe(description(("A", "B"))).drop("days.csv", frame)
    return kwh(frame["plant P"])


@PLANTS.add
def across_the_months_end(site):
    """Hourly rows in UTC, in a zone whose midnight is at half past."""
    stamps = pd.date_range("2024-05-31", periods=48, freq="h", tz="UTC")
    site.describe(description().replace('"UTC"', '"Asia/Kolkata"'))
    site.drop("days.csv", pd.DataFrame({"A P": np.arange(48) % 7 + 1.0}, stamps))
    return (np.arange(48) % 7 + 1).sum()


@pytest.mark.parametrize(
    "plant",
    [
        "night_consumption",
        "energy_before_power",
        "counter_fills_a_gap",
        "day_counter_read_once_a_day",
        "day_counter_that_happens_to_rise",
        "new_lifetime_counter",
        "fine_and_daily",
        "two_steps",
        "whole_plant",
        "across_the_months_end",
    ],
)
@pytest.mark.parametrize("view", ["plant_daily", "plant_monthly", "inverter_daily"])
def test_energy_counts_once(sites, plant, view):
    assert sites[plant].value(f"select sum(generated_kwh) from {view} where plant = $plant") == pytest.approx(
        sites[plant].truth
    )


def test_the_whole_plants_figure_keeps_pr_and_coverage(sites):
    days = sites["whole_plant"].rows("select pr, coverage from plant_daily where plant = $plant")
    assert days == [pytest.approx((0.8, 1))] * 3


def test_a_counters_gap_is_shared_among_its_days_and_marked(sites):
    (first, second, third) = sites["counter_fills_a_gap"].rows(
        "select generated_kwh, estimated_kwh, coverage from plant_daily where plant = $plant order by day"
    )
    assert second == pytest.approx((second[0], second[0], 0))
    # With no irradiance in the gap it goes by daylight, so each day is near its truth, and none takes the lot.
    truth = (0.08 * light() / 4).resample("D").sum()
    assert [first[0], second[0], third[0]] == pytest.approx(list(truth), rel=0.06)


@PLANTS.add
def monthly_total(site):
    site.describe(description()).drop("days.csv", plant_frame()).drop(
        "months.csv", "Month,A E\n2024-05,9000\n2024-06,12000\n"
    )


def test_a_monthly_total_completes_its_month_but_never_becomes_days(sites):
    site = sites["monthly_total"]
    months = site.rows("select generated_kwh, coverage from plant_monthly where plant = $plant order by month")
    assert months == [pytest.approx((9000, 1)), pytest.approx((12000, 1))]
    days = site.rows("select count(*), sum(generated_kwh) from plant_daily where plant = $plant")
    assert days == [pytest.approx((3, kwh(plant_frame()["A P"])))]


@PLANTS.add
def yearly_total(site):
    site.describe(description()).drop("days.csv", plant_frame()).drop("years.csv", "Year,A E\n2023,90000\n2024,95000\n")


def test_a_yearly_total_never_becomes_months(sites):
    site = sites["yearly_total"]
    years = site.rows("select year(year), generated_kwh from plant_yearly where plant = $plant order by year")
    assert years == [(2023, 90000), (2024, 95000)]
    months = site.rows("select count(*), sum(generated_kwh) from plant_monthly where plant = $plant")
    assert months == [pytest.approx((1, kwh(plant_frame()["A P"])))]


@PLANTS.add
def daily_energy_fine_light(site):
    frame = plant_frame()
    site.describe(description()).drop("light.csv", frame[["G"]])
    site.drop("energy.csv", (frame["A P"] / 4).resample("D").sum().to_frame("A E"))


@PLANTS.add
def fine_energy_daily_light(site):
    frame = plant_frame()
    site.describe(description()).drop("power.csv", frame[["A P"]]).drop("light.csv", frame[["G"]].resample("D").mean())


@PLANTS.add
def monthly_only(site):
    site.describe(description().replace('unit = "W/m2" }\nGHI', 'unit = "kWh/m2" }\nGHI'))
    site.drop("months.csv", "Month,A E,G\n2024-05,12000,150\n2024-06,16000,200\n")


@pytest.mark.parametrize("plant", ["daily_energy_fine_light", "fine_energy_daily_light", "monthly_only"])
def test_pr_pairs_signals_of_different_resolution(sites, plant):
    assert sites[plant].rows("select min(pr), max(pr) from plant_monthly where plant = $plant") == [
        pytest.approx((0.8, 0.8))
    ]


@PLANTS.add
def changing_equipment(site):
    """A is repowered to 200 kWp on the 3rd, B is retired after the 1st, and C is added on the 2nd."""
    frame = plant_frame(("A", "B", "C"))
    frame.loc["2024-06-03", "A P"] *= 2
    frame.loc["2024-06-02":, "B P"] = 0
    frame.loc["2024-06-01", "C P"] = 0
    entries = [
        ("A", 100, "until = 2024-06-02"),
        ("A", 200, "from = 2024-06-03"),
        ("B", 100, "until = 2024-06-01"),
        ("C", 100, "from = 2024-06-02"),
    ]
    listed = "".join(f'[[inverters]]\nid = "{name}"\ndc_kwp = {kwp}\n{when}\n' for name, kwp, when in entries)
    site.describe(f'timezone = "UTC"\n{listed}{COLUMNS}').drop("days.csv", frame)


def test_each_day_is_judged_by_the_equipment_of_that_day(sites):
    site = sites["changing_equipment"]
    days = site.rows("select pr, coverage, final_yield_h / reference_yield_h from plant_daily where plant = $plant")
    assert days == [pytest.approx((0.8, 1, 0.8))] * 3
    assert site.value("select count(*) from events where plant = $plant") == 0
    assert site.value("select dc_kwp from plants where plant = $plant") == 300


def _winter_ghi(site, keys):
    stamps = pd.date_range("2024-01-10", periods=288, freq="15min", tz="UTC")
    place = pvlib.location.Location(45, 0)
    sky, sun = (model(stamps + pd.Timedelta("7.5min")) for model in (place.get_clearsky, place.get_solarposition))
    plane = pvlib.irradiance.get_total_irradiance(
        40,
        180,
        sun["apparent_zenith"],
        sun["azimuth"],
        sky["dni"],
        sky["ghi"],
        sky["dhi"],
        dni_extra=1410,
        albedo=0.2,
        model="haydavies",
    )["poa_global"].to_numpy()
    site.describe(description(top="latitude = 45\nlongitude = 0", keys=f"dc_kwp = 100\n{keys}"))
    site.drop("days.csv", pd.DataFrame({"GHI": sky["ghi"].to_numpy(), "A P": 0.08 * plane}, stamps).round(2))
    return plane.sum() / 4000


@PLANTS.add
def ghi_transposed(site):
    return _winter_ghi(site, "tilt = 40\nazimuth = 180")


@PLANTS.add
def ghi_without_a_plane(site):
    _winter_ghi(site, "")


def test_ghi_is_transposed_and_never_taken_for_the_planes(sites):
    """The truth is pvlib's clear sky on the plane, twice its GHI; only the diffuse share has to be estimated."""
    query = "select irradiation_kwh_m2, irradiance_source from inverter_monthly where plant = $plant"
    assert sites["ghi_transposed"].rows(query) == [(pytest.approx(sites["ghi_transposed"].truth, rel=0.08), "ghi")]
    assert sites["ghi_without_a_plane"].rows(query) == [(None, None)]
    notes = sites["ghi_without_a_plane"].view("notes")["message"]
    assert notes.str.contains("transposing it needs tilt and azimuth").any()
