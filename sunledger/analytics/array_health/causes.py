"""Splits what running inverters lack by its cause. It reads daily sums only."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sunledger.analytics.array_health.cleaning import soiling_days, soiling_summary
from sunledger.analytics.array_health.degradation import find_degradation
from sunledger.analytics.array_health.headroom import clipped_besides_kwh
from sunledger.analytics.array_health.sheet import Sheet
from sunledger.analytics.array_health.snow import Snow, find_snow
from sunledger.analytics.array_health.soiling import find_soiling
from sunledger.analytics.array_health.string_faults import find_strings
from sunledger.analytics.array_health.underperformance import Comparison, find_shortfalls, lasting, reach_of
from sunledger.analytics.array_health.wiring import wiring_notes
from sunledger.analytics.array_health.year_on_year import YEAR
from sunledger.analytics.findings import Finding
from sunledger.analytics.intervals.prices import worth
from sunledger.analytics.numerics.daily_series import ranked
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.arrays import Bools, Columns, Floats
from sunledger.plant.description import Plant
from sunledger.plant.losses import CAUSES

_NO_SOILING = "No soiling shows: no steady decline of the output has been undone by a cleaning or by rain."
_SOILING_NEEDS = "Soiling cannot be judged: it needs ten bright days with poa or ghi, and temp_module or temp_air."


@dataclass(frozen=True)
class Health:
    days: Columns
    """The inverters' daily sums, with the causes moved out of `unexplained`, `unassessed` and `downtime`."""
    findings: list[Finding]
    """Those that were given and still stand, and the new ones."""
    tables: dict[str, Any]
    """`degradation`, `soiling` and `soiling_daily`."""
    assumptions: list[str]


def book_causes(plant: Plant, days: Columns, strings: Columns, findings: Sequence[Finding]) -> Health:
    """The surest evidence goes first, and each cause is taken out of the index by which the next is judged.

    Shade is booked with its month. Then come snow, string currents, soiling and degradation. What lasts beyond them is
    a lost string if it looks like one, and else plain underperformance.
    """
    if np.isnat(days["day"]).all():
        note = "No figure: it needs two full years of daily or finer data, and there are only monthly totals."
        tables = {"degradation": [{"device": None, "note": note}], "soiling": [{"note": _SOILING_NEEDS}]}
        lines = {f"{line}_kwh": np.zeros(len(days["day"])) for line in (*CAUSES, "underperformance")}
        return Health(days | lines, [*findings], tables, [])
    sheet, limits = Sheet(days, plant.timezone), plant.thresholds
    snow = find_snow(sheet, findings)
    kept_by_strings, wired, faults, wirings = find_strings(sheet, strings, snow.days, limits.underperformance_days)
    kept = {"string": kept_by_strings}

    compared = _compared(sheet, kept, snow.days)
    stepped = find_shortfalls(sheet, compared, wired, limits).stepped
    index, rain_mm = compared["model"].index, ranked(sheet["rain_mm"], 1)
    # Without a temperature, a cold front after a warm spell looks like a cleaning.
    judged = np.where(np.isnan(sheet["temp_c"]) | np.isinf(sheet["model_scatter"]), np.nan, index)
    common = ranked(np.where(stepped & ~stepped.all(axis=0), np.nan, judged))
    soiling = find_soiling(common, rain_mm)
    kept["soiling"] = np.broadcast_to(np.nan_to_num(soiling.ratio, nan=1) if soiling else 1.0, sheet.shape)
    rates, kept["degradation"] = find_degradation(sheet, np.where(stepped, np.nan, index / kept["soiling"]))

    lost = _lost_kwh(sheet, kept, snow.days)
    learnt = _learnt(sheet, np.where(stepped, np.nan, index), kept["soiling"] * kept["degradation"])
    rest = find_shortfalls(sheet, _compared(sheet, kept, snow.days, learnt), wired, limits)
    sound_kwh = learnt * (zero_if_unknown(sheet["open_kwh"]) + sum(lost.values()))
    clipped_kwh = clipped_besides_kwh(sheet, learnt / (1 - learnt))
    days = _with_sound_array(days, sheet.column(sound_kwh), sheet.column(clipped_kwh))
    found = [*snow.findings, *rest.findings, *_soiling_findings(plant, sheet, kept["soiling"][0], lost["soiling"])]
    for finding, row, share in faults:
        kwh = zero_if_unknown(ratio(share, 1 - kept["string"][row])) @ lost["string"][row]
        found.append(replace(finding, lost_kwh=float(kwh)))
    tables = {"degradation": rates, "soiling": [{"note": _NO_SOILING if (common > 0).sum() >= 10 else _SOILING_NEEDS}]}
    if soiling:
        tables["soiling"] = [soiling_summary(sheet, soiling, lost["soiling"], plant.cleaning_cost)]
    lost |= {"string": lost["string"] + rest.string_kwh, "underperformance": rest.plain_kwh, "snow": snow.running_kwh}
    daily = {"soiling_daily": soiling_days(sheet, soiling, rain_mm)} if soiling else {}
    return Health(_booked(days, sheet, lost, snow), found, {**tables, **daily}, [*wiring_notes(wirings)])


def _lost_kwh(sheet: Sheet, kept: Mapping[str, Floats], snowed: Bools) -> dict[str, Floats]:
    """output · (1 / Π kept − 1), shared among the causes by their logarithms, so that their order does not matter."""
    depths = {cause: -np.log(shares) for cause, shares in kept.items()}
    depth = sum(depths.values(), np.zeros(sheet.shape))
    per_depth = zero_if_unknown(ratio(sheet["open_kwh"] * np.expm1(depth), depth)) * ~snowed
    return {cause: per_depth * own for cause, own in depths.items()}


def _learnt(sheet: Sheet, index: Floats, kept: Floats) -> Floats:
    """The share of each array that calibration took for its derate, though it is dirt and age.

    Even the best days of a first year have some of both, so the array without them stands above its model.
    """
    counted = ~np.isnan(index) & (np.cumsum(~np.isnan(index), axis=1) <= YEAR) & (sheet["calibrated"] > 0)
    level, usual = (ranked(np.where(counted, values, np.nan).T) for values in (index / kept, kept))
    return zero_if_unknown(np.clip(1 - 1 / level, 0, 1 - usual))[:, None]


def _with_sound_array(days: Columns, kwh: Floats, clipped_kwh: Floats) -> Columns:
    """Takes what `_learnt` found out of the array line, or it would be booked twice and `unexplained` go negative.

    `kwh` is the part of it below the inverter's limit, and `clipped_kwh` that beyond.
    """
    assessed = zero_if_unknown(days["assessed_share"])
    kwh, clipped_kwh = kwh * assessed, clipped_kwh * (assessed > 0)
    moved = {"array_kwh": -kwh - clipped_kwh, "array_value": worth(-kwh - clipped_kwh, days["price"])}
    moved |= {"clipping_kwh": clipped_kwh, "clipping_value": worth(clipped_kwh, days["price"])}
    moved |= {"expected_kwh": kwh, "unexplained_kwh": kwh}
    return days | {name: days[name] + amount for name, amount in moved.items() if name in days}


def _compared(
    sheet: Sheet, kept: Mapping[str, Floats], snowed: Bools, learnt: Floats | float = 0.0
) -> dict[str, Comparison]:
    """Each inverter against the model and its peers, as it would stand without these causes."""
    whole = np.prod(list(kept.values()), axis=0)
    ran = sheet["open_kwh"] > 0
    # The peers suffer from them too.
    beside_peers = np.minimum(whole / np.nan_to_num(ranked(np.where(ran, whole, np.nan)), nan=1), 1)
    compared = {}
    for against, shares in (("peer", beside_peers), ("model", whole / (1 - learnt))):
        explained = zero_if_unknown(sheet["open_kwh"]) * (1 / shares - 1)
        index, kwh = sheet.index(against) / shares, sheet[f"{against}_shortfall_kwh"] - explained
        compared[against] = Comparison(np.where(snowed, np.nan, index), np.where(snowed, 0, kwh))
    return compared


def _soiling_findings(plant: Plant, sheet: Sheet, kept: Floats, lost_kwh: Floats) -> list[Finding]:
    """Dirt is an event only while it costs as much as any other lasting shortfall."""
    limits, findings = plant.thresholds, []
    shortfall = np.where((sheet["open_kwh"] > 0).any(axis=0), 1 - kept, np.nan)
    spans, reaches = lasting(
        shortfall, np.full(len(kept), limits.underperformance_pct / 100), limits.underperformance_days
    )
    for (first, stop), (_, latest) in zip(spans.pairs(), reaches.pairs(), strict=True):
        start, end = sheet.span(first, stop)
        evidence, reach = (
            f"up to {100 * np.nanmax(shortfall[first:stop]):.0f} %",
            reach_of(start, end, latest == len(kept)),
        )
        findings += [
            Finding(device, "underperformance", start, end, "soiling", evidence, reach, float(kwh), 1, 1)
            for device, kwh in zip(sheet.devices, lost_kwh[:, first:stop].sum(axis=1), strict=True)
            if kwh > 0
        ]
    return findings


def _booked(days: Columns, sheet: Sheet, lost: Mapping[str, Floats], snow: Snow) -> Columns:
    lines = {f"{cause}_kwh": sheet.column(kwh) for cause, kwh in lost.items()}
    lines["shading_kwh"] = zero_if_unknown(days["shading_kwh"])
    moved, assessed = sum(lines.values(), np.zeros(len(days["day"]))), zero_if_unknown(days["assessed_share"])
    snowed, held = (sheet.column(intervals.astype(float)) > 0 for intervals in (snow.stopped, snow.held))
    cleared: Columns = {}
    for line, rows in (("downtime", snowed), ("curtailment", held)):
        lines["snow_kwh"] += np.where(rows, zero_if_unknown(days[f"{line}_kwh"]), 0)
        cleared |= {name: np.where(rows, 0, days[name]) for name in (f"{line}_kwh", f"{line}_value") if name in days}
    # An inverter under snow has no light to run on, so those hours count neither for nor against it.
    buried_h = np.where(snowed, days["down_h"] - days["excused_h"], 0)
    taken = {"due_h": buried_h, "down_h": buried_h, "unexplained_kwh": moved * assessed}
    taken["unassessed_kwh"] = moved * (1 - assessed)
    return days | lines | cleared | {name: days[name] - amount for name, amount in taken.items()}
