import numpy as np
import pytest

from sunledger.analytics.models.design_year import array_power, plane_irradiance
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
    assert gain.baseline_kwh + gain.hardware_kwh + gain.staging_kwh == pytest.approx(145_787, abs=1)
    assert gain.staging_pct == pytest.approx(0.226, abs=1e-3)


def test_no_energy_has_no_percentage(abu_hani: tuple[Topology, Topology]) -> None:
    gain = split_gain(abu_hani[1], abu_hani[0], np.array([0, np.nan]), 1)
    assert gain.hardware_kwh == gain.staging_kwh == 0
    assert np.isnan(gain.staging_pct)


def test_three_units_give_most_of_what_five_give_as_corona_found(dc_kw: Floats) -> None:
    gains = sweep_units(TYPICAL, 100, dc_kw, 1)
    assert 0 < gains[2] < gains[3] < gains[4] < gains[5] < gains[3] / 0.8


def test_a_facade_gains_more_than_a_roof_as_corona_found(greensboro: TypicalYear) -> None:
    site, weather = greensboro.site, greensboro.weather
    flat, roof, facade = (plane_irradiance(weather, site.latitude, site.longitude, tilt, 180) for tilt in (0, 30, 90))
    assert flat.sum() == pytest.approx(weather["ghi_w_m2"].sum(), rel=0.005)
    assert facade.sum() < flat.sum() < roof.sum()
    powers = (array_power(poa, weather["temp_air_c"].to_numpy(), **HER_ARRAY) for poa in (roof, facade))
    on_roof, on_facade = (sweep_units(TYPICAL, 100, dc_kw, 1) for dc_kw in powers)
    assert on_facade[3] > on_roof[3]
