import numpy as np
import pytest

from sunledger.analytics.models.inverters.curves import Quadratic
from sunledger.analytics.sizing.climate import Climate
from sunledger.analytics.sizing.filling import filling_by_month
from sunledger.analytics.sizing.row_pitch import row_pitch_m
from sunledger.analytics.sizing.string_limits import breaches, fuse_rating_a, string_limits
from sunledger.analytics.sizing.sweep import cheapest, sweep
from sunledger.plant.description import InverterKeys
from tests.datasheets import ABU_HANI, OMAR, SLIDES
from tests.days import kwh, light

LOSSLESS = Quadratic(0, 0, 0)
SUNNY_BOY = {"max_dc_voltage_v": 700, "mppt_window_v": (333, 500), "mppt_current_a": 19}
# Air in °C, cells in °C, W/m² and kWp, from January.
OMAR_TABLE_3 = [
    (14.14, 39.67, 816.87, 8.16),
    (14.84, 45.32, 975.29, 7.04),
    (17.89, 49.14, 1000, 7.01),
    (24.57, 55.82, 1000, 7.28),
    (27.89, 58.35, 974.83, 7.57),
    (31.23, 60.75, 944.86, 7.92),
    (32.45, 61.63, 933.62, 8.06),
    (32.04, 62.16, 963.87, 7.83),
    (30.55, 61.23, 981.62, 7.65),
    (27.86, 57.52, 949.12, 7.74),
    (22.07, 49.96, 892.56, 7.89),
    (17.14, 44.31, 869.61, 7.86),
]


def test_the_filling_array_matches_omar_table_3():
    """With −0.48 %/K, which the table uses, and not the −0.4 of the text."""
    air, cell, peak, kwp = np.array(OMAR_TABLE_3).T
    firsts = np.arange("2021-01", "2022-01", dtype="datetime64[M]").astype("datetime64[s]").astype(np.int64)
    # A cold night, a weak hour and a bright one, the last in two unequal halves.
    times, hours = firsts[:, None] + [0, 9 * 3600, 12 * 3600, 12.5 * 3600], np.tile([1, 1, 0.5, 0.5], 12)
    poa, temp = (peak[:, None] * [0, 0.5, 1.1, 0.9]).ravel(), (air[:, None] + [-15, -2, 2, 2]).ravel()
    rows = filling_by_month(Climate(times.ravel().astype(np.int64), hours, poa, temp, temp), 6.2, -0.0048, 45)
    assert [row.temp_cell_c for row in rows] == pytest.approx(cell, abs=0.01)
    assert [row.dc_kwp for row in rows] == pytest.approx(kwp, abs=0.006)


def test_strings_match_omar_section_4():
    inverter = InverterKeys(**SUNNY_BOY, modules_per_string=12, strings=2)
    limits = string_limits(OMAR, inverter, 10, 70)
    assert (limits.hot_vmp_v, limits.cold_vmp_v) == pytest.approx((29.93, 38.69), abs=0.005)
    assert (limits.min_in_series, limits.max_in_series, limits.max_strings) == (12, 12, 2)
    assert 12 * limits.cold_voc_v == pytest.approx(564, abs=0.5)
    assert 2 * limits.hot_isc_a == pytest.approx(17.137, abs=0.0005)
    assert breaches(limits, inverter) == []


def test_strings_match_the_slides_worked_examples_2_to_7():
    inverter = InverterKeys(max_dc_voltage_v=600, mppt_window_v=(110, 500), mppt_current_a=15, mppt_inputs=2)
    limits = string_limits(SLIDES, inverter, 15, 75, cable_drop_pct=1, margin_pct=10)
    # The slides round on the way; unrounded, the first is 25.024.
    assert (limits.hot_vmp_v, limits.cold_voc_v) == pytest.approx((25.03, 39.51), abs=0.01)
    assert (limits.min_in_series, limits.max_in_series) == (5, 15)
    assert (limits.max_strings_per_input, limits.max_strings) == (1, 2)


def test_yield_matches_the_slides_worked_example_8():
    kw_per_kwp = np.array([0.828 * 0.97 * 0.9 * 0.97])
    (step,) = sweep(kw_per_kwp, np.array([1846.9]), 3, Quadratic(0, 1 / (0.96 * 0.99) - 1, 0), [3.85 / 3])
    assert step.ac_kwh == pytest.approx(4738.35, abs=0.005)


def test_array_fuse_and_row_pitch_match_abu_hani_chapter_5():
    limits = string_limits(ABU_HANI, InverterKeys(), 25, 25)
    assert (13 * limits.cold_voc_v, 24 * limits.hot_isc_a) == pytest.approx((594.1, 216))
    assert fuse_rating_a(ABU_HANI, 24) == pytest.approx(270)
    assert row_pitch_m(1.984, 28, 32) == row_pitch_m(1.984, 28, -32) == pytest.approx(3.107, abs=0.0005)
    assert row_pitch_m(1.984, 28, 67) is None


@pytest.mark.parametrize(
    ("in_series", "strings", "broken"),
    [
        (11, 2, {"mppt_window_v": "329.2 V in the heat"}),
        (13, 2, {"mppt_window_v": "503.0 V in the cold"}),
        (15, 3, {"max_dc_voltage_v": "704.8 V", "mppt_window_v": "580.4 V", "mppt_current_a": "25.7 A"}),
    ],
)
def test_each_broken_limit_is_named_with_its_values(in_series, strings, broken):
    inverter = InverterKeys(**SUNNY_BOY, modules_per_string=in_series, strings=strings)
    found = breaches(string_limits(OMAR, inverter, 10, 70), inverter)
    assert [breach.limit for breach in found] == list(broken)
    assert all(broken[breach.limit] in breach.message for breach in found)


def test_the_window_alone_gives_no_longest_string():
    assert string_limits(OMAR, InverterKeys(mppt_window_v=(333, 500)), 10, 70).max_in_series is None


def test_the_cheapest_ratio_is_where_clipping_outweighs_the_inverter_saved():
    steps = sweep(np.array([0.8, 0.4]), np.array([1000.0, 500]), 10, LOSSLESS, [1, 1.25, 1.5], costs=(600, 100))
    assert [step.ac_kwh for step in steps] == pytest.approx([10_000, 12_500, 13_000])
    assert (steps[2].clipped_kwh, steps[2].efficiency) == pytest.approx((2000, 13 / 15))
    assert [step.cost_per_yearly_kwh for step in steps] == pytest.approx([0.7, 0.68, 10 / 13])
    assert (cheapest(steps).dc_ac_ratio, cheapest(steps, max_array_kwp=12).dc_ac_ratio) == (1.25, 1)


def test_gaps_in_a_measured_year_favour_no_season():
    year = light("2023-01-01", 365, 60)
    year *= np.where(year.index.month.isin([5, 6, 7, 8]), 1, 0.4)

    def climate(poa):
        ones = np.ones(len(poa))
        return Climate(poa.index.as_unit("s").to_numpy("int64"), ones, poa.to_numpy(), ones, ones)

    gappy = climate(year[(year.index.day <= 10) | year.index.month.isin([6, 7])])
    assert gappy.is_a_year and gappy.poa_w_m2 @ gappy.counted_hours == pytest.approx(kwh(year), rel=0.003)
    assert not climate(year[:"2023-12-06"]).is_a_year
