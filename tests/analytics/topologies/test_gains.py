import numpy as np
import pytest

from sunledger.analytics.models.design_year import array_power, design_year
from sunledger.analytics.models.economics import net_present_value, payback_years, yearly_value
from sunledger.analytics.models.inverters.curves import TYPICAL
from sunledger.analytics.models.inverters.staging import Topology
from sunledger.analytics.topologies.gains import split_gain, sweep_units
from sunledger.arrays import Floats
from sunledger.connectors.typical_year import TypicalYear

HER_ARRAY = {"dc_kwp": 100, "gamma_per_k": -0.0043, "noct_c": 45, "array_loss_pct": 0}


@pytest.fixture(scope="module")
def dc_kw(greensboro: TypicalYear) -> Floats:
    return array_power(*greensboro.weather[["ghi_w_m2", "temp_air_c"]].to_numpy().T, **HER_ARRAY)


def test_abu_hanis_model_on_the_greensboro_year(dc_kw: Floats, abu_hani: tuple[Topology, Topology]) -> None:
    """Her weather is not published; these were computed independently from her model, with GHI on the plane."""
    gain = split_gain(abu_hani[1], abu_hani[0], dc_kw, 1)
    assert dc_kw.sum() == pytest.approx(148_123, abs=1)
    assert gain.baseline_kwh == pytest.approx(143_656, abs=1)
    assert gain.baseline_kwh + gain.hardware_kwh == pytest.approx(145_463, abs=1)
    assert gain.baseline_kwh + gain.kwh == pytest.approx(145_787, abs=1)
    assert (gain.pct, gain.hardware_pct, gain.staging_pct) == pytest.approx((1.483, 1.258, 0.226), abs=1e-3)


def test_no_energy_has_no_percentage(abu_hani: tuple[Topology, Topology]) -> None:
    gain = split_gain(abu_hani[1], abu_hani[0], np.array([0, np.nan]), 1)
    assert gain.kwh == 0
    assert np.isnan(gain.pct)


def test_three_units_give_most_of_what_five_give_as_corona_found(dc_kw: Floats) -> None:
    gains = {count: gain.pct for count, gain in sweep_units(TYPICAL, 100, dc_kw, 1).items()}
    assert 0 < gains[2] < gains[3] < gains[4] < gains[5] < gains[3] / 0.8


def test_a_facade_gains_more_than_a_roof_as_corona_found(greensboro: TypicalYear) -> None:
    site = greensboro.site
    flat, roof, facade = (
        design_year(greensboro.weather, site.latitude, site.longitude, tilt=tilt, azimuth=180, **HER_ARRAY)
        for tilt in (0, 30, 90)
    )
    assert flat["poa_w_m2"].sum() == pytest.approx(greensboro.weather["ghi_w_m2"].sum(), rel=0.005)
    assert facade["poa_w_m2"].sum() < flat["poa_w_m2"].sum() < roof["poa_w_m2"].sum()
    on_roof, on_facade = (sweep_units(TYPICAL, 100, year["dc_power_kw"].to_numpy(), 1) for year in (roof, facade))
    assert on_facade[3].pct > on_roof[3].pct


def test_payback_matches_abu_hani() -> None:
    """Her costs, her gain of 3,240 kWh a year and her tariff."""
    assert payback_years(48_600 - 36_000, yearly_value(3240, 0.6)) == pytest.approx(6.48, abs=0.005)


def test_payback_at_its_edges() -> None:
    assert [payback_years(100, 0), payback_years(100, -5), payback_years(-100, -5)] == [None] * 3
    assert payback_years(-100, 5) == 0


def test_part_of_a_year_is_scaled_up() -> None:
    assert yearly_value(100, 0.2, days=73) == pytest.approx(100)


def test_net_present_value_matches_kharoufs_annuity() -> None:
    """Kharouf 2014: a present worth of 797,028 is 87,807 a year over 25 years at 10 %."""
    assert net_present_value(797_028, 87_807, 10, 25) == pytest.approx(0, abs=5)
    assert net_present_value(100, 10, 0, 25) == 150
