"""Estimates what running inverters lack, by its cause. It reads daily sums only."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sunledger.analytics.array_health.cleaning import soiling_days, soiling_summary
from sunledger.analytics.array_health.daily_matrices import DailyMatrices
from sunledger.analytics.array_health.degradation import find_degradation
from sunledger.analytics.array_health.headroom import clipped_besides_kwh
from sunledger.analytics.array_health.snow import find_snow
from sunledger.analytics.array_health.soiling import find_soiling
from sunledger.analytics.array_health.string_faults import find_strings
from sunledger.analytics.array_health.underperformance import Comparison, find_shortfalls, lasting, reach_of
from sunledger.analytics.array_health.wiring import wiring_notes
from sunledger.analytics.array_health.year_on_year import YEAR
from sunledger.analytics.findings import Figures, Finding, Reason
from sunledger.analytics.numerics.daily_series import ranked
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.performance.losses import Causes
from sunledger.arrays import Bools, Columns, Floats
from sunledger.plant.description import Plant
from sunledger.plant.losses import CAUSES

_NO_SOILING = "No soiling shows: no steady decline of the output has been undone by a cleaning or by rain."
_SOILING_NEEDS = "Soiling cannot be judged: it needs ten bright days with poa or ghi, and temp_module or temp_air."
_FEWEST_SOILING_DAYS = 10


@dataclass(frozen=True)
class ArrayHealth:
    """What a plant's history shows of its arrays."""

    causes: Causes
    findings: list[Finding]  # Those that were given and still stand, and the new ones.
    tables: dict[str, Any]  # `degradation`, `soiling` and `soiling_daily`.
    assumptions: list[str]


def find_causes(plant: Plant, days: Columns, strings: Columns, findings: Sequence[Finding]) -> ArrayHealth:
    """Returns what each cause took from the inverters' days.

    The surest evidence goes first, and each cause is taken out of the index by which the next is judged.
    Shade is found with its month. Then come snow, string currents, soiling and degradation. What lasts beyond them is
    a lost string if it looks like one, and else plain underperformance.
    """
    if np.isnat(days["day"]).all():
        note = "No figure: it needs two full years of daily or finer data, and there are only monthly totals."
        tables: dict[str, Any] = {
            "degradation": [{"device": None, "note": note}],
            "soiling": [{"note": _SOILING_NEEDS}],
        }
        nothing, never = np.zeros(len(days["day"])), np.zeros(len(days["day"]), dtype=bool)
        causes = Causes(
            dict.fromkeys((*CAUSES, "underperformance", "downtime"), nothing), never, never, nothing, nothing
        )
        return ArrayHealth(causes, [*findings], tables, [])
    daily, limits = DailyMatrices(days, plant.timezone), plant.thresholds
    snow = find_snow(daily, findings, plant.latitude)
    kept_by_strings, wired, faults, wirings = find_strings(daily, strings, snow.days, limits.underperformance_days)
    kept = {"string": kept_by_strings}

    compared = _compared(daily, kept, snow.days)
    stepped = find_shortfalls(daily, compared, wired, plant).stepped
    index, rain_mm = compared["model"].index, ranked(daily["rain_mm"], 1)
    # Without a temperature, a cold front after a warm spell looks like a cleaning.
    judged = np.where(np.isnan(daily["temp_c"]) | np.isinf(daily["model_scatter"]), np.nan, index)
    common = ranked(np.where(stepped & ~stepped.all(axis=0), np.nan, judged))
    soiling = find_soiling(common, rain_mm)
    kept["soiling"] = np.broadcast_to(np.nan_to_num(soiling.ratio, nan=1) if soiling else 1.0, daily.shape)
    rates, kept["degradation"] = find_degradation(daily, np.where(stepped, np.nan, index / kept["soiling"]))

    lost = _lost_kwh(daily, kept, snow.days)
    learnt = _learnt(daily, np.where(stepped, np.nan, index), kept["soiling"] * kept["degradation"])
    rest = find_shortfalls(daily, _compared(daily, kept, snow.days, learnt), wired, plant)
    sound_kwh = learnt * (zero_if_unknown(daily["open_kwh"]) + sum(lost.values()))
    clipped_kwh = clipped_besides_kwh(daily, learnt / (1 - learnt))

    found = [*snow.findings, *rest.findings, *_soiling_findings(plant, daily, kept["soiling"][0], lost["soiling"])]
    for finding, row, share in faults:
        kwh = zero_if_unknown(ratio(share, 1 - kept["string"][row])) @ lost["string"][row]
        found.append(replace(finding, lost_kwh=float(kwh)))
    note = _NO_SOILING if (common > 0).sum() >= _FEWEST_SOILING_DAYS else _SOILING_NEEDS
    tables = {"degradation": rates, "soiling": [{"note": note}]}
    if soiling:
        tables["soiling"] = [soiling_summary(daily, soiling, lost["soiling"], plant.cleaning_cost)]
        tables["soiling_daily"] = soiling_days(daily, soiling, rain_mm)
    lost |= {
        "string": lost["string"] + rest.string_kwh,
        "underperformance": rest.plain_kwh,
        "downtime": rest.stopped_kwh,
        "snow": snow.running_kwh,
    }
    by_line = {line: daily.column(kwh) for line, kwh in lost.items()} | {"shading": zero_if_unknown(days["shaded_kwh"])}
    stopped, limited = (daily.column(snowed.astype(float)) > 0 for snowed in (snow.stopped, snow.limited))
    causes = Causes(by_line, stopped, limited, daily.column(sound_kwh), daily.column(clipped_kwh))
    return ArrayHealth(causes, found, tables, [*wiring_notes(wirings)])


def _lost_kwh(daily: DailyMatrices, kept: Mapping[str, Floats], snowed: Bools) -> dict[str, Floats]:
    """output · (1 / Π kept − 1), shared among the causes by their logarithms, so that their order does not matter."""
    depths = {cause: -np.log(shares) for cause, shares in kept.items()}
    depth = sum(depths.values(), np.zeros(daily.shape))
    per_depth = zero_if_unknown(ratio(daily["open_kwh"] * np.expm1(depth), depth)) * ~snowed
    return {cause: per_depth * of_cause for cause, of_cause in depths.items()}


def _learnt(daily: DailyMatrices, index: Floats, kept: Floats) -> Floats:
    """The share of each array that calibration took for its derate, though it is dirt and age.

    Even the best days of a first year have some of both, so the array without them stands above its model.
    """
    counted = ~np.isnan(index) & (np.cumsum(~np.isnan(index), axis=1) <= YEAR) & (daily["calibrated"] > 0)
    level, usual = (ranked(np.where(counted, values, np.nan).T) for values in (index / kept, kept))
    return zero_if_unknown(np.clip(1 - 1 / level, 0, 1 - usual))[:, None]


def _compared(
    daily: DailyMatrices, kept: Mapping[str, Floats], snowed: Bools, learnt: Floats | float = 0.0
) -> dict[str, Comparison]:
    """Each inverter against the model and its peers, as it would stand without these causes."""
    whole = np.prod(list(kept.values()), axis=0)
    ran = daily["open_kwh"] > 0
    # The peers suffer from them too.
    beside_peers = np.minimum(whole / np.nan_to_num(ranked(np.where(ran, whole, np.nan)), nan=1), 1)
    compared = {}
    for against, shares in (("peer", beside_peers), ("model", whole / (1 - learnt))):
        explained = zero_if_unknown(daily["open_kwh"]) * (1 / shares - 1)
        index, kwh = daily.index(against) / shares, daily[f"{against}_shortfall_kwh"] - explained
        compared[against] = Comparison(np.where(snowed, np.nan, index), np.where(snowed, 0, kwh))
    return compared


def _soiling_findings(plant: Plant, daily: DailyMatrices, kept: Floats, lost_kwh: Floats) -> list[Finding]:
    """Dirt is an event only while it costs as much as any other lasting shortfall."""
    limits, findings = plant.thresholds, []
    shortfall = np.where((daily["open_kwh"] > 0).any(axis=0), 1 - kept, np.nan)
    for first, stop, still in lasting(shortfall, limits.underperformance_pct / 100, limits.underperformance_days):
        start, end = daily.span(first, stop)
        why = Reason.SOILING, Figures(short_pct=100 * float(np.nanmax(shortfall[first:stop])))
        findings += [
            Finding(device, "underperformance", start, end, *why, reach_of(start, end, still), float(kwh), 1, 1)
            for device, kwh in zip(daily.devices, lost_kwh[:, first:stop].sum(axis=1), strict=True)
            if kwh > 0
        ]
    return findings
