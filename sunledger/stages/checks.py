"""What must hold, and what should, of a plant's files and tables."""

from collections import Counter

import numpy as np

from sunledger.analytics.summaries.rollups import whole_coverage
from sunledger.arrays import Floats
from sunledger.engine.context import StageContext
from sunledger.engine.stage import NOT_CHECKED, PASSED, Check
from sunledger.plant.losses import INVERTER_LOSSES, PLANT_LOSSES
from sunledger.stages.found_events import load_events
from sunledger.store.tables.audit import METER_AUDIT
from sunledger.store.tables.plants import NOTES, PLANTS
from sunledger.store.tables.yields import INVERTER_MONTHLY, PLANT_DAILY, PLANT_MONTHLY

_LEAST_COVERAGE = 0.9
_PLAUSIBLE_PR = (0.4, 1.0)
_MOST_UNEXPLAINED = 0.03
_OF_READINGS = ("unit_mismatch", "sensor_fault")
_MOST_INVALID = 0.1
"""Of the time from the first data to the last."""
_ROUNDING_KWH = 1e-3
_MONTHS_NAMED = 3
_HOURS = ("covered_h", "daylight_h")
_INVERTER_LINES, _PLANT_LINES = ([f"{loss}_kwh" for loss in losses] for losses in (INVERTER_LOSSES, PLANT_LOSSES))


def _servers(context: StageContext) -> str | None:
    failures = context.outcome.fetch_failures
    return NOT_CHECKED if failures is None else "\n".join(map(str, failures))


def _files(context: StageContext) -> str:
    return "\n".join(map(str, context.outcome.rejections))


def _description(context: StageContext) -> str | None:
    notes = context.read(NOTES, "message", "is_warning")
    has_data = not np.isnat(context.read(PLANTS, "ended_at")["ended_at"]).all()
    return " ".join(notes["message"][notes["is_warning"]]) or (PASSED if has_data else NOT_CHECKED)


def _sound_readings(context: StageContext) -> str | None:
    """A wrong unit does not mend itself, so it is told while it lasts. A sensor's fault is told if it weighs."""
    plant = context.read(PLANTS, "started_at", "ended_at")
    if np.isnat(span := plant["ended_at"] - plant["started_at"]).all():
        return NOT_CHECKED
    events = [event for event in load_events(context, context.stage.name) if event.finding.kind in _OF_READINGS]
    seconds: Counter[tuple[str, tuple[str, ...]]] = Counter()
    for event in events:
        seconds[event.finding.kind, event.devices] += event.finding.ended_at - event.finding.started_at
    weighty = _MOST_INVALID * (span[0] / np.timedelta64(1, "s"))
    told = [
        event
        for event in events
        if seconds[event.finding.kind, event.devices] >= weighty
        or (event.finding.kind == "unit_mismatch" and event.is_open)
    ]
    if not told:
        return PASSED
    more = f" The view events has {len(told) - 1} more like it." * (len(told) > 1)
    return max(told, key=lambda event: event.finding.ended_at - event.finding.started_at).detail + more


def _coverage(context: StageContext) -> str | None:
    months = context.read(PLANT_MONTHLY, "month", "generated_kwh", *_HOURS).columns()
    if np.isnan(months["generated_kwh"]).all():
        return NOT_CHECKED
    if (share := whole_coverage(context.read(PLANT_DAILY, "day", *_HOURS).columns(), months)) < _LEAST_COVERAGE:
        return (
            f"only {100 * share:.0f} % of the daylight from the first data to the last has measured energy. "
            "The report shows where."
        )
    return PASSED


def _plausible_pr(context: StageContext) -> str | None:
    months = context.read(PLANT_MONTHLY, "month", "pr")
    month, pr = months["month"], months["pr"]
    if not len(odd := np.flatnonzero((pr < _PLAUSIBLE_PR[0]) | (pr > _PLAUSIBLE_PR[1]))):
        return NOT_CHECKED if np.isnan(pr).all() else PASSED
    listed = ", ".join(f"{pr[row]:.2f} in {month[row].item():%B %Y}" for row in odd[-_MONTHS_NAMED:])
    return f"PR is {listed}. Unless an event explains it, check dc_kwp and the units."


def _inverter_losses(context: StageContext, months: Floats, *lines: str) -> Floats:
    """The sum of these lines over all inverters, for each of the months."""
    rows = context.read(INVERTER_MONTHLY, "month", *lines)
    kwh = np.nansum([rows[line] for line in lines], axis=0)
    return np.bincount(np.searchsorted(months, rows["month"]), kwh, len(months)).astype(float)


def _ledger_closes(context: StageContext) -> str | None:
    months = context.read(PLANT_MONTHLY, "month", "nominal_kwh", "generated_kwh", "delivered_kwh", *_PLANT_LINES)
    if not len(months):
        return NOT_CHECKED
    lost = _inverter_losses(context, months["month"], *_INVERTER_LINES)
    lost += np.nansum([months[line] for line in _PLANT_LINES], axis=0)
    left = np.where(np.isnan(months["delivered_kwh"]), months["generated_kwh"], months["delivered_kwh"])
    gap = np.abs(np.nan_to_num(months["nominal_kwh"]) - lost - np.nan_to_num(left))
    if gap.max() <= _ROUNDING_KWH:
        return PASSED
    worst = months["month"][gap.argmax()].item()
    return f"the ledger is {gap.max():,.3f} kWh out in {worst:%B %Y}. Please report this."


def _little_unexplained(context: StageContext) -> str | None:
    months = context.read(PLANT_MONTHLY, "month", "generated_kwh", "nominal_kwh")
    unexplained = np.abs(_inverter_losses(context, months["month"], "unexplained_kwh")).sum()
    generated = np.nansum(months["generated_kwh"])
    if unexplained > _MOST_UNEXPLAINED * generated > 0:
        return f"{100 * unexplained / generated:.1f} % of the energy is unexplained. Check the sensors, and the notes."
    return PASSED if generated > 0 and np.nansum(months["nominal_kwh"]) > 0 else NOT_CHECKED


def _suspect_months(context: StageContext) -> str | None:
    audit = context.read(METER_AUDIT, "month", "verdict")
    if not (months := audit["month"][audit["verdict"] == "suspect"].tolist()):
        return NOT_CHECKED if (audit["verdict"] == "incomplete").all() else PASSED
    earlier = f" and {len(months) - _MONTHS_NAMED} earlier" if len(months) > _MONTHS_NAMED else ""
    named = ", ".join(f"{month:%B %Y}" for month in months[-_MONTHS_NAMED:])
    return f"the metering is suspect in {named}{earlier}. The view meter_audit says why."


OF_SERVERS = (Check("servers_deliver", "Every remote inbox could be read.", _servers, is_error=True, warns=False),)
OF_FILES = (Check("files_are_read", "No file in an inbox is rejected.", _files, is_error=True, warns=False),)
OF_LEDGER = (
    Check("description_fits", "The data bears out the devices that plant.toml names.", _description),
    Check("readings_are_sound", "No unit is wrong, and no sensor is invalid for a tenth of the time.", _sound_readings),
    Check("coverage", "Nine tenths of the daylight have measured energy.", _coverage),
    Check("plausible_pr", "Each month's PR lies between 0.4 and 1.", _plausible_pr),
    Check("ledger_closes", "Nominal energy less all losses is what was delivered.", _ledger_closes, is_error=True),
    Check("little_is_unexplained", "The months' remainders add up to under 3 % of the energy.", _little_unexplained),
)
OF_METERS = (Check("no_suspect_months", "No month's metering is suspect.", _suspect_months),)
