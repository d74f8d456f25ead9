"""Healthy days, from plain arrays. Expected values are worked out in each test."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunledger.analytics.calibration.healthy import judge_days


def judged(ratios, reference_kwh=None):
    """Judges days of one sample each."""
    reference_kwh = np.array(reference_kwh or [100.0] * len(ratios))
    return judge_days(np.arange(len(ratios)), np.array(ratios) * reference_kwh, reference_kwh)


def test_the_level_is_the_median_of_the_highest_cluster():
    """The cluster is 0.79 to 0.81. The one day above its median, 0.80, is 1.25 % higher: 0.675 σ."""
    days = judged([0.79, 0.40, 0.80, 0.81, 0.60])
    assert (days.level, days.scatter) == pytest.approx((0.80, 0.0125 / 0.675))
    assert days.healthy.tolist() == [True, False, True, True, False]


def test_each_sample_takes_its_days_ratio_of_sums():
    """(10 + 70) / (20 + 80) = 0.8, where the mean of the two ratios would be 0.69."""
    days = judge_days(np.array([0, 0, 1]), np.array([10.0, 70, 80]), np.array([20.0, 80, 100]))
    assert days.of_day == pytest.approx([0.8, 0.8, 0.8])


def test_dull_days_do_not_set_the_level():
    """10 kWh is under 30 % of the median day's 100 kWh."""
    assert judged([0.8, 0.8, 0.8, 1.2, 1.2], [100.0, 100, 100, 10, 10]).level == pytest.approx(0.8)


@given(st.floats(0.5, 1), st.lists(st.floats(0, 0.85), max_size=20))
def test_a_fault_on_up_to_two_days_in_three_is_not_learnt(level, shares_left):
    days = judged([level] * 10 + [level * share for share in shares_left])
    assert days.level == pytest.approx(level)
    assert days.healthy.tolist() == [True] * 10 + [False] * len(shares_left)
