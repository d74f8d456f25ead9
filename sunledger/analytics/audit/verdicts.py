"""A verdict on each month's revenue metering, from the daily sums."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from sunledger.analytics.audit.comparisons import (
    Outcome,
    Pair,
    against_check_meter,
    against_inverters,
    against_register,
)
from sunledger.analytics.audit.meter_rows import DIRECTIONS
from sunledger.analytics.audit.pairing import PAIR_COLUMNS
from sunledger.analytics.audit.usual import WINDOW_MONTHS, Usual, learn
from sunledger.plant.calendar import first_day, last_day
from sunledger.plant.description import Plant, Service

_TELLING = 0.15
"""The share of a month's daylight on which a comparison can raise suspicion."""
_ENOUGH = 0.5
"""The share on which it can clear the month, if both sides are known for `_NEARLY_ALL`."""
_NEARLY_ALL = 0.9
_MOST_OPEN = 0.005
"""Of the revenue meter's daylight."""

Month = dict[Any, Any]


def audit_months(plant: Plant, days: pd.DataFrame, meters: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows of meter_audit. `days` and `meters` are the daily sums of the plant and of its meters."""
    if days.empty or not days["is_metered"].any():
        return []
    groups = days.groupby("month")
    constants = ["is_metered", "site_load", "check_site_load", "accuracy_pct", "check_accuracy_pct"]
    sums = groups.sum(min_count=1, numeric_only=True).drop(columns=constants).join(groups[constants].max())
    sums["serving_h"] = (days["daylight_h"] * days["is_metered"]).groupby(days["month"]).sum()
    known = sums.index[sums[["generated_kwh", "delivered_kwh", "check_kwh"]].notna().any(axis=1)]
    known = known.union(pd.Index(meters.loc[meters["import_kwh"].notna(), "month"]))
    sums = sums[sums["is_metered"] & sums.index.to_series().between(known.min(), known.max())]
    months: dict[Any, Month] = sums.to_dict("index")

    registers = _registers(plant, meters)
    offsets = _usual(plant, days, months, "check", [name for name in months if _clears(months[name], "check")])
    checks = {
        name: against_check_meter(_pair(month, "check"), offsets[name], month)
        for name, month in months.items()
        if _tells(month, "check")
    }
    doubted = {name for name, outcome in checks.items() if outcome.is_suspect}
    sound = [name for name, month in months.items() if _clears(month, "loss") and not month["site_load"]]
    losses = _usual(plant, days, months, "loss", sound, doubted)
    return [
        {"month": name.date()} | _row(plant, month, losses[name], checks.get(name), registers[name])
        for name, month in months.items()
    ]


def _pair(month: Month, name: str) -> Pair:
    return Pair(*(float(np.nan_to_num(month[f"{name}_{column}"])) for column in PAIR_COLUMNS))


def _tells(month: Month, name: str) -> bool:
    return bool(month[f"{name}_h"] >= _TELLING * month["daylight_h"] > 0)


def _clears(month: Month, name: str) -> bool:
    return _tells(month, name) and bool(month[f"{name}_h"] >= _ENOUGH * month["serving_h"])


def _equipment(plant: Plant, month: pd.Timestamp) -> tuple[bool, ...]:
    """Which of the listed periods of service reach into the month."""
    listed: list[Service] = [*plant.meters, *(one for periods in plant.listed_inverters.values() for one in periods)]
    first, last = first_day(f"{month:%Y-%m}"), last_day(f"{month:%Y-%m}")
    return tuple(one.since <= last and one.until >= first for one in listed)


def _usual(
    plant: Plant,
    days: pd.DataFrame,
    months: Mapping[Any, Month],
    name: str,
    comparable: Collection[Any],
    doubted: Collection[Any] = (),
) -> dict[Any, Usual | None]:
    """Learnt from the first comparable months after each change of equipment, so later ones restate nothing."""
    eras = defaultdict(list)
    for month in months:
        eras[_equipment(plant, month)].append(month)
    rows = days.rename(columns={f"{name}_{column}": column for column in PAIR_COLUMNS})[["month", *PAIR_COLUMNS]]
    found: dict[Any, Usual | None] = {}
    for era in eras.values():
        window = [one for one in era if one in comparable and months[one][f"{name}_up_kwh"] > 0][:WINDOW_MONTHS]
        taught = rows[rows["month"].isin([one for one in window if one not in doubted])]
        found |= dict.fromkeys(era, learn(taught, by_load=name == "loss"))
    return found


def _registers(plant: Plant, meters: pd.DataFrame) -> dict[Any, list[Outcome]]:
    outcomes = defaultdict(list)
    for direction in DIRECTIONS:
        columns = [f"{direction}_{name}_kwh" for name in ("register", "intervals", "doubt")]
        for month, device, register, intervals, doubt in meters[["month", "device", *columns]].dropna().to_numpy():
            accuracy = max(meter.accuracy_pct for meter in plant.meter_periods(device))
            outcomes[month].append(against_register(f"{direction} of {device}", register, intervals, doubt, accuracy))
    return outcomes


def _row(
    plant: Plant, month: Month, usual: Usual | None, check: Outcome | None, registers: list[Outcome]
) -> dict[str, Any]:
    pair, compared = _pair(month, "loss"), _tells(month, "loss")
    loss = against_inverters(pair, usual, month, plant.thresholds.meter_change_pct) if compared else None
    outcomes = [outcome for outcome in (loss, check, *registers) if outcome]
    suspicions = [outcome.sentence for outcome in outcomes if outcome.is_suspect]
    if suspicions and check and check.is_suspect and loss and not loss.is_suspect and usual:
        suspicions.append("The inverters bear out the revenue meter, so look at the check meter first.")
    lacks = list(_lacks(month))
    agreements = [] if suspicions else [outcome.sentence for outcome in outcomes]
    is_a_loss = compared and not month["site_load"]
    return {name: month[name] for name in ("generated_kwh", "delivered_kwh", "check_kwh")} | {
        "loss_pct": 100 * pair.loss if is_a_loss else None,
        "usual_loss_pct": 100 * pair.usual_loss(usual) if is_a_loss else None,
        "verdict": "suspect" if suspicions else "incomplete" if lacks else "ok",
        "reason": " ".join([*suspicions, *lacks, *agreements]),
    }


def _lacks(month: Month) -> Iterator[str]:
    if np.isnan(month["delivered_kwh"]):
        yield "The revenue meter's export is unknown for the whole month."
        return
    if not month["daylight_h"] > 0:
        yield "The month has no daylight in which to hold the revenue meter against anything."
        return
    if month["delivered_open_h"] > _MOST_OPEN * month["serving_h"]:
        share = 100 * month["delivered_open_h"] / month["serving_h"]
        yield f"The revenue meter's export is unknown for {share:.{int(not 2 <= share <= 99)}f} % of the daylight."
    reported = 1 - month["generated_open_h"] / month["daylight_h"]
    by_check = month["check_h"] >= _NEARLY_ALL * month["serving_h"]
    if by_check or (_clears(month, "loss") and reported >= _NEARLY_ALL * month["serving_h"] / month["daylight_h"]):
        return
    if np.isnan(month["generated_kwh"]) and np.isnan(month["check_kwh"]):
        yield "There is nothing to hold the revenue meter against: neither inverters nor a check meter reported."
    elif not np.fmax(month["loss_h"], month["check_h"]) > 0:
        yield "The revenue meter and the other instruments are never complete over the same span of time."
    else:
        share = 100 * np.nan_to_num(np.fmax(month["loss_h"], month["check_h"])) / max(month["serving_h"], 1)
        yield f"The revenue meter can be held against another instrument for only {share:.0f} % of the daylight."
