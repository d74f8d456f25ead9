import pytest

from sunledger.analytics.models.economics import net_present_value, payback_years, yearly_value


def test_payback_matches_abu_hani() -> None:
    """Her costs, her gain of 3,240 kWh a year and her tariff."""
    assert payback_years(48_600 - 36_000, yearly_value(3240, 0.6)) == pytest.approx(6.48, abs=0.005)


def test_payback_at_its_edges() -> None:
    assert [payback_years(100, 0), payback_years(100, -5), payback_years(-100, -5)] == [None] * 3
    assert payback_years(-100, 5) == 0


def test_part_of_a_year_is_scaled_up() -> None:
    assert yearly_value(100, 0.2, days=73) == pytest.approx(100)


def test_net_present_value_matches_kharoufs_annuity() -> None:
    """Kharouf 2014: a present worth of 797,028 is 87,807 a year over 25 years at 10 %."""
    assert net_present_value(797_028, 87_807, 10, 25) == pytest.approx(0, abs=5)
    assert net_present_value(100, 10, 0, 25) == 150
