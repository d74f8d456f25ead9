"""What calibration learnt, held against physics, so that it does not swallow a loss or a sensor's error unsaid."""

from collections.abc import Iterator

import numpy as np

from sunledger.analytics.models.inverters.curves import Quadratic
from sunledger.analytics.numerics.groups import take
from sunledger.analytics.summaries.inventory import Found
from sunledger.analytics.summaries.notes import Note, some_inverters
from sunledger.arrays import Bools, Columns, Floats

CURVE_COLUMNS = ("device", "first_day", "source", "model", "p0", "c_linear", "c_square", "low_load", "high_load")
# Near half load. Old inverters with a transformer reach 92 %, and the best without one 99 %.
_LEAST_EFFICIENCY_PCT, _USUAL_EFFICIENCY_PCT, _MOST_EFFICIENCY_PCT = 91.0, 96.0, 99.2
# Reflection, mismatch, cables, some dirt and some age stay within this.
_LEAST_ARRAY_LOSS_PCT, _MOST_ARRAY_LOSS_PCT = 0.0, 20.0
# With no thermometer the array loss takes in what heat costs in a year, or what the cold gives in a winter.
_HEAT_PCT, _COLD_PCT = 4.0, 8.0


def implausible_models(found: Found, models: Columns, curves: Columns) -> Iterator[Note]:
    """Yields a note for each kind of implausible parameter. The tables are inverter_models and inverter_curves.

    The array loss is learnt from AC through the fitted curve. So an error of the DC sensor shows in both, with
    opposite signs, and the array loss is judged as it would be with a usual efficiency.
    """
    efficiency = _fitted_efficiency_pct(models, curves)
    loss = np.where(np.isin(models["array_loss_source"], ["calibrated", "peers"]), models["array_loss_pct"], np.nan)
    poor, perfect = efficiency < _LEAST_EFFICIENCY_PCT, efficiency > _MOST_EFFICIENCY_PCT
    for chosen, reason, cause in (
        (poor, "low_efficiency", "the DC sensor reads high or the AC sensor low"),
        (perfect, "high_efficiency", "the DC sensor reads low, or the logger works DC out from AC"),
    ):
        if chosen.any():
            sized = chosen & ~np.isnan(loss)
            beside = f", beside an array loss of {_span(loss[sized])}," if sized.any() else ""
            message = (
                f"The efficiency of {_span(efficiency[chosen])} learnt for {_who(models, chosen)}{beside} is "
                f"implausible: inverters reach 92 to 99 %. Probably {cause}. Then only the split between the array "
                "and conversion lines is wrong. Check the scale of dc_power, or give the datasheet's curve."
            )
            yield Note("quality", reason, message)

    loss = np.where(poor | perfect, 100 - (100 - loss) * efficiency / _USUAL_EFFICIENCY_PCT, loss)
    no_temperature = not any(signals & {"temp_air", "temp_module"} for signals in found.get("weather", {}).values())
    large = loss > _MOST_ARRAY_LOSS_PCT + _HEAT_PCT * no_temperature
    if large.any():
        message = (
            f"The array loss of {_span(loss[large])} learnt for {_who(models, large)} is implausible: a sound array "
            "loses 3 to 15 %. Either dc_kwp is too high, the irradiance sensor reads high or lies in another "
            "plane, or strings were off, dirty or shaded throughout the calibration window. Such a fault counts "
            "as normal until array_loss_pct or calibration is given."
        )
        yield Note("quality", "high_array_loss", message)
    gain = loss < _LEAST_ARRAY_LOSS_PCT - _COLD_PCT * no_temperature
    if gain.any():
        message = (
            f"The array loss of {_span(loss[gain])} learnt for {_who(models, gain)} is implausible: it means more "
            "than the nameplate gives. Unless the modules are bifacial, dc_kwp is too low or the irradiance sensor "
            "reads low, and PR is too high."
        )
        yield Note("quality", "negative_array_loss", message)


def _fitted_efficiency_pct(models: Columns, curves: Columns) -> Floats:
    """For each model whose curve is fitted, at the load nearest to half that its data covers; else NaN."""
    fits, by_period = take(curves, (curves["source"] == "fitted") & (curves["model"] == "quadratic")), {}
    for row, period in enumerate(zip(fits["device"], fits["first_day"].tolist(), strict=True)):
        curve = Quadratic(fits["p0"][row], fits["c_linear"][row], fits["c_square"][row])
        load = np.clip([0.5], fits["low_load"][row], fits["high_load"][row])
        by_period[period] = 100 * (curve.output(load) / load).item()
    found = [
        by_period.get(period, np.nan) for period in zip(models["device"], models["first_day"].tolist(), strict=True)
    ]
    return np.where(models["curve_source"] == "fitted", found, np.nan)


def _who(models: Columns, chosen: Bools) -> str:
    return some_inverters(set(models["device"][chosen]))


def _span(pct: Floats) -> str:
    low, high = f"{pct.min():z.1f}", f"{pct.max():z.1f}"
    return f"{low} %" if low == high else f"{low} to {high} %"
