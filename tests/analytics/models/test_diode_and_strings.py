import numpy as np
import pytest

from sunledger.analytics.models.modules.diode import fit_diode
from sunledger.analytics.models.modules.iv_trace import assess_trace, trace_figures
from sunledger.analytics.models.modules.lookup import lookup_of
from sunledger.analytics.models.modules.partial_shade import incremental_conductance, string_curve
from sunledger.plant.modules import Module
from tests.datasheets import ABU_HANI, OMAR, SLIDES

HIGH_FILL_FACTOR = Module(53.9, 15.29, 44.56, 14.59, -0.26, -0.2)
THIN_FILM = Module(225.4, 2.62, 192.8, 2.49, -0.32, -0.28, 0.04, bypass_diodes=0)


@pytest.mark.parametrize("module", [OMAR, SLIDES, ABU_HANI, HIGH_FILL_FACTOR, THIN_FILM])
def test_the_fit_gives_back_the_datasheet(module):
    diode = fit_diode(module)
    assert diode.maximum_power_point(1000, 25) == pytest.approx((module.vmp_v, module.imp_a), rel=1e-5)
    assert diode.current_a(0, 1000, 25) == pytest.approx(module.isc_a, rel=1e-5)
    assert diode.voltage_v(0, 1000, 0) == pytest.approx(module.voc_v * (1 - 0.25 * module.beta_voc_pct), rel=1e-5)
    hot_w = module.vmp_v * module.imp_a * (1 + 0.45 * module.gamma_pct)
    assert np.prod(diode.maximum_power_point(1000, 70)) == pytest.approx(hot_w, rel=0.003)


def test_a_fit_that_does_not_converge_names_the_values():
    with pytest.raises(ValueError, match=r"does not converge.*voc_v = 45.7.*vmp_v = 45 and imp_a = 7"):
        fit_diode(Module(45.7, 9, 45, 7, -0.4, -0.3))
    with pytest.raises(ValueError, match=r"does not converge: gamma_pct = -1 does not go with beta_voc_pct = -0.15"):
        fit_diode(Module(45.7, 9, 37.1, 8.63, -1, -0.15))


def test_the_tables_follow_the_model_and_know_their_range():
    random, diode, lookup = np.random.default_rng(1), fit_diode(SLIDES), lookup_of(SLIDES)
    poa, temp, ratio = random.uniform((300, -20, 0.6), (1400, 85, 1.12), (500, 3)).T
    voltage_v, current_a = diode.maximum_power_point(poa, temp)
    np.testing.assert_allclose(lookup.maximum_power_point(poa, temp), (voltage_v, current_a), rtol=5e-4)
    share = np.maximum(ratio * diode.current_a(ratio * voltage_v, poa, temp) / current_a, 0)
    np.testing.assert_allclose(lookup.power_share(poa, temp, ratio), share, atol=0.005)
    assert np.isnan(lookup.maximum_power_point(np.array([100, 800, np.nan]), np.array([25, np.nan, 25]))).all()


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


def test_a_trace_that_stops_short_of_the_axes_is_extended_to_them():
    curve = string_curve(SLIDES, [1000])
    figures = trace_figures(curve.voltage_v[100:-8][::-1], curve.current_a[100:-8][::-1])
    assert (figures.isc_a, figures.voc_v, figures.pmax_w) == pytest.approx((9.24, 38.4, 275.06), rel=1e-3)
    assert figures.fill_factor == pytest.approx(0.7752, abs=1e-3)


def test_a_trace_shows_dirt_in_isc_and_a_shorted_diode_in_voc():
    dirty = string_curve(SLIDES, [720] * 10, 50)
    found = assess_trace(dirty.voltage_v, dirty.current_a, SLIDES, poa_w_m2=800, temp_cell_c=50, modules=10)
    assert found.deviation_pct == pytest.approx({"isc_a": -10, "voc_v": 0, "pmax_w": -10, "fill_factor": 0}, abs=0.7)
    sound = string_curve(SLIDES, [800], 25)
    found = assess_trace(sound.voltage_v * 2 / 3, sound.current_a, SLIDES, poa_w_m2=800, temp_cell_c=25)
    assert found.deviation_pct == pytest.approx({"isc_a": 0, "voc_v": -33, "pmax_w": -33, "fill_factor": 0}, abs=1)


def test_a_trace_that_cannot_be_judged_says_why():
    curve = string_curve(SLIDES, [800] * 10, 50)
    volts, amps = curve.voltage_v, curve.current_a
    with pytest.raises(ValueError, match="too far from short or open circuit"):
        trace_figures(volts[:1700], amps[:1700])
    with pytest.raises(ValueError, match="turn the sign"):
        trace_figures(volts, -amps)
    with pytest.raises(ValueError, match=r"Voc 352.* 1 of this module.*Check modules"):
        assess_trace(volts, amps, SLIDES, poa_w_m2=800, temp_cell_c=50)
    with pytest.raises(ValueError, match="at 150 W/m²"):
        assess_trace(volts, amps, SLIDES, poa_w_m2=150, temp_cell_c=50, modules=10)
