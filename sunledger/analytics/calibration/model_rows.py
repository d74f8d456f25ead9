"""The fitted parameters in a user's terms."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any

from sunledger.analytics.calibration.parameters import Parameters
from sunledger.analytics.calibration.window import Windows
from sunledger.plant.calendar import first_day
from sunledger.plant.description import Plant


def model_rows(
    plant: Plant, windows: Mapping[str, Windows], parameters: Mapping[str, Parameters]
) -> list[dict[str, Any]]:
    """Returns the parameters as a row for each service period that is in force or has produced."""
    rows = []
    for key, window in windows.items():
        spec, fitted = window.spec, parameters[key]
        if window.output or spec in plant.inverter_periods(spec.id):
            limit = fitted.limit_kw if math.isfinite(fitted.limit_kw) else math.nan
            derate = (fitted.derate or fitted.derate_without_temperature) if spec.dc_kwp else None
            rows.append(
                {
                    "device": spec.id,
                    "first_day": None if spec.since == date.min else spec.since,
                    "last_day": None if spec.until == date.max else spec.until,
                    "dc_kwp": spec.dc_kwp,
                    "ac_kw": spec.ac_kw,
                    "observed_limit_kw": fitted.observed_limit_kw,
                    "limit_kw": limit,
                    "dc_ac_ratio": (spec.dc_kwp or math.nan) / limit,
                    "array_loss_pct": 100 * (1 - derate.typical) if derate else None,
                    "array_loss_source": fitted.derate_source if derate else None,
                    "curve_source": "given" if spec.curve else "fitted" if fitted.fit else "assumed",
                    "calibrated_from": fitted.window and first_day(fitted.window[0]),
                    "calibrated_to": fitted.window and first_day(fitted.window[1]),
                }
            )
    return rows
