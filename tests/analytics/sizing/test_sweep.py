import numpy as np
import pytest

from sunledger.analytics.models.inverters.curves import Quadratic
from sunledger.analytics.sizing.sweep import cheapest, sweep

LOSSLESS = Quadratic(0, 0, 0)


def test_yield_matches_the_slides_worked_example_8():
    kw_per_kwp = np.array([0.828 * 0.97 * 0.9 * 0.97])
    (step,) = sweep(kw_per_kwp, np.array([1846.9]), 3, Quadratic(0, 1 / (0.96 * 0.99) - 1, 0), [3.85 / 3])
    assert step.ac_kwh == pytest.approx(4738.35, abs=0.005)


def test_the_cheapest_ratio_is_where_clipping_outweighs_the_inverter_saved():
    steps = sweep(np.array([0.8, 0.4]), np.array([1000.0, 500]), 10, LOSSLESS, [1, 1.25, 1.5], costs=(600, 100))
    assert [step.ac_kwh for step in steps] == pytest.approx([10_000, 12_500, 13_000])
    assert (steps[2].clipped_kwh, steps[2].efficiency) == pytest.approx((2000, 13 / 15))
    assert [step.cost_per_yearly_kwh for step in steps] == pytest.approx([0.7, 0.68, 10 / 13])
    assert (cheapest(steps).dc_ac_ratio, cheapest(steps, max_array_kwp=12).dc_ac_ratio) == (1.25, 1)
