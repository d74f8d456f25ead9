import numpy as np
import pytest

from sunledger.analytics.models.modules.diode import fit_diode
from sunledger.plant.modules import Module
from tests.datasheets import ABU_HANI, OMAR, SLIDES

HIGH_FILL_FACTOR = Module(53.9, 15.29, 44.56, 14.59, -0.26, -0.2)
THIN_FILM = Module(225.4, 2.62, 192.8, 2.49, -0.32, -0.28, 0.04, bypass_diodes=0)


@pytest.mark.parametrize("module", [OMAR, SLIDES, ABU_HANI, HIGH_FILL_FACTOR, THIN_FILM])
def test_the_fit_gives_back_the_datasheet(module):
    diode = fit_diode(module)
    assert diode.maximum_power_point(1000, 25) == pytest.approx((module.vmp_v, module.imp_a), rel=1e-5)
    assert diode.current_a(0, 1000, 25) == pytest.approx(module.isc_a, rel=1e-5)
    assert diode.voltage_v(0, 1000, 0) == pytest.approx(module.voc_v * (1 - 0.25 * module.beta_voc_pct), rel=1e-5)
    hot_w = module.vmp_v * module.imp_a * (1 + 0.45 * module.gamma_pct)
    assert np.prod(diode.maximum_power_point(1000, 70)) == pytest.approx(hot_w, rel=0.003)


def test_a_fit_that_does_not_converge_names_the_values():
    with pytest.raises(ValueError, match=r"does not converge.*voc_v = 45.7.*vmp_v = 45 and imp_a = 7"):
        fit_diode(Module(45.7, 9, 45, 7, -0.4, -0.3))
    with pytest.raises(ValueError, match=r"does not converge: gamma_pct = -1 does not go with beta_voc_pct = -0.15"):
        fit_diode(Module(45.7, 9, 37.1, 8.63, -1, -0.15))
