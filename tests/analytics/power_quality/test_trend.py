"""Expected values are those of vectors.json."""

import numpy as np
import pytest

from sunledger.analytics.power_quality import phasors, trend
from tests.waves import cases, near, polar


@cases("A3")
def test_current_magnitudes_fix_cuf_only_on_three_wires_as_in_a3(inputs, outputs):
    for wiring in ("three_wire", "four_wire_120deg", "four_wire_zero_seq_only"):
        currents = polar(zip(inputs["I_rms"], outputs[wiring]["angles_deg"], strict=True))
        assert phasors.unbalance_pct(currents) == pytest.approx(outputs[wiring]["CUF_pct"], abs=1e-3)
    values = dict(zip(trend.CURRENT_FIELDS, np.array(inputs["I_rms"])[:, None], strict=True))
    assert trend.current_indicators(values, trend.Gates(1, 25, 3))["cuf_pct"] == near(
        [outputs["three_wire"]["CUF_pct"]]
    )
    on_four = trend.current_indicators(values, trend.Gates(1, 25, 4))
    assert on_four == {"current_deviation_pct": near([outputs["max_deviation_pct"]])}
