"""The core models need no workspace, and give for a Series on a time index what they give for its array."""

import numpy as np
import pandas as pd
import pytest

from sunledger.analytics.models.inverters.curves import TYPICAL, PiecewiseLinear, PowerLaw, Sandia
from sunledger.analytics.models.inverters.fitting import fit_power_law, fit_quadratic
from sunledger.analytics.models.inverters.staging import default_topologies, dispatch, unit_duty
from sunledger.analytics.models.modules.diode import fit_diode
from sunledger.analytics.models.modules.iv_trace import trace_figures
from sunledger.analytics.models.modules.lookup import lookup_of
from sunledger.analytics.models.modules.partial_shade import string_curve
from sunledger.analytics.power_quality.magnitudes import deviation_pct, triangle_unbalance_pct
from sunledger.analytics.power_quality.phasors import TURN, unbalance_pct
from sunledger.analytics.sizing.sweep import sweep
from sunledger.analytics.topologies.gains import split_gain, sweep_units
from sunledger.analytics.topologies.identification import judge_defaults, judge_topologies
from tests.datasheets import SLIDES

TIMES = pd.date_range("2024-06-01", periods=1440, freq="10min")
LOAD = pd.Series(np.random.default_rng(0).uniform(0.15, 1, len(TIMES)) ** 2, TIMES)
DAY = np.arange(len(TIMES)) // 144
SINGLE, STAGED = default_topologies(TYPICAL, 1)
CURVES = TYPICAL, PowerLaw(-0.04, -1.3, 98.5), Sandia(0.005, 1.03, -0.01), PiecewiseLinear((0.01, 2), (0, 1.9))
MODELS = {
    "curves": lambda load: [curve.intake(curve.output(load)) for curve in CURVES],
    "fits": lambda load: [fit(load, TYPICAL.output(load)).rmse for fit in (fit_quadratic, fit_power_law)],
    "staging": lambda load: [duty.running_hours for duty in unit_duty(dispatch(STAGED, load), 1 / 6)],
    "gains": lambda load: [split_gain(STAGED, SINGLE, load, 1).staging_pct, sweep_units(TYPICAL, 1, load, 1)[2]],
    "defaults": lambda load: judge_defaults(load, TYPICAL.output(load), DAY, 1).misfit_pct["ms"],
    "candidates": lambda load: judge_topologies(load, TYPICAL.output(load), DAY, [SINGLE, STAGED]).misfit_pct["ms"],
    "sizing": lambda load: [point.ac_kwh for point in sweep(load, load * 0 + 1, 10, TYPICAL)],
    "diode": lambda load: fit_diode(SLIDES).maximum_power_point(1000 * load, 50 * load),
    "lookup": lambda load: lookup_of(SLIDES).power_share(200 + 800 * load, 50 * load, load),
    "shade": lambda load: string_curve(SLIDES, 1000 * load[:3]).power_w,
    "trace": lambda load: trace_figures(40 * load, 9 * (1 - load**9)).pmax_w,
    "magnitudes": lambda load: [of([9 + load, 10 - load, 9 - load]) for of in (deviation_pct, triangle_unbalance_pct)],
    "phasors": lambda load: unbalance_pct([9 + load, (10 - load) * TURN**2, (9 - load) * TURN]),
}


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_series_gives_what_its_array_gives(model):
    np.testing.assert_allclose(model(LOAD), model(LOAD.to_numpy()), equal_nan=False)
