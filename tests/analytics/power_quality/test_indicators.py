"""Expected values are those of vectors.json."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunledger.analytics.power_quality import phasors, trend
from sunledger.analytics.power_quality.magnitudes import deviation_pct, triangle_unbalance_pct
from sunledger.analytics.power_quality.voltage_quality import verdict
from tests.waves import VECTORS, by_order, polar


def near(expected):
    return pytest.approx(np.array(expected, dtype=float), rel=1e-5, abs=1e-6, nan_ok=True)


def cases(prefix):
    named = {name: vector for name, vector in VECTORS.items() if name.startswith(prefix)}
    return pytest.mark.parametrize(
        ("inputs", "outputs"), [(one["inputs"], one["outputs"]) for one in named.values()], ids=list(named)
    )


@cases("A1")
def test_voltage_unbalance_matches_a1(inputs, outputs):
    voltages = polar(inputs["V_LN_rms_deg"])
    between = np.abs(phasors.line_to_line(voltages))
    assert phasors.sequences(voltages) == near([outputs["V0"], outputs["V1"], outputs["V2"]])
    assert phasors.unbalance_pct(voltages) == near(outputs["VUF_pct"] if outputs["VUF_pct"] < 100 else None)
    assert triangle_unbalance_pct(between) == near(outputs["VUF_from_LL_magnitudes_pct"])
    assert deviation_pct(between) == near(outputs["LVUR_pct"])
    assert deviation_pct(np.abs(voltages)) == near(outputs["PVUR_141_pct"])


@cases("A2_VUF")
def test_line_magnitudes_match_a2(inputs, outputs):
    between = np.array(inputs["V_ab_bc_ca"], dtype=float).T
    assert triangle_unbalance_pct(between) == near(outputs["VUF_pct"])
    assert deviation_pct(between) == near(outputs["LVUR_pct"])


def test_equal_magnitudes_give_exactly_zero_as_in_a2():
    assert not triangle_unbalance_pct(np.tile(np.linspace(380, 420, 401), (3, 1))).any()


@cases("A3")
def test_current_magnitudes_fix_cuf_only_on_three_wires_as_in_a3(inputs, outputs):
    for wiring in ("three_wire", "four_wire_120deg", "four_wire_zero_seq_only"):
        currents = polar(zip(inputs["I_rms"], outputs[wiring]["angles_deg"], strict=True))
        assert phasors.unbalance_pct(currents) == pytest.approx(outputs[wiring]["CUF_pct"], abs=1e-3)
    values = dict(zip(trend.CURRENT_FIELDS, np.array(inputs["I_rms"])[:, None], strict=True))
    assert trend.current_indicators(values, trend.Gates(1, 25, 3))["cuf_pct"] == near(
        [outputs["three_wire"]["CUF_pct"]]
    )
    on_four = trend.current_indicators(values, trend.Gates(1, 25, 4))
    assert on_four == {"current_deviation_pct": near([outputs["max_deviation_pct"]])}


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


@pytest.mark.parametrize("over", [50, 51])
def test_intervals_are_counted_as_in_a8(over):
    passes = VECTORS["A8_EN50160_week"]["outputs"][f"{over}_over"]["passes"]
    assert verdict(1008 - over, 1008, 0, 1008, 95) == ("pass" if passes else "fail")


@pytest.mark.parametrize(
    ("within", "judged", "flagged", "expected"),
    [(500, 500, 0, "incomplete"), (449, 500, 0, "fail"), (920, 920, 88, "pass"), (500, 500, 508, "incomplete")],
)
def test_a_verdict_holds_whatever_the_missing_intervals_were(within, judged, flagged, expected):
    assert verdict(within, judged, flagged, 1008, 95) == expected


@cases("A9")
def test_averaging_first_would_hide_unbalance_as_in_a9(inputs, outputs):
    currents = np.array(inputs["three_intervals_I_rms"], dtype=float).T
    assert deviation_pct(currents) == near(outputs["max_deviation_each_pct"])
    assert deviation_pct(currents.mean(axis=1)) == near(outputs["max_deviation_of_means_pct"])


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
