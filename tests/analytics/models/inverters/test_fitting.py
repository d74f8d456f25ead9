from dataclasses import astuple
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sunledger.analytics.models.inverters.curves import TYPICAL, Curve, PowerLaw, european_efficiency
from sunledger.analytics.models.inverters.fitting import (
    fit_power_law,
    fit_quadratic,
    power_law_through_points,
    quadratic_through_points,
)
from sunledger.arrays import Floats

LOADS = np.linspace(0.05, 1, 20)


def datasheet(inverter: str) -> tuple[Floats, Floats]:
    points = pd.read_csv(Path(__file__).with_name("efficiency_points.csv")).set_index("inverter").loc[inverter]
    p_dc = points["dc_per_unit"].to_numpy()
    return p_dc, p_dc * points["efficiency_pct"].to_numpy() / 100


def measured(curve: Curve, noise: float = 0.005, count: int = 15_000) -> tuple[Floats, Floats]:
    random = np.random.default_rng(1)
    p_dc = random.beta(1, 1.5, count)
    return p_dc * random.normal(1, noise, count), curve.output(p_dc) * random.normal(1, noise, count)


@pytest.mark.parametrize(
    ("inverter", "coefficients", "r_squared"),
    # Recomputed from her Appendix A by ordinary least squares in efficiency.
    [
        ("tripower_25", (0.00145, 0.00393, 0.01718), 0.989),
        ("trio_50", (0.00235, 0.00811, 0.00419), 0.994),
        ("sunny_central_100", (0.00230, 0.00845, 0.02978), 0.994),
    ],
)
def test_quadratic_fits_abu_hani_appendix_a(inverter: str, coefficients: tuple[float, ...], r_squared: float) -> None:
    fit = quadratic_through_points(*datasheet(inverter))
    assert astuple(fit.curve) == pytest.approx(coefficients, abs=5e-6)
    assert fit.r_squared == pytest.approx(r_squared, abs=1e-3)


@pytest.mark.parametrize(
    ("inverter", "hers", "r_squared"),
    # Her published coefficients, and their R² recomputed on her points.
    [
        ("tripower_25", PowerLaw(-0.04067, -1.266, 98.46), 0.987),
        ("trio_50", PowerLaw(-0.06439, -1.483, 98.67), 0.986),
        ("sunny_central_100", PowerLaw(-0.005904, -2.003, 97.2), 0.922),
    ],
)
def test_power_law_fits_as_well_as_abu_hanis_curves(inverter: str, hers: PowerLaw, r_squared: float) -> None:
    p_dc, p_ac = datasheet(inverter)
    her_r_squared = 1 - np.mean(((hers.output(p_dc) - p_ac) / p_dc) ** 2) / np.var(p_ac / p_dc)
    fit = power_law_through_points(p_dc, p_ac)
    assert her_r_squared == pytest.approx(r_squared, abs=1e-3)
    assert fit.r_squared >= her_r_squared
    assert european_efficiency(fit.curve) == pytest.approx(european_efficiency(hers), abs=1e-3)


@pytest.mark.parametrize(("noise", "tolerance"), [(0, 1e-5), (0.005, 5e-4), (0.03, 3e-3)])
def test_noise_in_both_sensors_does_not_tilt_the_quadratic(noise: float, tolerance: float) -> None:
    fit = fit_quadratic(*measured(TYPICAL, noise))
    assert fit is not None
    assert fit.curve.output(LOADS) / LOADS == pytest.approx(TYPICAL.output(LOADS) / LOADS, abs=tolerance)


def test_outliers_and_gaps_are_left_out() -> None:
    p_dc, p_ac = measured(TYPICAL)
    p_ac[::5] *= 0.6
    p_ac[1::50], p_dc[2::50], p_ac[3::50], p_dc[4::50] = np.nan, np.inf, 0, 65_535
    fit = fit_quadratic(p_dc, p_ac)
    assert fit is not None
    assert fit.curve.output(LOADS) / LOADS == pytest.approx(TYPICAL.output(LOADS) / LOADS, abs=5e-4)
    assert fit.points == pytest.approx(0.72 * 15_000, rel=0.03)
    assert (fit.low_load, fit.high_load) == pytest.approx((0.01, 1), abs=0.015)


def test_power_law_is_recovered_from_measurements() -> None:
    truth = PowerLaw(-0.04067, -1.266, 98.46)
    fit = fit_power_law(*measured(truth))
    assert fit is not None
    assert fit.curve.output(LOADS) / LOADS == pytest.approx(truth.output(LOADS) / LOADS, abs=5e-4)


def test_a_fit_never_passes_100_percent() -> None:
    p_dc = np.linspace(0.02, 1, 500)
    fit = fit_quadratic(p_dc, p_dc * (1.01 - 0.04 * p_dc))
    assert fit is not None
    assert (fit.curve.output(p_dc) <= p_dc).all()


def test_data_that_cannot_support_a_fit_gives_none() -> None:
    p_dc, p_ac = measured(TYPICAL)
    assert fit_quadratic(p_dc, p_ac / 10) is None
    assert fit_quadratic(p_dc / 10, p_ac) is None
    assert fit_quadratic(p_dc[p_dc > 0.6], p_ac[p_dc > 0.6]) is None
    assert fit_quadratic(p_dc[p_dc < 0.2], p_ac[p_dc < 0.2]) is None
    assert fit_quadratic(p_dc[:20], p_ac[:20]) is None
    assert fit_quadratic(p_dc[:0], p_ac[:0]) is None
    assert fit_quadratic(p_dc, p_ac[::-1]) is None
