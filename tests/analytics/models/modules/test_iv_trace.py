import pytest

from sunledger.analytics.models.modules.iv_trace import assess_trace, trace_figures
from sunledger.analytics.models.modules.partial_shade import string_curve
from tests.datasheets import SLIDES


def test_a_trace_that_stops_short_of_the_axes_is_extended_to_them():
    curve = string_curve(SLIDES, [1000])
    figures = trace_figures(curve.voltage_v[100:-8][::-1], curve.current_a[100:-8][::-1])
    assert (figures.isc_a, figures.voc_v, figures.pmax_w) == pytest.approx((9.24, 38.4, 275.06), rel=1e-3)
    assert figures.fill_factor == pytest.approx(0.7752, abs=1e-3)


def test_a_trace_shows_dirt_in_isc_and_a_shorted_diode_in_voc():
    dirty = string_curve(SLIDES, [720] * 10, 50)
    found = assess_trace(dirty.voltage_v, dirty.current_a, SLIDES, poa_w_m2=800, temp_cell_c=50, modules=10)
    assert found.deviation_pct == pytest.approx({"isc_a": -10, "voc_v": 0, "pmax_w": -10, "fill_factor": 0}, abs=0.7)
    sound = string_curve(SLIDES, [800], 25)
    found = assess_trace(sound.voltage_v * 2 / 3, sound.current_a, SLIDES, poa_w_m2=800, temp_cell_c=25)
    assert found.deviation_pct == pytest.approx({"isc_a": 0, "voc_v": -33, "pmax_w": -33, "fill_factor": 0}, abs=1)


def test_a_trace_that_cannot_be_judged_says_why():
    curve = string_curve(SLIDES, [800] * 10, 50)
    volts, amps = curve.voltage_v, curve.current_a
    with pytest.raises(ValueError, match="too far from short or open circuit"):
        trace_figures(volts[:1700], amps[:1700])
    with pytest.raises(ValueError, match="turn the sign"):
        trace_figures(volts, -amps)
    with pytest.raises(ValueError, match=r"Voc 352.* 1 of this module.*Check modules"):
        assess_trace(volts, amps, SLIDES, poa_w_m2=800, temp_cell_c=50)
    with pytest.raises(ValueError, match="at 150 W/m²"):
        assess_trace(volts, amps, SLIDES, poa_w_m2=150, temp_cell_c=50, modules=10)
