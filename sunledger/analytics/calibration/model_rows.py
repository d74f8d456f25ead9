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
    """A row for each period in which an inverter is in service or has produced."""
    rows = []
    for key, window in windows.items():
        spec, own = window.spec, parameters[key]
        if window.output or spec in plant.inverter_periods(spec.id):
            limit = own.limit_kw if math.isfinite(own.limit_kw) else math.nan
            derate = (own.derate or own.derate_without_temperature) if spec.dc_kwp else None
            rows.append(
                {
                    "device": spec.id,
                    "first_day": None if spec.since == date.min else spec.since,
                    "last_day": None if spec.until == date.max else spec.until,
                    "dc_kwp": spec.dc_kwp,
                    "ac_kw": spec.ac_kw,
                    "observed_limit_kw": own.observed_limit_kw,
                    "limit_kw": limit,
                    "dc_ac_ratio": (spec.dc_kwp or math.nan) / limit,
                    "array_loss_pct": 100 * (1 - derate.typical) if derate else None,
                    "array_loss_source": own.derate_source if derate else None,
                    "curve_source": "given" if spec.curve else "fitted" if own.fit else "assumed",
                    "calibrated_from": own.window and first_day(own.window[0]),
                    "calibrated_to": own.window and first_day(own.window[1]),
                }
            )
    return rows
