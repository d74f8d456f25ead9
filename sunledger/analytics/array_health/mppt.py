"""Measured DC voltage and current against the expected operating point, by day."""

from dataclasses import dataclass

import numpy as np

from sunledger.analytics.models.modules.lookup import Lookup
from sunledger.analytics.numerics.unknowns import ROUNDING, ratio
from sunledger.arrays import Bools, Columns, Floats, Ints

_LEAST_HOURS, _LEAST_SHARE = 1.0, 0.2  # Of the assessed time. A finding must last for both; passing clouds do not.
EDGE = 0.01  # How near to an end of its window an inverter holds the voltage when the maximum lies beyond it.
_LOWEST_RATIO = 0.6
"""Less is an unused MPPT input in the average, or a wrong string length, rather than bypassed groups."""
_BEYOND_THE_CURVE = 1.15  # Of the model's power at that voltage. More shows a wrong layout.
_STILL = 0.3  # A voltage that varies by less than this share of what the expected one does is not being tracked.
_LEAST_SWING = 0.01  # Of the expected voltage, for that to be judged.


@dataclass(frozen=True)
class Points:
    """One inverter's intervals in which it was free to track. Only the currents may be NaN."""

    day: Ints
    hours: Floats
    poa_w_m2: Floats
    temp_cell_c: Floats
    voltage_v: Floats
    current_a: Floats
    expected_voltage_v: Floats
    expected_current_a: Floats
    tolerance: Floats  # The share by which a sound array's voltage may differ from the expected one.


def judge_days(points: Points, lookup: Lookup, groups: int, window_v: tuple[float, float] | None) -> Columns:
    """Returns a row for each day from 0 to the last of `points`. `groups` counts a string's bypass diodes.

    A voltage that is too high, or too low and standing still, is off the maximum. It loses P·(1/s − 1), with P the
    measured power and s the model's share of the maximum at that voltage, but no more than P lacks of the model's
    maximum. A voltage that is too low and follows the weather lacks (1 − V/V_expected)·groups bypassed groups.
    """
    hours, voltage_ratio = points.hours, points.voltage_v / points.expected_voltage_v

    def total(values: Floats, where: Bools | None = None) -> Floats:
        return np.bincount(points.day, values if where is None else np.where(where, values, 0)).astype(float)

    assessed_h = total(hours)

    def lasting(where: Bools) -> Bools:
        return total(hours, where) >= np.maximum(_LEAST_HOURS - ROUNDING, _LEAST_SHARE * assessed_h)

    def spread(values: Floats) -> Floats:
        mean = ratio(total(values * hours), assessed_h)[points.day]
        return np.sqrt(ratio(total((values / mean - 1) ** 2 * hours), assessed_h))

    below, above = _outside(points, window_v)
    pinned = below | above
    high, low = voltage_ratio > 1 + points.tolerance, voltage_ratio < 1 - points.tolerance
    share = np.ones(len(hours))
    if (off := high | low | pinned).any():
        share[off] = lookup.power_share(points.poa_w_m2[off], points.temp_cell_c[off], voltage_ratio[off])
    power_w, best_w = points.voltage_v * points.current_a, points.expected_voltage_v * points.expected_current_a
    beyond_the_curve = (share <= 0) | (power_w > _BEYOND_THE_CURVE * share * best_w)
    impossible = (voltage_ratio < _LOWEST_RATIO) | (high & beyond_the_curve)
    # A window holds the voltage only at its edge; there, a high voltage is explained and a low one is not bypassing.
    at_edge = pinned & ((below & (voltage_ratio > 1)) | (above & (voltage_ratio < 1)))
    swing = spread(points.expected_voltage_v)
    still = (swing > _LEAST_SWING) & (spread(points.voltage_v) < _STILL * swing)
    astray = (high | (low & still[points.day])) & ~at_edge & ~impossible
    bypassed = low & ~astray & ~at_edge & ~impossible
    wrong, is_astray, is_bypassed = lasting(impossible), lasting(astray), lasting(bypassed)

    losing = (at_edge & ~impossible) | (astray & is_astray[points.day])
    lost_w = np.maximum(np.fmin(power_w * (1 / np.maximum(share, 1e-3) - 1), best_w - power_w), 0)
    missing = ratio(total((1 - voltage_ratio) * hours, bypassed), total(hours, bypassed)) * groups
    paired = ~np.isnan(power_w + best_w)
    unknown = np.full(len(assessed_h), np.nan)
    findings = [assessed_h < _LEAST_HOURS - ROUNDING, wrong, is_bypassed, is_astray, lasting(pinned)]
    unjudged = findings[0] | wrong
    return {
        "assessed_h": assessed_h,
        "dc_voltage_v": ratio(total(points.voltage_v * hours), assessed_h),
        "expected_voltage_v": ratio(total(points.expected_voltage_v * hours), assessed_h),
        "dc_current_a": ratio(total(points.current_a * hours, paired), total(hours, paired)),
        "expected_current_a": ratio(total(points.expected_current_a * hours, paired), total(hours, paired)),
        "tracking_loss_kwh": np.where(unjudged, np.nan, total(lost_w * hours, losing) / 1000),
        "bypassed_groups": np.where(unjudged | (groups == 0), np.nan, np.where(is_bypassed, np.round(missing), 0)),
        "below_window_h": np.where(wrong, np.nan, total(hours, below)) if window_v else unknown,
        "above_window_h": np.where(wrong, np.nan, total(hours, above)) if window_v else unknown,
        "finding": np.select(findings, ["cannot_tell", "layout", "bypassed", "tracking", "window"], "ok"),
    }


def _outside(points: Points, window_v: tuple[float, float] | None) -> tuple[Bools, Bools]:
    """Where the voltage is beyond each end of the window, or at that end while the expected one is beyond it."""
    lowest, highest = window_v or (0.0, np.inf)
    measured, expected = points.voltage_v, points.expected_voltage_v
    return (
        measured < lowest * np.where(expected < lowest, 1 + EDGE, 1 - EDGE),
        measured > highest * np.where(expected > highest, 1 - EDGE, 1 + EDGE),
    )
