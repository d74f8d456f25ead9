from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunledger.analytics.models.inverters.curves import TYPICAL, PowerLaw, Quadratic
from sunledger.analytics.models.inverters.staging import (
    Duty,
    InverterUnit,
    Topology,
    build_topology,
    default_topologies,
    dispatch,
    equal_units,
    unit_duty,
)
from sunledger.plant.curves import Staging, TopologySpec, UnitSpec

CURVES = [TYPICAL, Quadratic(0.008, 0.01, 0.004), PowerLaw(-0.04067, -1.266, 98.46)]
any_units = st.lists(
    st.builds(InverterUnit, st.sampled_from([10, 25, 50]), st.sampled_from(CURVES)), min_size=1, max_size=4
)


def test_output_matches_abu_hanis_ac_table(abu_hani: tuple[Topology, Topology]) -> None:
    """Recomputed from her coefficients and her staging rule."""
    dc_kw = np.array([1, 2, 5, 10, 25, 40, 50, 75, 100.0])
    central = [0.3734, 1.6453, 4.7409, 9.6606, 24.2763, 38.8652, 48.5882, 72.8921, 97.1941]
    staged = [0.9607, 1.9493, 4.9074, 9.8330, 24.6048, 39.3624, 49.2097, 73.8648, 98.5125]
    assert dispatch(abu_hani[0], dc_kw).ac_kw == pytest.approx(central, abs=1e-4)
    assert dispatch(abu_hani[1], dc_kw).ac_kw == pytest.approx(staged, abs=1e-4)


def test_rated_staging_adds_units_in_the_order_listed(abu_hani: tuple[Topology, Topology]) -> None:
    result = dispatch(abu_hani[1], np.array([np.nan, -1, 0.001, 25, 25.1, 50.1]))
    assert result.sets[result.stage].T.tolist() == [[0, 0, 0, 1, 1, 1], [0, 0, 0, 0, 1, 1], [0, 0, 0, 0, 0, 1]]
    np.testing.assert_array_equal(result.ac_kw[:3], [np.nan, 0, 0])
    np.testing.assert_array_equal(result.clipped_kw[:3], [np.nan, 0, 0])


@pytest.mark.parametrize("staging", ["rated", "best", "parallel"])
def test_output_is_capped_and_the_rest_is_clipped(staging: Staging) -> None:
    result = dispatch(equal_units("x", 3, Quadratic(0, 0.25, 0), 90, staging), np.array([50.0, 150.0]))
    assert result.ac_kw == pytest.approx([40, 90])
    assert result.clipped_kw == pytest.approx([0, 30])


@given(any_units)
def test_best_staging_equals_a_search_of_every_subset(units: list[InverterUnit]) -> None:
    dc_kw = np.linspace(0, 1.2, 301) * sum(unit.ac_kw for unit in units)
    subsets = [subset for size in range(len(units)) for subset in combinations(units, size + 1)]
    searched = np.max([dispatch(Topology("x", subset, "parallel"), dc_kw).ac_kw for subset in subsets], axis=0)
    np.testing.assert_allclose(dispatch(Topology("x", tuple(units), "best"), dc_kw).ac_kw, searched, atol=1e-5)


def test_many_equal_units_run_near_their_best_load() -> None:
    """A quadratic peaks at p_ac = √(p0 / c_square), here 0.5, so 20 kW takes 40 units of 1 kW."""
    result = dispatch(equal_units("x", 60, Quadratic(0.005, 0, 0.02), 60), np.array([20.4]))
    assert result.sets[result.stage[0]].tolist() == [True] * 40 + [False] * 20


def test_duty_counts_hours_and_starts_but_not_gaps() -> None:
    topology = equal_units("x", 3, TYPICAL, 90, "rated")
    result = dispatch(topology, np.array([0, 10, 40, np.nan, 40, 10, 40, 0, 10, 10]))
    assert unit_duty(result, 0.5) == [Duty(3.5, 2), Duty(1.5, 2), Duty(0, 0)]
    assert unit_duty(result, np.ones(10), day=np.array([0] * 9 + [1]))[0] == Duty(7, 3)
    assert unit_duty(dispatch(topology, np.empty(0)), 1, np.empty(0, dtype=int)) == [Duty(0, 0)] * 3


def test_default_topologies_share_curve_and_rating() -> None:
    single, staged = default_topologies(TYPICAL, 90)
    assert (single.id, single.units) == ("sc", (InverterUnit(90, TYPICAL),))
    assert (staged.id, staged.units, staged.staging) == ("ms", (InverterUnit(30, TYPICAL),) * 3, "best")


def test_a_unit_without_a_curve_takes_the_plants() -> None:
    spec = TopologySpec(id="x", units=(UnitSpec(ac_kw=1, curve="a"), UnitSpec(ac_kw=2)), cost=5)
    expected = Topology("x", (InverterUnit(1, CURVES[1]), InverterUnit(2, TYPICAL)), "rated", 5)
    assert build_topology(spec, {"a": CURVES[1]}, TYPICAL) == expected
