import numpy as np
import pytest

from sunledger.analytics.models.modules.partial_shade import incremental_conductance, string_curve
from sunledger.plant.modules import Module
from tests.datasheets import SLIDES

THIN_FILM = Module(225.4, 2.62, 192.8, 2.49, -0.32, -0.28, 0.04, bypass_diodes=0)


def test_an_evenly_lit_string_is_its_modules_added_and_is_tracked():
    curve = string_curve(SLIDES, [1000] * 10)
    assert (curve.current_a[0], curve.voltage_v[-1]) == pytest.approx((9.24, 384), rel=1e-4)
    assert curve.power_w.max() == pytest.approx(10 * 31.4 * 8.76, rel=1e-4)
    for start_v in (None, 0, 100):
        assert 0 <= incremental_conductance(curve, start_v).loss < 0.001


def test_a_dark_group_costs_its_share_and_a_diode_drop():
    light = np.full((10, 3), 1000)
    light[0, 0] = 0
    assert string_curve(SLIDES, light).power_w.max() == pytest.approx((314 * 29 / 30 - 0.5) * 8.76, rel=1e-3)


def test_without_bypass_diodes_the_darkest_module_sets_the_current():
    curve = string_curve(THIN_FILM, [1000, 1000, 300])
    assert curve.current_a[0] == pytest.approx(0.3 * 2.62, rel=0.03)


def test_incremental_conductance_holds_the_first_peak_of_a_shaded_string():
    curve = string_curve(SLIDES, [1000] * 8 + [300] * 2)
    held = incremental_conductance(curve)
    assert held.best_power_w == pytest.approx((8 * 31.4 - 6 * 0.5) * 8.76, rel=1e-3)
    assert held.voltage_v > 314 > held.best_voltage_v
    assert held.power_w == pytest.approx(curve.power_w[curve.voltage_v > 314].max(), rel=0.005)
    assert 0.3 * 8.76 < held.power_w / held.voltage_v < 0.3 * 9.24
    assert held.loss > 0.5
    assert incremental_conductance(curve, start_v=200).loss < 0.001


@pytest.mark.parametrize("light", [[], [[1000, 1000]], [0, 0], [1000, -5], [1000, np.nan], [0.9, 0.3]])
def test_impossible_light_is_refused(light):
    with pytest.raises(ValueError, match="poa_w_m2"):
        string_curve(SLIDES, light)
