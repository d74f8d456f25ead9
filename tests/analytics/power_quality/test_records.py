"""Waves made from the phasors of vectors.json must give those vectors' outputs back."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunledger.analytics.power_quality.records import measure
from sunledger.plant.phases import CURRENTS, LINE_VOLTAGES
from tests.waves import GENERAL, VECTORS, record, six_channels, wave

A1, A4, A6 = (VECTORS[name]["outputs"] for name in ("A1_general", "A4_general", "A6_Se_general"))
EXPECTED = {
    "vuf_pct": A1["VUF_pct"],
    "voltage_positive_v": A1["V1"],
    "voltage_zero_v": A1["V0"],
    "cuf_pct": A4["CUF_pct"],
    "tpu_pct": A4["TPU_pct"],
    "tpd_pct": A4["TPD_pct"],
    "thd_current_l3_pct": A4["THD_pct"][2],
    "current_n_a": A4["I_neutral"],
    "active_power_kw": A6["P_W"] / 1000,
    "effective_power_kva": A6["Se_VA"] / 1000,
    "power_factor": A6["PF_e"],
}


def figures(sampled, wires=None):
    (summary,) = measure(sampled, wires).summaries
    return summary.figures


def cosines(sizes, rate, seconds=0.21):
    times = np.arange(round(rate * seconds)) / rate
    samples = sum(np.sqrt(2) * size * np.cos(2 * np.pi * float(hertz) * times) for hertz, size in sizes.items())
    return record(samples[None], rate, ("voltage_l1",))


@settings(max_examples=30)
@given(
    st.sampled_from([50, 60]),
    st.floats(0.94, 1.06),
    st.sampled_from([2000, 4000, 6400, 12800]),
    st.floats(0.5, 1000),
    st.integers(0, 100),
)
def test_figures_hold_off_nominal_at_any_rate_scale_and_start(nominal, off, rate, scale, skipped):
    found = figures(record(scale * six_channels(rate, nominal * off, 0.5)[:, skipped:], rate))
    assert found["frequency_hz"] == pytest.approx(nominal * off, abs=1e-3)
    for name, value in EXPECTED.items():
        power = 2 if name.endswith(("_kw", "_kva")) else name.endswith(("_v", "_a"))
        assert found[name] == pytest.approx(value * scale**power, rel=2e-3), name


@pytest.mark.parametrize("name", ["A7_subgroups_50Hz", "A7_subgroups_60Hz"])
def test_subgroups_match_a7(name):
    inputs, outputs = VECTORS[name]["inputs"], VECTORS[name]["outputs"]
    (summary,) = measure(cosines(inputs["cosine_Hz_to_rms"], inputs["fs"])).summaries
    assert summary.harmonics["rms"][4] == pytest.approx(outputs["subgroup_5"], rel=1e-4)
    assert summary.figures["thd_voltage_l1_pct"] == pytest.approx(outputs["THDS_pct"], rel=1e-4)


def test_a_pure_sine_off_nominal_has_none_of_the_false_distortion_of_a7():
    inputs = VECTORS["A7_unsynchronised_window"]["inputs"]
    assert figures(cosines({inputs["pure_cosine_Hz"]: 230}, inputs["fs"]))["thd_voltage_l1_pct"] < 1e-3


def test_order_50_keeps_its_size_near_half_the_sampling_rate():
    (summary,) = measure(cosines({50.3: 230, 50 * 50.3: 2}, 6400, 1)).summaries
    assert (summary.harmonics["harmonic"][-1], summary.harmonics["rms"][-1]) == (50, pytest.approx(2, rel=2e-3))


def test_harmonics_give_back_the_phasors():
    (summary,) = measure(record(six_channels())).summaries
    own = summary.harmonics["signal"] == "current_l2"
    for order, phases in GENERAL["I"].items():
        found = [summary.harmonics[name][own][int(order) - 1] for name in ("rms", "angle_deg")]
        assert found == pytest.approx(phases[1], abs=0.1)
    assert np.isnan(summary.harmonics["angle_deg"][own][1])


def test_the_delay_between_multiplexed_channels_is_taken_out():
    times, delays = np.arange(6400) / 6400, np.arange(3) * 40e-6
    samples = np.array([wave(GENERAL["I"], times + delay, 50)[phase] for phase, delay in enumerate(delays)])
    found = figures(record(samples, signals=CURRENTS, skew_s=tuple(delays)))
    assert found["cuf_pct"] == pytest.approx(A4["CUF_pct"], rel=1e-4)


def test_two_line_voltages_and_two_currents_are_enough_on_three_wires():
    voltages, currents = np.split(six_channels(), 2)
    currents = currents - currents.mean(axis=0)
    samples = np.vstack([voltages[:2] - voltages[1:], currents[:2]])
    found = figures(record(samples, signals=(*LINE_VOLTAGES[:2], *CURRENTS[:2])), wires=3)
    assert (found["vuf_pct"], found["cuf_pct"]) == pytest.approx((A1["VUF_pct"], A4["CUF_pct"]), rel=1e-3)
    whole = figures(record(np.vstack([voltages, currents])))
    assert found["active_power_kw"] == pytest.approx(whole["active_power_kw"], rel=1e-4)


@pytest.mark.parametrize(
    ("spoil", "unknown", "note"),
    [
        (lambda samples: samples[[0, 2, 1, 3, 5, 4]], {"vuf_pct", "cuf_pct", "tpu_pct"}, "rotate backwards"),
        (lambda samples: samples * [[1], [1], [1], [1], [-1], [1]], {"cuf_pct", "active_power_kw"}, "turned round"),
        (lambda samples: samples * [[1], [0], [1], [1], [1], [1]], {"vuf_pct", "active_power_kw"}, "no voltage"),
        (lambda samples: samples * [[1], [1], [1], [1], [1], [0]], {"cuf_pct", "tpu_pct", "tpd_pct"}, "no current"),
        (
            lambda samples: np.vstack([samples[:3], np.random.default_rng(0).normal(0, 1, (3, 6400))]),
            {"cuf_pct", "tpu_pct", "tpd_pct", "thd_current_l1_pct", "power_factor"},
            "no current",
        ),
    ],
)
def test_bad_wiring_gives_no_figure_and_says_why(spoil, unknown, note):
    found = measure(record(spoil(six_channels())))
    assert {name for name, value in found.summaries[0].figures.items() if np.isnan(value)} >= unknown
    assert note in " ".join(found.notes)


def test_windows_with_a_dip_or_a_gap_are_left_out():
    samples = six_channels(seconds=2)
    samples[0, 3000:3400] *= 0.4
    samples[4, 9000] = np.nan
    found = measure(record(samples))
    assert (found.windows, found.unsteady) == (9, 2)
    assert found.summaries[0].figures["vuf_pct"] == pytest.approx(A1["VUF_pct"], rel=1e-3)


@pytest.mark.parametrize("samples", [np.zeros((6, 6400)), np.random.default_rng(0).normal(0, 50, (6, 6400))])
def test_silence_and_noise_give_nothing(samples):
    assert not measure(record(samples)).blocks


def test_a_low_rate_gives_unbalance_but_no_distortion():
    found = figures(record(six_channels(1000), 1000))
    assert found["cuf_pct"] == pytest.approx(A4["CUF_pct"], rel=2e-3)
    assert not found.keys() & {"tpu_pct", "tpd_pct", "thd_current_l1_pct"}
