"""Lasting shortfalls of inverters that run, against their peers or against the model."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.array_health.daily_matrices import DailyMatrices
from sunledger.analytics.findings import Figures, Finding, Reason
from sunledger.analytics.numerics.daily_series import is_a_step
from sunledger.analytics.numerics.runs import runs_of
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.arrays import Bools, Floats
from sunledger.plant.description import Thresholds

_REASONS = {
    ("peer", False): Reason.BELOW_PEERS,
    ("model", False): Reason.BELOW_MODEL,
    ("peer", True): Reason.STEP_BELOW_PEERS,
    ("model", True): Reason.STEP_BELOW_MODEL,
}
_SCATTERS = 3  # A shortfall must exceed so many of the healthy days' standard deviations.
_FOREVER = 2**40
_MOST_OF_A_STEP = 0.55  # One string of two. A larger step is more likely the inverter's own.
_STEADY = 0.4  # Of a step's size: what four days in five must keep.
_PEER_RANGE = -0.5, 0.9  # Bounds a shortfall that is divided out.


@dataclass(frozen=True)
class Comparison:
    """Each inverter's days against one reference: output over it, and the kWh that it lacks."""

    index: Floats
    shortfall_kwh: Floats


@dataclass(frozen=True)
class Shortfalls:
    """The lasting shortfalls, in kWh by inverter and day: plain ones, and those that look like a lost string."""

    plain_kwh: Floats
    string_kwh: Floats
    stepped: Bools  # The days of the shortfalls that look like a lost string.
    findings: list[Finding]


def lasting(shortfall: Floats, threshold: Floats | float, fewest_days: int) -> list[tuple[int, int, bool]]:
    """Returns (first, stop, still) for each stretch with enough days short by `threshold`; `still` if none ends it.

    A fault ends only when the shortfall is down to half, so that noise around the threshold does not cut it up.
    NaN is a day that cannot be judged.
    """
    judged, somewhat = ~np.isnan(shortfall), shortfall >= threshold / 2
    reaches = runs_of(~judged | somewhat)
    reaches = reaches.where(reaches.sums(shortfall >= threshold) >= fewest_days)
    # One good day among bad ones is the weather, not a repair.
    reaches = reaches.joined(1)
    spans = zip(reaches.trimmed_to(somewhat).pairs(), reaches.stops.tolist(), strict=True)
    return [(first, stop, latest == len(shortfall)) for (first, stop), latest in spans]


def reach_of(start: int, end: int, still: bool) -> tuple[int, int]:
    """Returns a finding's reach, which has no end if it `still` lasts."""
    return start, _FOREVER if still else end


def find_shortfalls(
    daily: DailyMatrices, compared: Mapping[str, Comparison], wired: Bools, limits: Thresholds
) -> Shortfalls:
    """Returns the lasting shortfalls in `compared`: what known causes leave against the `peer` and the `model`.

    A shortfall that is one inverter's own, sets in at once and holds its size is a lost string, except on the days
    on which it is `wired`: there the string currents would have shown it.
    """
    shortfalls, thresholds = {}, {}
    for against, comparison in compared.items():
        thresholds[against] = np.maximum(limits.underperformance_pct / 100, _SCATTERS * daily[f"{against}_scatter"])
        shortfalls[against] = np.where(np.isfinite(thresholds[against]), 1 - comparison.index, np.nan)
    # A few W/m² of offset make a dull day look several per cent short.
    thresholds["model"] += zero_if_unknown(daily["offset_share"])
    # Peers see the same clouds, so they judge one inverter best. The model is left with what they all share.
    beside_peers = ~np.isnan(shortfalls["peer"])
    common = 1 - ratio(1 - shortfalls["model"], 1 - np.clip(shortfalls["peer"], *_PEER_RANGE))
    shortfalls["model"] = np.where(beside_peers, np.minimum(common, shortfalls["model"]), shortfalls["model"])

    found = Shortfalls(np.zeros(daily.shape), np.zeros(daily.shape), np.zeros(daily.shape, dtype=bool), [])
    modelled = daily["model_reference_kwh"] > 0
    for row, device in enumerate(daily.devices):
        for against in ("peer", "model"):
            shortfall, amount = shortfalls[against][row], zero_if_unknown(compared[against].shortfall_kwh[row])
            if against == "model":
                amount = np.where(modelled[row], amount - found.plain_kwh[row] - found.string_kwh[row], 0)
            for first, stop, still in lasting(shortfall, thresholds[against][row], limits.underperformance_days):
                days = slice(first, stop)
                size = float(np.nanmedian(shortfall[days]))
                shared = against == "model" and beside_peers[row, days].mean() > 0.5
                alone = against == "peer" or not _others_fell(shortfalls["model"], row, days, size)
                string = alone and not shared and size <= _MOST_OF_A_STEP and wired[row, days].mean() < 0.5
                string = string and _is_steady(shortfall[days], size) and is_a_step(shortfall, first, stop)
                (found.string_kwh if string else found.plain_kwh)[row, days] += amount[days]
                found.stepped[row, days] |= string
                start, end = daily.span(first, stop)
                why = _REASONS[against, bool(string)], Figures(short_pct=100 * size)
                rest = *why, reach_of(start, end, still), float(amount[days].sum()), 1, float(shared)
                found.findings.append(Finding(device, "underperformance", start, end, *rest))
    return found


def _is_steady(shortfall: Floats, size: float) -> bool:
    """A second string may follow the first, so only what falls back below the step speaks against it."""
    return bool(np.nanpercentile(shortfall, 20) > _STEADY * size)


def _others_fell(shortfalls: Floats, row: int, days: slice, size: float) -> bool:
    """Inverters on other planes are no peers, but a step that they share is the sensor's or the weather's."""
    others = np.delete(shortfalls[:, days], row, axis=0)
    return bool((~np.isnan(others)).any() and np.nanmedian(others) > size / 2)
