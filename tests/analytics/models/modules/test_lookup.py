import numpy as np

from sunledger.analytics.models.modules.diode import fit_diode
from sunledger.analytics.models.modules.lookup import lookup_of
from tests.datasheets import SLIDES


def test_the_tables_follow_the_model_and_know_their_range():
    random, diode, lookup = np.random.default_rng(1), fit_diode(SLIDES), lookup_of(SLIDES)
    poa, temp, ratio = random.uniform((300, -20, 0.6), (1400, 85, 1.12), (500, 3)).T
    voltage_v, current_a = diode.maximum_power_point(poa, temp)
    np.testing.assert_allclose(lookup.maximum_power_point(poa, temp), (voltage_v, current_a), rtol=5e-4)
    share = np.maximum(ratio * diode.current_a(ratio * voltage_v, poa, temp) / current_a, 0)
    np.testing.assert_allclose(lookup.power_share(poa, temp, ratio), share, atol=0.005)
    assert np.isnan(lookup.maximum_power_point(np.array([100, 800, np.nan]), np.array([25, np.nan, 25]))).all()
