"""Lasting shortfalls of inverters that run, against their peers or against the model."""

import numpy as np
import pandas as pd

from sunledger.analytics.findings import Finding
from sunledger.analytics.runs import Runs, ratio, runs_of, zero_if_unknown
from sunledger.arrays import Bools, Floats
from sunledger.plant.calendar import midnight
from sunledger.plant.description import Plant

_TELLING_FULL_LOAD_H = 0.3
"""A duller day says nothing either way."""
_SCATTERS = 3
_FOREVER = 2**40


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


def book_underperformance(plant: Plant, days: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    """Moves lasting shortfalls out of `unexplained` and `unassessed`. `days` is in order of device and day."""
    columns = {name: days[name].to_numpy(dtype=float) for name in days.columns if name.startswith(("model_", "peer_"))}
    least = _TELLING_FULL_LOAD_H * days["rating_kw"].to_numpy()
    shortfalls, thresholds = {}, {}
    for against in ("model", "peer"):
        reference = columns[f"{against}_reference_kwh"]
        threshold = np.maximum(plant.thresholds.underperformance_pct / 100, _SCATTERS * columns[f"{against}_scatter"])
        shortfall = 1 - ratio(columns[f"{against}_output_kwh"], reference)
        shortfalls[against] = np.where((reference >= least) & np.isfinite(threshold), shortfall, np.nan)
        thresholds[against] = threshold
    # Peers see the same clouds, so they judge one inverter best. The model is left with what they all share.
    beside_peers = ~np.isnan(shortfalls["peer"])
    common = 1 - ratio(1 - shortfalls["model"], 1 - np.clip(shortfalls["peer"], -0.5, 0.9))
    shortfalls["model"] = np.where(beside_peers, np.minimum(common, shortfalls["model"]), shortfalls["model"])

    lost, findings = np.zeros(len(days)), []
    dates = days["day"].to_numpy().astype("datetime64[D]")
    for device, rows in days[days["day"].notna()].groupby("device").groups.items():
        own = rows.to_numpy()
        claimed = np.zeros(len(own))
        for against in ("peer", "model"):
            spans, reaches = lasting(
                shortfalls[against][own], thresholds[against][own], plant.thresholds.underperformance_days
            )
            inside: Bools = spans.mask(len(own))
            amount = zero_if_unknown(columns[f"{against}_shortfall_kwh"][own])
            if against == "model":
                amount = np.where(columns["model_reference_kwh"][own] > 0, amount - claimed, 0)
            claimed += amount * inside
            for (first, stop), (_, latest), kwh in zip(spans.pairs(), reaches.pairs(), spans.sums(amount), strict=True):
                start, end = (
                    midnight(day.item(), plant.timezone) for day in (dates[own[first]], dates[own[stop - 1]] + 1)
                )
                size = 100 * np.nanmedian(shortfalls[against][own[first:stop]])
                evidence = f"about {size:.0f} % less than {'its peers' if against == 'peer' else 'the model expects'}"
                reach = start, _FOREVER if latest == len(own) else end
                shared = float(against == "model" and beside_peers[own[first:stop]].mean() > 0.5)
                findings.append(
                    Finding(
                        str(device), "underperformance", start, end, against, evidence, reach, float(kwh), 1, shared
                    )
                )
        lost[own] = claimed
    assessed = zero_if_unknown(days["assessed_share"].to_numpy())
    booked = days.assign(
        underperformance_kwh=lost,
        unexplained_kwh=days["unexplained_kwh"] - lost * assessed,
        unassessed_kwh=days["unassessed_kwh"] - lost * (1 - assessed),
    )
    return booked, findings
