"""Single models on pandas objects. They take the values as they are, with no quality checks."""

import numpy as np
import pandas as pd

from sunledger.analytics.array_health.year_on_year import YEAR, rate_of, yearly_changes
from sunledger.analytics.models.inverters.fitting import MIN_SAMPLES, fit_quadratic
from sunledger.analytics.models.yields import NEAR_LIMIT
from sunledger.analytics.numerics.ranks import high
from sunledger.analytics.power_quality import trend
from sunledger.analytics.topologies.curve_rows import fitted_row
from sunledger.api import inputs
from sunledger.errors import SunledgerError
from sunledger.plant.description import Thresholds

_MAGNITUDES = (trend.PHASE_VOLTAGE_FIELDS, trend.LINE_VOLTAGE_FIELDS, trend.CURRENT_FIELDS)
_INDICATORS = ["vuf_pct", "lvur_pct", "pvur_pct", "current_deviation_pct", "cuf_pct"]
_CURVE = ("p0", "c_linear", "c_square", "european_efficiency", "cec_efficiency")
_FIT_QUALITY = ("r_squared", "rmse", "point_count", "low_load", "high_load")


def unbalance(readings: pd.DataFrame, *, wires: int | None = None, min_current_a: float | None = None) -> pd.DataFrame:
    """Returns each row's unbalance, as in `phase_indicators`, from RMS magnitudes named as in `phase_readings`.

    Line-to-line voltages give `vuf_pct` and `lvur_pct`, line-to-neutral ones `pvur_pct`, and currents
    `current_deviation_pct`, and with `wires=3` also `cuf_pct`. A figure is NaN where a phase is missing or dead, or
    the mean current is under `min_current_a`, by default a tenth of its peak. Other columns are ignored.
    """
    readings = inputs.frame(readings)
    if wires not in (None, 3, 4):
        raise SunledgerError(f"wires must be 3 or 4, not {wires!r}.")
    whole = [names for names in _MAGNITUDES if set(names) <= set(readings.columns)]
    if not whole:
        raise SunledgerError(f"Unbalance needs the columns {'; or '.join(map(', '.join, _MAGNITUDES))}.")
    values = {name: inputs.numbers(readings[name], name) for names in whole for name in names}
    if min_current_a is None:
        currents = trend.three(values, trend.CURRENT_FIELDS)
        peak = 0.0 if currents is None else high(np.abs(currents).mean(axis=0))
        min_current_a = Thresholds().min_load_pct / 100 * peak
    to_neutral, between = (high(values.get(names[0], np.zeros(0))) for names in _MAGNITUDES[:2])
    gates = trend.Gates(min_current_a, trend.LIVE_VOLTAGE_SHARE * max(to_neutral, between / 3**0.5), wires)
    found = trend.voltage_indicators(values, gates) | trend.current_indicators(values, gates)
    return pd.DataFrame(found, readings.index).reindex(columns=_INDICATORS).astype(float)


def fit_efficiency(
    dc_power_kw: "pd.Series[float]", ac_power_kw: "pd.Series[float]", ac_kw: float
) -> "pd.Series[float]":
    """Returns an inverter's efficiency curve, with the names of the view `inverter_curves`. `ac_kw` is its rating.

    With powers over the rating, p_dc = p_ac + p0 + c_linear·p_ac + c_square·p_ac². Output from 98 % of the rating
    is left out as clipped, and outliers are set aside. Outside `low_load` to `high_load` the curve is extrapolated.
    """
    pairs = inputs.side_by_side(dc_power_kw=dc_power_kw, ac_power_kw=ac_power_kw) / inputs.positive(ac_kw, "ac_kw")
    p_dc, p_ac = pairs[pairs["ac_power_kw"] < NEAR_LIMIT].to_numpy().T
    if (fit := fit_quadratic(p_dc, p_ac)) is None:
        raise SunledgerError(
            f"No curve fits. It takes {MIN_SAMPLES} unclipped pairs from low load to over 30 % of ac_kw, with little "
            "scatter and an efficiency of 75 to 100 %. Check that both powers and ac_kw are in kW."
        )
    row = fitted_row(fit)
    return pd.Series({name: row[name] for name in (*_CURVE, *_FIT_QUALITY)})


def degradation_rate(performance: "pd.Series[float]") -> "pd.Series[float]":
    """Returns the year-on-year rate of a daily index such as `pr_25c`, with the names of the view `degradation`.

    It is the median change between days a year apart, in % of the first year's median, and negative for a decline;
    the interval is of 95 %. Days may be missing. Leave out those with outages, snow or a bad sensor.
    """
    values, times = inputs.numbers(performance, "performance"), inputs.times(performance.index)
    known = ~np.isnan(values)
    days = times[known].tz_localize(None).to_numpy().astype("datetime64[D]")
    if len(np.unique(days)) < len(days):
        raise SunledgerError("performance must have one value a day. Take each day's ratio of sums first.")
    position = (days - days.min()).astype(int) if len(days) else np.zeros(0, int)
    if (span := int(position.max(initial=-1)) + 1) < 2 * YEAR:
        raise SunledgerError(f"It takes two full years to tell ageing from the seasons, and there are {span} days.")
    index = np.full(span, np.nan)
    index[position] = values[known]
    if (rate := rate_of(yearly_changes(index))) is None:
        raise SunledgerError("Too few days have a partner a year before. It takes 100, over four months.")
    return pd.Series({"rate_pct_per_year": rate.median, "low_pct_per_year": rate.low, "high_pct_per_year": rate.high})
