"""Expected values are those of vectors.json."""

import numpy as np

from sunledger.analytics.power_quality.magnitudes import deviation_pct, triangle_unbalance_pct
from tests.waves import cases, near


@cases("A2_VUF")
def test_line_magnitudes_match_a2(inputs, outputs):
    between = np.array(inputs["V_ab_bc_ca"], dtype=float).T
    assert triangle_unbalance_pct(between) == near(outputs["VUF_pct"])
    assert deviation_pct(between) == near(outputs["LVUR_pct"])


def test_equal_magnitudes_give_exactly_zero_as_in_a2():
    assert not triangle_unbalance_pct(np.tile(np.linspace(380, 420, 401), (3, 1))).any()


@cases("A9")
def test_averaging_first_would_hide_unbalance_as_in_a9(inputs, outputs):
    currents = np.array(inputs["three_intervals_I_rms"], dtype=float).T
    assert deviation_pct(currents) == near(outputs["max_deviation_each_pct"])
    assert deviation_pct(currents.mean(axis=1)) == near(outputs["max_deviation_of_means_pct"])
