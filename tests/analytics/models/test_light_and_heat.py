import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunledger.analytics.models.hidden_clipping import most_hidden_kw
from sunledger.analytics.models.reflection import optics_of
from sunledger.analytics.models.sun import Sun
from sunledger.analytics.models.temperature import module_temperature_in_wind
from sunledger.plant.mounts import FixedMount


def one(value):
    return np.array([float(value)])


def test_wind_cools_a_module_from_its_noct():
    """NOCT is defined at 800 W/m², 20 °C and 1 m/s. Faiman's U0 and U1 are 25 and 6.84."""
    found = module_temperature_in_wind(one(20), one(800), np.array([1.0, 5.0]), 45)
    assert found == pytest.approx([45, 20 + 25 * (25 + 6.84) / (25 + 5 * 6.84)])


def test_glass_reflects_a_slanting_beam_and_little_of_an_overcast_sky():
    """Martin and Ruiz at 70° with a_r = 0.16: 1 − (1 − e^(−cos 70°/0.16)) / (1 − e^(−1/0.16)) is 0.116."""
    sun = Sun(elevation=np.array([20.0, 20.0]), azimuth=np.array([180.0, 180.0]))
    optics = optics_of(FixedMount(tilt=0, azimuth=180), sun, np.array([400.0, 40.0]))
    assert optics.beam[1] == 0 < 0.7 < optics.beam[0]
    assert optics.reflected == pytest.approx(0.116 * optics.beam + 0.04 * (1 - optics.beam), abs=1e-3)


def test_half_sun_and_half_cloud_hide_the_suns_excess():
    """Half the time at 126 kW and half at 36 is a mean of 81. A limit of 100 takes 26 kW for half the time."""
    assert most_hidden_kw(one(81), 100, one(81 / 120), one(0.5)) == pytest.approx([13])


@given(st.floats(0, 200), st.floats(0, 1.4), st.floats(0, 2))
def test_a_mean_hides_nothing_in_steady_light_and_never_more_than_it_has(mean_kw, clearness, swing):
    assert most_hidden_kw(one(mean_kw), 100, one(clearness), one(0)) == 0
    assert 0 <= most_hidden_kw(one(mean_kw), 100, one(clearness), one(swing)) <= 1.4 * mean_kw
