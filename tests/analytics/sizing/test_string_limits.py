import pytest

from sunledger.analytics.sizing.string_limits import breaches, fuse_rating_a, string_limits
from sunledger.plant.description import InverterKeys
from tests.datasheets import ABU_HANI, OMAR, SLIDES

SUNNY_BOY = {"max_dc_voltage_v": 700, "mppt_window_v": (333, 500), "mppt_current_a": 19}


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


def test_array_fuse_matches_abu_hani_chapter_5():
    limits = string_limits(ABU_HANI, InverterKeys(), 25, 25)
    assert (13 * limits.cold_voc_v, 24 * limits.hot_isc_a) == pytest.approx((594.1, 216))
    assert fuse_rating_a(ABU_HANI, 24) == pytest.approx(270)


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
