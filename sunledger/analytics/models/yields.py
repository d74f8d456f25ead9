"""Yields and performance ratio, following IEC 61724-1.

Every ratio is a ratio of sums. The sums add up over days, inverters and plants; the ratios do not.
"""

import numpy as np

from sunledger.analytics.numerics.unknowns import ROUNDING, over, zero_if_unknown
from sunledger.arrays import Columns, Floats

USUAL_PR = 0.82  # A stand-in to weigh evidence by before a plant's PR is known. No figure is booked with it.
NEAR_LIMIT = 0.98  # From this share of an inverter's limit, a reading may be clipped.
STANDBY = 0.006  # Of its rating. An inverter that has stopped may still read this much, day and night.

# A PR stands for its period only with this much of the energy, and of the daylight between the ends of the data.
_LEAST_ENERGY_SHARE, _LEAST_TIME_SHARE = 1 / 3, 0.1
# Time down at an unknown cost, of all time down and of the time due, from which availability by energy is unknown.
_UNKNOWN_OF_DOWN, _UNKNOWN_OF_DUE = 0.1, 0.01


def main_ratios(sums: Columns) -> Columns:
    """Returns PR, coverage (of daylight), EPI (output over expected energy) and availability by energy."""
    down_kwh = zero_if_unknown(sums["downtime_kwh"]) + _excused_kwh(sums)
    return {
        "pr": _performance_ratio(sums, "pr_energy_kwh", "pr_nominal_kwh"),
        "coverage": np.minimum(over(sums["covered_h"], sums["daylight_h"]), 1),
        "epi": over(sums["epi_energy_kwh"], sums["expected_kwh"]),
        "availability_energy": _availability(sums, down_kwh, sums["expected_kwh"], sums["down_h"]),
    }


def pr_at_25c(sums: Columns) -> Floats:
    """Returns the PR with its nominal energy corrected to the modules' temperature, by 1 + γ(T − 25 °C)."""
    return _performance_ratio(sums, "pr_25c_energy_kwh", "pr_25c_nominal_kwh")


def with_ratios(sums: Columns) -> Columns:
    """Returns a table of sums with every ratio, whatever period and devices a row covers. One of nothing is NaN."""
    liable_h, downtime_kwh = sums["down_h"] - sums["excused_h"], zero_if_unknown(sums["downtime_kwh"])
    owed_kwh = sums["expected_kwh"] - _excused_kwh(sums)
    return sums | {
        "reference_yield_h": sums["irradiation_kwh_m2"],
        **main_ratios(sums),
        "pr_25c": pr_at_25c(sums),
        "pr_corrected": _performance_ratio(sums, "pr_25c_energy_kwh", "pr_corrected_nominal_kwh"),
        "availability_time": 1 - over(sums["down_h"], sums["due_h"]),
        "contractual_availability_time": 1 - over(liable_h, sums["due_h"] - sums["excused_h"]),
        "contractual_availability_energy": _availability(sums, downtime_kwh, owed_kwh, liable_h),
    }


def _performance_ratio(sums: Columns, energy: str, nominal: str) -> Floats:
    """NaN where it would rest on a sliver. `spanned_h`, if given, is the daylight between the ends of the data."""
    sliver = sums[energy] < _LEAST_ENERGY_SHARE * sums["generated_kwh"]
    sliver |= sums["covered_h"] < _LEAST_TIME_SHARE * sums.get("spanned_h", sums["daylight_h"])
    return np.where(sliver, np.nan, over(sums[energy], sums[nominal]))


def _availability(sums: Columns, down_kwh: Floats, owed_kwh: Floats, down_h: Floats) -> Floats:
    """By energy. NaN where too much of the time down has no expected output, and so no cost."""
    tolerated_h = np.minimum(_UNKNOWN_OF_DOWN * down_h, _UNKNOWN_OF_DUE * sums["due_h"])
    unknown = np.minimum(sums["unassessed_down_h"], down_h) > tolerated_h + ROUNDING
    return np.where(unknown, np.nan, 1 - over(down_kwh, owed_kwh))


def _excused_kwh(sums: Columns) -> Floats:
    return zero_if_unknown(sums["maintenance_kwh"]) + zero_if_unknown(sums["grid_outage_kwh"])
