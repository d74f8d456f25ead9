"""A verdict on each month's revenue metering, from the daily sums."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from itertools import chain
from typing import Any

import numpy as np

from sunledger.analytics.metering import cross_metering
from sunledger.analytics.metering.cross_metering import AuditResult, Pair
from sunledger.analytics.metering.meter_rows import DIRECTIONS
from sunledger.analytics.metering.pairing import PAIR_COLUMNS
from sunledger.analytics.metering.usual_loss import WINDOW_MONTHS, Usual, learn
from sunledger.analytics.numerics.groups import Groups, known, take
from sunledger.analytics.numerics.unknowns import zero_if_unknown
from sunledger.arrays import Columns
from sunledger.plant.calendar import last_day
from sunledger.plant.description import Plant, Service

_TELLING = 0.15  # The share of a month's daylight on which a comparison can raise suspicion.
_ENOUGH = 0.5  # The share on which it can clear the month, if both sides are nearly always known.
_NEARLY_ALL = 0.9  # Of the daylight.
_MOST_OPEN = 0.005  # Of the daylight. With more of the revenue meter's export unknown, the month is incomplete.
_ENERGIES = ("generated_kwh", "delivered_kwh", "check_kwh")
_PAIRED = [f"{name}_{column}" for name in ("loss", "check") for column in PAIR_COLUMNS]
_SUMS = [*_ENERGIES, *_PAIRED, "daylight_h", "generated_open_h", "delivered_open_h"]

Month = dict[str, Any]


def audit_months(plant: Plant, days: Columns, meters: Columns) -> list[dict[str, Any]]:
    """Returns the rows of meter_audit. `days` and `meters` are the daily sums of the plant and of its meters."""
    if not days or not days["is_metered"].any():
        return []
    months, registers = _months(days, meters), _registers(plant, meters)
    offsets = _usual(plant, days, months, "check", [name for name in months if _clears(months[name], "check")])
    checks = {
        name: cross_metering.against_check_meter(_pair(month, "check"), offsets[name], month)
        for name, month in months.items()
        if _tells(month, "check")
    }
    suspect = {name for name, outcome in checks.items() if outcome.is_suspect}
    sound = [name for name, month in months.items() if _clears(month, "loss") and not month["site_load"]]
    losses = _usual(plant, days, months, "loss", sound, suspect)
    return [
        {"month": name} | _row(plant, month, losses[name], checks.get(name), registers[name])
        for name, month in months.items()
    ]


def _months(days: Columns, meters: Columns) -> dict[date, Month]:
    """The sums of the metered months, from the first in which any instrument reports to the last."""
    groups = Groups.by(days, "month")
    sums = groups.sums(days, _SUMS) | {"serving_h": groups.sum(days["daylight_h"] * days["is_metered"])}
    sums |= {name: groups.any(days[name]) for name in ("is_metered", "site_load", "check_site_load")}
    sums |= {name: groups.max(days[name]) for name in ("accuracy_pct", "check_accuracy_pct")}
    month = sums.pop("month")
    seen = np.append(month[known(*(sums[name] for name in _ENERGIES))], meters["month"][known(meters["import_kwh"])])
    if not len(seen):
        return {}
    judged = np.flatnonzero(sums["is_metered"] & (month >= seen.min()) & (month <= seen.max()))
    return {month[row].item(): {name: values[row].item() for name, values in sums.items()} for row in judged}


def _pair(month: Month, name: str) -> Pair:
    return Pair(*zero_if_unknown(np.array([month[f"{name}_{column}"] for column in PAIR_COLUMNS])).tolist())


def _tells(month: Month, name: str) -> bool:
    return bool(month[f"{name}_h"] >= _TELLING * month["daylight_h"] > 0)


def _clears(month: Month, name: str) -> bool:
    return _tells(month, name) and bool(month[f"{name}_h"] >= _ENOUGH * month["serving_h"])


def _equipment(plant: Plant, month: date) -> tuple[bool, ...]:
    """Which of the listed periods of service reach into the month."""
    listed: list[Service] = [*plant.meters, *chain.from_iterable(plant.listed_inverters.values())]
    last = last_day(f"{month:%Y-%m}")
    return tuple(period.since <= last and period.until >= month for period in listed)


def _usual(
    plant: Plant,
    days: Columns,
    months: Mapping[date, Month],
    name: str,
    comparable: Collection[date],
    suspect: Collection[date] = (),
) -> dict[date, Usual | None]:
    """Learnt from the first comparable months after each change of equipment, so later ones restate nothing."""
    eras = defaultdict(list)
    for month in months:
        eras[_equipment(plant, month)].append(month)
    rows = {"month": days["month"]} | {column: days[f"{name}_{column}"] for column in PAIR_COLUMNS}
    found: dict[date, Usual | None] = {}
    for era in eras.values():
        window = [month for month in era if month in comparable and months[month][f"{name}_up_kwh"] > 0][:WINDOW_MONTHS]
        taught = np.array([month for month in window if month not in suspect], dtype="datetime64[D]")
        found |= dict.fromkeys(era, learn(take(rows, np.isin(rows["month"], taught)), by_load=name == "loss"))
    return found


def _registers(plant: Plant, meters: Columns) -> dict[date, list[AuditResult]]:
    outcomes = defaultdict(list)
    for direction in DIRECTIONS:
        sums = np.array([meters[f"{direction}_{name}_kwh"] for name in ("register", "intervals", "doubt")])
        for row in np.flatnonzero(~np.isnan(sums).any(axis=0)):
            device, (register, intervals, slack) = str(meters["device"][row]), sums[:, row].tolist()
            accuracy = max(meter.accuracy_pct for meter in plant.meter_periods(device))
            outcome = cross_metering.against_register(f"{direction} of {device}", register, intervals, slack, accuracy)
            outcomes[meters["month"][row].item()].append(outcome)
    return outcomes


def _row(
    plant: Plant, month: Month, usual: Usual | None, check: AuditResult | None, registers: list[AuditResult]
) -> dict[str, Any]:
    pair, compared = _pair(month, "loss"), _tells(month, "loss")
    loss = cross_metering.against_inverters(pair, usual, month, plant.thresholds.meter_change_pct) if compared else None
    outcomes = [outcome for outcome in (loss, check, *registers) if outcome]
    suspicions = [outcome.sentence for outcome in outcomes if outcome.is_suspect]
    if suspicions and check and check.is_suspect and loss and not loss.is_suspect and usual:
        suspicions.append("The inverters bear out the revenue meter, so look at the check meter first.")
    lacks = list(_lacks(month))
    agreements = [] if suspicions else [outcome.sentence for outcome in outcomes]
    is_a_loss = compared and not month["site_load"]
    return {name: month[name] for name in _ENERGIES} | {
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
