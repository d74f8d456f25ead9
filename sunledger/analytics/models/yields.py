"""Yields and performance ratio, following IEC 61724-1.

Every ratio is a ratio of sums. The sums add up over days, inverters and plants; the ratios do not.
"""

import numpy as np

from sunledger.analytics.numerics.unknowns import over, zero_if_unknown
from sunledger.arrays import Columns, Floats

USUAL_PR = 0.82  # A stand-in to weigh evidence by before a plant's PR is known. No figure is booked with it.
NEAR_LIMIT = 0.98  # From this share of an inverter's limit, a reading may be clipped.


def main_ratios(sums: Columns) -> Columns:
    """Returns PR (output over nominal energy), coverage (of daylight) and EPI (output over expected energy)."""
    return {
        "pr": over(sums["pr_energy_kwh"], sums["pr_nominal_kwh"]),
        "coverage": np.minimum(over(sums["covered_h"], sums["daylight_h"]), 1),
        "epi": over(sums["epi_energy_kwh"], sums["expected_kwh"]),
    }


def pr_at_25c(sums: Columns) -> Floats:
    """Returns the PR with its nominal energy corrected to the modules' temperature, by 1 + γ(T − 25 °C)."""
    return over(sums["pr_25c_energy_kwh"], sums["pr_25c_nominal_kwh"])


def with_ratios(sums: Columns) -> Columns:
    """Returns a table of sums with every ratio, whatever period and devices a row covers. One of nothing is NaN."""
    excluded_kwh = zero_if_unknown(sums["maintenance_kwh"]) + zero_if_unknown(sums["grid_outage_kwh"])
    downtime_kwh, excluded_h = zero_if_unknown(sums["downtime_kwh"]), sums["excused_h"]
    return sums | {
        "reference_yield_h": sums["irradiation_kwh_m2"],
        **main_ratios(sums),
        "pr_25c": pr_at_25c(sums),
        "pr_corrected": over(sums["pr_25c_energy_kwh"], sums["pr_corrected_nominal_kwh"]),
        "availability_time": 1 - over(sums["down_h"], sums["due_h"]),
        "availability_energy": 1 - over(downtime_kwh + excluded_kwh, sums["expected_kwh"]),
        "contractual_availability_time": 1 - over(sums["down_h"] - excluded_h, sums["due_h"] - excluded_h),
        "contractual_availability_energy": 1 - over(downtime_kwh, sums["expected_kwh"] - excluded_kwh),
    }
