from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from sunledger.simulator import Hardware, Scenario, showcase, simulate

JUNE = Scenario(start=date(2023, 6, 1), days=20, step_minutes=15, inverters=2)


@pytest.mark.parametrize(
    "scenario",
    [
        showcase(),
        replace(JUNE, minute_physics=True, step_minutes=60, site_load_kw=80),
        replace(JUNE, step_minutes=7, inverters=1, hardware=Hardware(units=3, staging="best")),
        replace(JUNE, timezone="America/Santiago", latitude=-33.4, longitude=-70.7, start=date(2023, 8, 25)),
        replace(JUNE, timezone="Arctic/Longyearbyen", latitude=78.2, longitude=15.6, start=date(2023, 12, 1)),
    ],
)
def test_truth_closes_from_nominal_to_delivered(scenario):
    simulation = simulate(scenario)
    for truth in (simulation.truth, simulation.visible_truth):
        assert len(truth) == scenario.days * scenario.inverters
        assert truth.notna().all(axis=None)
        healthy = truth.eval("nominal_kwh - temperature_kwh - array_kwh - conversion_kwh - clipping_kwh")
        assert np.allclose(healthy, truth.expected_kwh)
        made = truth.eval("expected_kwh - downtime_kwh - curtailment_kwh - underperformance_kwh")
        assert np.allclose(made, truth.generated_kwh)
    plant = simulation.plant_truth
    assert np.allclose(simulation.truth.groupby("day").generated_kwh.sum(), plant.generated_kwh)
    assert np.allclose(plant.eval("generated_kwh - ac_network_kwh - self_consumption_kwh"), plant.delivered_kwh)


def test_a_sound_year_has_plausible_losses_and_no_faults():
    total = simulate(Scenario(days=365, step_minutes=30, inverters=1)).truth.sum(numeric_only=True)
    assert 1400 < total.nominal_kwh / 130 < 2000
    assert 0.02 < total.temperature_kwh / total.nominal_kwh < 0.08
    assert 0.05 < total.array_kwh / total.nominal_kwh < 0.09
    assert 0.025 < total.conversion_kwh / total.nominal_kwh < 0.04
    assert total.downtime_kwh == total.curtailment_kwh == total.underperformance_kwh == 0


def test_logs_without_noise_add_up_to_the_truth():
    simulation = simulate(replace(JUNE, noise=0, with_counters=True))
    log, truth = simulation.log, simulation.truth.query("device == 'INV02'").sum(numeric_only=True)
    nominal = 130 * log["POA"] / 1000 / 4
    assert nominal.sum() == pytest.approx(truth.nominal_kwh, rel=1e-4)
    assert (nominal * 0.0038 * (log["T module"] - 25)).sum() == pytest.approx(truth.temperature_kwh, rel=1e-3)
    assert log["INV02 Pac"].sum() / 4 == pytest.approx(truth.generated_kwh, rel=1e-4)
    assert np.ptp(log["INV02 Etotal"]) == pytest.approx(truth.generated_kwh, abs=0.02)
    assert np.ptp(log["Meter export"]) == pytest.approx(simulation.plant_truth.delivered_kwh.sum(), abs=0.02)


def test_noise_has_its_stated_size_and_is_less_on_a_plateau():
    noisy, exact = simulate(JUNE), simulate(replace(JUNE, noise=0))
    bright = exact.log["POA"] > 200
    assert (noisy.log["POA"] / exact.log["POA"])[bright].std() == pytest.approx(0.01, rel=0.1)
    error = noisy.log["INV01 Pac"] / exact.log["INV01 Pac"]
    assert error[bright & ~exact.clipped[0]].std() == pytest.approx(0.004, rel=0.1)
    assert error[exact.clipped[0]].std() < 0.001
    assert (exact.log["INV01 Pac"][exact.clipped[0]] == 100).all()


def test_hourly_means_hide_some_of_the_clipping():
    by_minute = simulate(replace(JUNE, step_minutes=1, noise=0))
    hourly = simulate(replace(JUNE, step_minutes=60, minute_physics=True, noise=0))
    pd.testing.assert_frame_equal(hourly.truth, by_minute.truth)
    hours_at_limit = (hourly.log["INV01 Pac"] == 100).sum()
    assert 0 < hours_at_limit < by_minute.clipped[0].sum() / 60


def test_site_load_lowers_delivery_and_not_generation():
    plain, loaded = simulate(JUNE).plant_truth, simulate(replace(JUNE, site_load_kw=50)).plant_truth
    assert loaded.generated_kwh.equals(plain.generated_kwh)
    assert (loaded.delivered_kwh < plain.delivered_kwh).all()


@pytest.mark.parametrize("staging", ["rated", "best", "parallel"])
def test_draw_is_the_inverse_of_output(staging):
    hardware, ac = Hardware(units=3, staging=staging), np.linspace(0.02, 1, 200)
    error = np.abs(hardware.output(hardware.draw(ac)) - ac)
    # Output jumps where `rated` adds a unit, so a sliver of outputs has no exact inverse.
    assert (error > 1e-9).sum() <= (staging == "rated")
    assert error.max() < 0.002


def test_staging_gains_at_low_load_and_best_is_never_beaten():
    dc = np.linspace(0, 1.3, 300)
    rated, best, parallel = (Hardware(3, staging).output(dc) for staging in ("rated", "best", "parallel"))
    assert np.array_equal(parallel, Hardware().output(dc))
    assert (rated > parallel)[(dc > 0.01) & (dc < 0.2)].all()
    assert (best >= np.maximum(rated, parallel)).all()


def test_a_unit_waits_for_its_startup_power():
    hardware = Hardware(p0=0.01, c_linear=0, c_square=0, startup=0.02)
    assert hardware.output(np.array([0.019, 0.02, 0.5])) == pytest.approx([0, 0.01, 0.49])
