import numpy as np
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunledger.analytics.models.inverters.curves import (
    TYPICAL,
    Curve,
    PowerLaw,
    Quadratic,
    cec_efficiency,
    european_efficiency,
)
from sunledger.analytics.models.inverters.described import build_curve, given_load_range, sandia_curve
from sunledger.plant.curves import CecParameters, OndParameters, PiecewiseSpec, PointsSpec, PowerRange

# The inputs of the worked vectors C1 (weighted efficiency) and C2 (the Sandia model).
C1 = PointsSpec(
    model="points", load_pct=(5, 10, 20, 30, 50, 75, 100), efficiency_pct=(92, 95.2, 97, 97.6, 98, 97.9, 97.6)
)
C2 = CecParameters("C2", paco=100_000, pdco=103_000, vdco=600, pso=400, c0=-1.5e-7, c1=2e-5, c2=0.001, c3=-0.0005)


def piecewise(*lines: tuple[float, float, float]) -> Curve:
    ranges = tuple(PowerRange(from_w=from_w, k1=k1, k2_w=k2_w) for from_w, k1, k2_w in lines)
    return build_curve(PiecewiseSpec(model="piecewise", ac_kw=6, ranges=ranges))


OMAR = piecewise((0, 0.9753, -7.9462), (500, 0.9875, -11.956), (2000, 0.9683, 36.826))
CURVES = {
    "typical": TYPICAL,
    "no square term": Quadratic(0.002, 0.02, 0),
    "power law": PowerLaw(-0.005904, -2.003, 97.2),
    "shallow power law": PowerLaw(-1.0, -0.5, 99.0),
    "flat power law": PowerLaw(0, -1, 97.0),
    "piecewise": OMAR,
    "piecewise with a step down": piecewise((0, 0.98, -8), (2000, 0.96, -10)),
    "piecewise with a dead first range": piecewise((0, 0.5, -40), (50, 0.97, -10)),
    "points": build_curve(C1),
    "fitted points": build_curve(C1.model_copy(update={"fit": "power_law"})),
    "cec": build_curve(C2),
    "ond": build_curve(OndParameters("x", 10, (50, 1000, 5000, 10_300), (0, 940, 4890, 10_000))),
}
every_curve = pytest.mark.parametrize("curve", CURVES.values(), ids=list(CURVES))


@every_curve
def test_output_rises_uncapped_and_never_passes_the_input(curve: Curve) -> None:
    p_dc = np.linspace(0, 2.5, 25_001)
    p_ac = curve.output(p_dc)
    assert p_ac[0] == 0
    assert (np.diff(p_ac) >= 0).all()
    assert (p_ac <= p_dc).all()
    assert p_ac[-1] > 0.9 * 2.5


@every_curve
def test_unknown_stays_unknown_and_negative_input_gives_nothing(curve: Curve) -> None:
    np.testing.assert_array_equal(curve.output(np.array([np.nan, -0.1])), [np.nan, 0])
    assert np.isnan(curve.intake(np.array([np.nan]))).all()


@every_curve
def test_intake_inverts_output(curve: Curve) -> None:
    p_ac = np.array([0, 0.01, 0.05, 0.2, 0.7, 1, 1.4, 2.3])
    np.testing.assert_allclose(curve.output(curve.intake(p_ac)), p_ac, atol=1e-6)


@given(st.floats(0, 0.05), st.floats(0, 0.1), st.floats(0, 0.1), st.floats(0, 2.5))
def test_any_quadratic_inverts(p0: float, c_linear: float, c_square: float, load: float) -> None:
    curve = Quadratic(p0, c_linear, c_square)
    assert curve.output(curve.intake(np.array([load]))) == pytest.approx(load, abs=1e-12)


def test_weighted_efficiencies_match_vector_c1() -> None:
    assert european_efficiency(build_curve(C1)) == pytest.approx(0.97402, rel=1e-5)
    assert cec_efficiency(build_curve(C1)) == pytest.approx(0.97717, rel=1e-5)


@pytest.mark.parametrize(
    ("dc_w", "dc_v", "ac_w"),
    # The vector's first value is -30 W of night consumption, which output leaves out.
    [(100, 600, 0), (1e4, 600, 9490.65), (5e4, 600, 48737.4), (5e4, 700, 48601.8), (103e3, 600, 1e5), (12e4, 600, 1e5)],
)
def test_sandia_matches_vector_c2_and_pvlib(dc_w: float, dc_v: float, ac_w: float) -> None:
    capped_w = 1e5 * min(sandia_curve(C2, dc_v).output(np.array([dc_w / 1e5]))[0], 1)
    parameters = {name.capitalize(): value for name, value in vars(C2).items()} | {"Pnt": 0}
    assert capped_w == pytest.approx(ac_w, rel=1e-5)
    assert capped_w == pytest.approx(pvlib.inverter.sandia(dc_v, dc_w, parameters))


def test_piecewise_follows_omar_and_mahmouds_three_lines() -> None:
    expected_w = [0, 0.9753 * 499 - 7.9462, 0.9875 * 500 - 11.956, 0.9683 * 6000 + 36.826]
    assert 6000 * OMAR.output(np.array([5, 499, 500, 6000]) / 6000) == pytest.approx(expected_w)


def test_points_say_which_loads_they_cover_in_any_order() -> None:
    backwards = PointsSpec(model="points", load_pct=C1.load_pct[::-1], efficiency_pct=C1.efficiency_pct[::-1])
    assert build_curve(backwards) == build_curve(C1)
    assert given_load_range(backwards) == pytest.approx((0.05 / 0.92, 1 / 0.976))
