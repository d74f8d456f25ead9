"""Lasting shortfalls of inverters that run, against their peers or against the model."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.array_health.sheet import Sheet
from sunledger.analytics.findings import Figures, Finding, Reason
from sunledger.analytics.numerics.daily_series import is_a_step
from sunledger.analytics.numerics.runs import Runs, runs_of
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.arrays import Bools, Floats
from sunledger.plant.description import Thresholds

_REASONS = {
    ("peer", False): Reason.BELOW_PEERS,
    ("model", False): Reason.BELOW_MODEL,
    ("peer", True): Reason.STEP_BELOW_PEERS,
    ("model", True): Reason.STEP_BELOW_MODEL,
}
_SCATTERS = 3
_FOREVER = 2**40
_MOST_OF_A_STEP = 0.55
"""One string of two. A larger step is more likely the inverter's own."""


@dataclass(frozen=True)
class Comparison:
    """Against one reference, as matrices of a `Sheet`."""

    index: Floats
    shortfall_kwh: Floats


@dataclass(frozen=True)
class Shortfalls:
    """Matrices of a `Sheet`."""

    plain_kwh: Floats
    string_kwh: Floats
    stepped: Bools
    """The days of the shortfalls that look like a lost string."""
    findings: list[Finding]


def lasting(shortfall: Floats, threshold: Floats, fewest_days: int) -> tuple[Runs, Runs]:
    """Stretches with enough days short by `threshold`, and how far each reaches before a day speaks against it.

    A fault ends only when the shortfall is down to half, so that noise around the threshold does not cut it up.
    NaN is a day that cannot be judged.
    """
    judged, somewhat = ~np.isnan(shortfall), shortfall >= threshold / 2
    reaches = runs_of(~judged | somewhat)
    reaches = reaches.where(reaches.sums(shortfall >= threshold) >= fewest_days)
    # One good day among bad ones is the weather, not a repair.
    reaches = reaches.joined(1)
    return reaches.trimmed_to(somewhat), reaches


def reach_of(start: int, end: int, still: bool) -> tuple[int, int]:
    """A finding's reach; `still` where no later day speaks against it."""
    return start, _FOREVER if still else end


def find_shortfalls(sheet: Sheet, compared: Mapping[str, Comparison], wired: Bools, limits: Thresholds) -> Shortfalls:
    """`compared` holds what is left against the `peer` and the `model` once the known causes are taken out.

    A shortfall that is one inverter's own, sets in at once and holds its size is a lost string, except on the days
    on which it is `wired`: there the string currents would have shown it.
    """
    shortfalls, thresholds = {}, {}
    for against, comparison in compared.items():
        thresholds[against] = np.maximum(limits.underperformance_pct / 100, _SCATTERS * sheet[f"{against}_scatter"])
        shortfalls[against] = np.where(np.isfinite(thresholds[against]), 1 - comparison.index, np.nan)
    # A few W/m² of offset make a dull day look several per cent short.
    thresholds["model"] += zero_if_unknown(sheet["offset_share"])
    # Peers see the same clouds, so they judge one inverter best. The model is left with what they all share.
    beside_peers = ~np.isnan(shortfalls["peer"])
    common = 1 - ratio(1 - shortfalls["model"], 1 - np.clip(shortfalls["peer"], -0.5, 0.9))
    shortfalls["model"] = np.where(beside_peers, np.minimum(common, shortfalls["model"]), shortfalls["model"])

    found = Shortfalls(np.zeros(sheet.shape), np.zeros(sheet.shape), np.zeros(sheet.shape, dtype=bool), [])
    modelled = sheet["model_reference_kwh"] > 0
    for row, device in enumerate(sheet.devices):
        for against in ("peer", "model"):
            shortfall, amount = shortfalls[against][row], zero_if_unknown(compared[against].shortfall_kwh[row])
            if against == "model":
                amount = np.where(modelled[row], amount - found.plain_kwh[row] - found.string_kwh[row], 0)
            spans, reaches = lasting(shortfall, thresholds[against][row], limits.underperformance_days)
            for (first, stop), (_, latest) in zip(spans.pairs(), reaches.pairs(), strict=True):
                days = slice(first, stop)
                size = float(np.nanmedian(shortfall[days]))
                shared = against == "model" and beside_peers[row, days].mean() > 0.5
                own = against == "peer" or not _others_fell(shortfalls["model"], row, days, size)
                string = own and not shared and size <= _MOST_OF_A_STEP and wired[row, days].mean() < 0.5
                string = string and _is_steady(shortfall[days], size) and is_a_step(shortfall, first, stop)
                (found.string_kwh if string else found.plain_kwh)[row, days] += amount[days]
                found.stepped[row, days] |= string
                start, end = sheet.span(first, stop)
                why = _REASONS[against, bool(string)], Figures(short_pct=100 * size)
                reach, kwh = reach_of(start, end, latest == len(shortfall)), float(amount[days].sum())
                found.findings.append(
                    Finding(device, "underperformance", start, end, *why, reach, kwh, 1, shared * 1.0)
                )
    return found


def _is_steady(shortfall: Floats, size: float) -> bool:
    """A second string may follow the first, so only what falls back below the step speaks against it."""
    return bool(np.nanpercentile(shortfall, 20) > 0.4 * size)


def _others_fell(shortfalls: Floats, row: int, days: slice, size: float) -> bool:
    """Inverters on other planes are no peers, but a step that they share is the sensor's or the weather's."""
    others = np.delete(shortfalls[:, days], row, axis=0)
    return bool((~np.isnan(others)).any() and np.nanmedian(others) > size / 2)
