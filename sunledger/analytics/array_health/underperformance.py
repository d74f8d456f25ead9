"""Lasting shortfalls of inverters that run, against their peers or against the model."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.array_health.daily_matrices import DailyMatrices
from sunledger.analytics.findings import Figures, Finding, Reason
from sunledger.analytics.numerics.runs import runs_of
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.arrays import Bools, Floats
from sunledger.plant.description import Plant
from sunledger.plant.signals import WHOLE_PLANT

_REASONS = {
    ("peer", False): Reason.BELOW_PEERS,
    ("model", False): Reason.BELOW_MODEL,
    ("peer", True): Reason.STEP_BELOW_PEERS,
    ("model", True): Reason.STEP_BELOW_MODEL,
}
_SCATTERS = 3  # A shortfall must exceed so many of the healthy days' standard deviations.
_FOREVER = 2**40
_MOST_OF_A_STEP = 0.55  # One string of two. A larger step is more likely the inverter's own.
_MOST_OF_STRINGS_KW = 500  # No string or combiner box is larger.
_FEWEST_STEP_DAYS, _FEWEST_SOUND_DAYS = 3, 4  # Of a step; and beside it, to show from where it fell.
_USUAL_DAYS = 14
_SURE_FULL_LOAD_H = 2.5  # A day with less to judge by must be short by more.
_DEEP = 0.3  # One such day is enough, with no wait for the next.
_AS_AN_INVERTER = 0.25  # How near a plant's step must come to a whole number of its inverters.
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
    stopped_kwh: Floats  # At a plant's total, by one or more of its inverters.
    stepped: Bools  # The days of the shortfalls that look like a lost string.
    findings: list[Finding]


def lasting(
    shortfall: Floats, threshold: Floats | float, fewest_days: int, deep: Bools | bool = False
) -> list[tuple[int, int, bool]]:
    """Returns (first, stop, still) for each stretch with enough days short by `threshold`; `still` if none ends it.

    A fault ends only when the shortfall is down to half, so that noise around the threshold does not cut it up.
    NaN is a day that cannot be judged. One `deep` day is enough.
    """
    judged, somewhat = ~np.isnan(shortfall), shortfall >= threshold / 2
    reaches = runs_of(~judged | somewhat)
    reaches = reaches.where(reaches.sums((shortfall >= threshold) + deep * fewest_days) >= fewest_days)
    # One good day among bad ones is the weather, not a repair.
    reaches = reaches.joined(1)
    spans = zip(reaches.trimmed_to(somewhat).pairs(), reaches.stops.tolist(), strict=True)
    return [(first, stop, latest == len(shortfall)) for (first, stop), latest in spans]


def reach_of(start: int, end: int, still: bool) -> tuple[int, int]:
    """Returns a finding's reach, which has no end if it `still` lasts."""
    return start, _FOREVER if still else end


def find_shortfalls(daily: DailyMatrices, compared: Mapping[str, Comparison], wired: Bools, plant: Plant) -> Shortfalls:
    """Returns the lasting shortfalls in `compared`: what known causes leave against the `peer` and the `model`.

    A shortfall that is one inverter's own, sets in at once and holds its size is a lost string, except on the days
    on which it is `wired`: there the string currents would have shown it. At a plant's total, such a step
    of about 1/N is one of its N inverters.
    """
    shortfalls, thresholds, deep, limits = {}, {}, {}, plant.thresholds
    # Peers that are each set against a model stray no further than two models do. Their own scatter, which comes from
    # bare sizes, holds their differences in light and each other's faults.
    by_models = np.where(np.isnan(compared["model"].index), np.inf, np.sqrt(2) * daily["model_scatter"])
    scatters = {"model": daily["model_scatter"], "peer": np.fmin(daily["peer_scatter"], by_models)}
    for against, comparison in compared.items():
        thresholds[against] = np.maximum(limits.underperformance_pct / 100, _SCATTERS * scatters[against])
        shortfalls[against] = np.where(np.isfinite(thresholds[against]), 1 - comparison.index, np.nan)
        hours = daily[f"{against}_offered_kwh"] / daily["rating_kw"]
        thresholds[against] = thresholds[against] * np.sqrt(np.fmax(ratio(_SURE_FULL_LOAD_H + 0 * hours, hours), 1))
        deep[against] = hours >= _SURE_FULL_LOAD_H
    # A few W/m² of offset make a dull day look several per cent short.
    thresholds["model"] += zero_if_unknown(daily["offset_share"])
    # Peers see the same clouds, so they judge one inverter best. The model is left with what they all share.
    beside_peers = ~np.isnan(shortfalls["peer"])
    common = 1 - ratio(1 - shortfalls["model"], 1 - np.clip(shortfalls["peer"], *_PEER_RANGE))
    shortfalls["model"] = np.where(beside_peers, np.minimum(common, shortfalls["model"]), shortfalls["model"])

    found = Shortfalls(
        np.zeros(daily.shape), np.zeros(daily.shape), np.zeros(daily.shape), np.zeros(daily.shape, dtype=bool), []
    )
    modelled = daily["model_reference_kwh"] > 0
    for row, device in enumerate(daily.devices):
        for against in ("peer", "model"):
            shortfall, amount = shortfalls[against][row], zero_if_unknown(compared[against].shortfall_kwh[row])
            if against == "model":
                amount = np.where(modelled[row], amount - found.plain_kwh[row] - found.string_kwh[row], 0)
            is_deep = deep[against][row] & (shortfall >= np.maximum(_DEEP, thresholds[against][row]))
            for first, stop, still in lasting(
                shortfall, thresholds[against][row], limits.underperformance_days, is_deep
            ):
                step = _step(shortfall, first, stop)
                days, still = slice(*(step or (first, stop))), still and (not step or step[1] == stop)
                size, kwh = float(np.nanmedian(shortfall[days])), float(amount[days].sum())
                if against == "peer" and _model_denies(1 - compared["model"].index[row], days, size):
                    continue
                shared = against == "model" and beside_peers[row, days].mean() > 0.5
                alone = not shared and (against == "peer" or not _others_fell(shortfalls["model"], row, days, size))
                count = size * len(plant.listed_inverters) * (device == WHOLE_PLANT and len(plant.listed_inverters) > 1)
                stopped = bool(step) and round(count) > 0 and abs(count - round(count)) <= _AS_AN_INVERTER
                string = bool(step) and alone and not stopped and wired[row, days].mean() < 0.5
                string &= size <= min(_MOST_OF_A_STEP, _MOST_OF_STRINGS_KW / np.nanmax(daily["rating_kw"][row]))
                (found.stopped_kwh if stopped else found.string_kwh if string else found.plain_kwh)[row, days] += (
                    amount[days]
                )
                found.stepped[row, days] |= string or stopped
                (start, end), figures = daily.span(days.start, days.stop), Figures(short_pct=100 * size)
                kind, reason = (
                    ("outage", Reason.INVERTER_STOPPED)
                    if stopped
                    else ("underperformance", _REASONS[against, bool(string)])
                )
                hours_down = size * float(np.nansum(daily["due_h"][row, days])) if stopped else 1
                rest = reason, figures, reach_of(start, end, still), kwh, hours_down, float(shared)
                found.findings.append(Finding(device, kind, start, end, *rest))
    return found


def _model_denies(shortfall: Floats, days: slice, size: float) -> bool:
    """Where the sensor shows an inverter as good as it was, it is its peers that changed."""
    before, during = (part[~np.isnan(part)] for part in (shortfall[: days.start], shortfall[days]))
    usual = np.median(before[-_USUAL_DAYS:]) if len(before) >= _FEWEST_SOUND_DAYS else -np.inf
    return bool(len(during) and np.median(during) < size / 2 and np.median(during) - usual < 0.6 * size)


def _step(shortfall: Floats, first: int, stop: int) -> tuple[int, int] | None:
    """The days of a shortfall that sets in or ends at once, beside sound days, and holds its size; else None."""
    size = np.nanmedian(shortfall[first:stop])
    days = first + np.flatnonzero(~np.isnan(shortfall[first:stop]))
    # Its own days are those that add most to the excess over half of its size.
    excess = np.append(0, np.cumsum(np.minimum(shortfall[days], size) - size / 2))
    end = int(np.argmax(excess - np.minimum.accumulate(excess)))
    days = days[int(np.argmin(excess[: end + 1])) : end]
    if len(days) < _FEWEST_STEP_DAYS:
        return None
    during = shortfall[days]
    before, after = (part[~np.isnan(part)] for part in (shortfall[: days[0]][::-1], shortfall[days[-1] + 1 :]))

    def is_sudden(outside: Floats, inside: Floats) -> bool:
        if len(outside) < _FEWEST_SOUND_DAYS:
            return False
        # The day on which it happened shows only a part of it, and a slope has its middle days in between.
        was, became = np.median(outside[:7]), np.median(inside[:7])
        edge = np.median(inside[:3]) - np.median(outside[:5])
        return bool(became - was > 0.6 * became and edge > 0.7 * (became - was) and edge > 0.6 * np.median(during[:30]))

    # A second string may follow the first, so only what falls back below the step speaks against it.
    is_steady = np.percentile(during, 20) > 0.5 * np.median(during[:7])
    sudden = is_sudden(before, during) or (len(before) < _FEWEST_SOUND_DAYS and is_sudden(after, during[::-1]))
    return (int(days[0]), int(days[-1]) + 1) if is_steady and sudden else None


def _others_fell(shortfalls: Floats, row: int, days: slice, size: float) -> bool:
    """Inverters on other planes are no peers, but a step that they share is the sensor's or the weather's."""
    others = np.delete(shortfalls[:, days], row, axis=0)
    return bool((~np.isnan(others)).any() and np.nanmedian(others) > size / 2)
