"""Expected values are those of vectors.json."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sunledger.analytics.power_quality import phasors
from sunledger.analytics.power_quality.magnitudes import deviation_pct, triangle_unbalance_pct
from tests.waves import VECTORS, by_order, cases, near, polar


@cases("A1")
def test_voltage_unbalance_matches_a1(inputs, outputs):
    voltages = polar(inputs["V_LN_rms_deg"])
    between = np.abs(phasors.line_to_line(voltages))
    assert phasors.sequences(voltages) == near([outputs["V0"], outputs["V1"], outputs["V2"]])
    assert phasors.unbalance_pct(voltages) == near(outputs["VUF_pct"] if outputs["VUF_pct"] < 100 else None)
    assert triangle_unbalance_pct(between) == near(outputs["VUF_from_LL_magnitudes_pct"])
    assert deviation_pct(between) == near(outputs["LVUR_pct"])
    assert deviation_pct(np.abs(voltages)) == near(outputs["PVUR_141_pct"])


@cases("A4")
def test_total_unbalance_and_distortion_match_a4(inputs, outputs):
    currents = by_order(inputs["harmonic_order_to_abc_rms_deg"])
    assert phasors.unbalance_pct(currents[:, 0]) == near(outputs["CUF_pct"])
    assert phasors.total_unbalance_pct(currents) == near(outputs["TPU_pct"])
    assert phasors.total_distortion_pct(currents) == near(outputs["TPD_pct"])
    assert phasors.thd_pct(np.abs(currents)) == near(outputs["THD_pct"])
    assert phasors.rms(currents.sum(axis=0)) == near(outputs["I_neutral"])


@cases("A5")
def test_thd_soars_as_the_load_falls_as_in_a5(inputs, outputs):
    magnitudes = np.array([[fundamental, inputs["harmonic_rss_A"]] for fundamental in inputs["I1"]])
    assert phasors.thd_pct(magnitudes) == near(outputs["THD_pct"])


@cases("A6")
def test_effective_power_matches_a6(inputs, outputs):
    power = phasors.effective_power(by_order(inputs["V"]), by_order(inputs["I"]), inputs["wires"])
    assert np.array(power) == near([outputs["P_W"], outputs["Se_VA"]])


@given(st.integers(0, 2**32), st.floats(1e-3, 1e5), st.floats(-np.pi, np.pi))
def test_indicators_do_not_change_with_scale_or_a_common_phase_shift(seed, scale, shift):
    random = np.random.default_rng(seed)
    currents = by_order(VECTORS["A4_general"]["inputs"]["harmonic_order_to_abc_rms_deg"])
    currents = currents + random.normal(0, 5, currents.shape) + 1j * random.normal(0, 5, currents.shape)

    def indicators(orders):
        between = np.abs(phasors.line_to_line(orders[:, 0]))
        totals = [phasors.total_unbalance_pct(orders), phasors.total_distortion_pct(orders)]
        return [phasors.unbalance_pct(orders[:, 0]), triangle_unbalance_pct(between), deviation_pct(between), *totals]

    original = indicators(currents)
    assert indicators(currents * scale * np.exp(1j * shift * np.arange(1, 8))) == near(original)
    assert original[1] == near(original[0])
