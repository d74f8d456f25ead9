"""A typical day's output and daylight, against which an incident is weighed."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sunledger.arrays import Floats

COLUMNS = ("device", "day", "generated_kwh", "expected_kwh", "coverage", "daylight_h")
_WHOLE_DAY = 0.9
"""The coverage from which a day stands for a whole one."""
_EQUINOX_H = 12.0


@dataclass(frozen=True)
class TypicalDay:
    output_kwh: Mapping[str, float] = field(default_factory=dict)
    """By device."""
    monthly_daylight_h: Floats = field(default_factory=lambda: np.full(12, _EQUINOX_H))
    """Of a day in January, February and so on."""

    def kwh(self, devices: Collection[str]) -> float:
        """Returns the mean of these devices' typical days; else the median of the others', or NaN."""
        if known := [self.output_kwh[device] for device in devices if device in self.output_kwh]:
            return sum(known) / len(known)
        return float(np.median(list(self.output_kwh.values()))) if self.output_kwh else math.nan

    def daylight_h(self, start: int, end: int) -> float:
        """Returns a day's mean hours of daylight between two instants."""
        months = np.arange(start, end + 1, 86400).astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12
        return float(self.monthly_daylight_h[months].mean()) if len(months) else _EQUINOX_H


def typical_day(inverter_days: pd.DataFrame) -> TypicalDay:
    """Returns each device's median day, and the daylight by the month of the year, from rows of `inverter_daily`.

    A day counts with its expected output where that is higher, so that a fault does not lower its own measure. Only
    a device that has no whole day is measured by the others that it has.
    """
    kwh = np.fmax(inverter_days["generated_kwh"], inverter_days["expected_kwh"])
    days = inverter_days.assign(kwh=kwh)[kwh > 0]
    whole = days[days["coverage"] >= _WHOLE_DAY].groupby("device")["kwh"].median()
    output = whole.combine_first(days.groupby("device")["kwh"].median())
    lit = inverter_days[inverter_days["daylight_h"] > 0]
    daylight = lit.groupby(lit["day"].dt.month)["daylight_h"].median().reindex(range(1, 13))
    return TypicalDay({str(device): kwh for device, kwh in output.items()}, daylight.fillna(_EQUINOX_H).to_numpy())
