"""Whether the plant is well at the end of its data, and what to do."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sunledger.arrays import Columns
from sunledger.plant.incidents import Severity
from sunledger.plant.phrases import counted
from sunledger.reports.overview import Headline, Standing
from sunledger.reports.parts import kwh, percent
from sunledger.reports.plant_page.incident_list import COSTLY, ListedEvent, ListedIncident
from sunledger.reports.plant_page.report_periods import RECENT, ReportPeriods
from sunledger.reports.sections.trust import rejected_files
from sunledger.reports.sections.weakest import DEAD_STRING_ADVICE, string_days, weakest_string
from sunledger.reports.tables import PlantTables

_LOW = 0.9  # Of expected output, and of the daylight.
_MOSTLY = 0.5
_MISFIT = "The data does not fit plant.toml"
_METER_DAYS = 120  # An older month's verdict calls for no action.
_LAST_DAYS, _LAST_WEEK = 3, 7


@dataclass(frozen=True)
class Action:
    title: str
    text: str
    link: str
    """The id of an element of the page."""
    cost: str = ""


def actions_of(
    tables: PlantTables,
    calendar: ReportPeriods,
    incidents: Sequence[ListedIncident],
    events: Sequence[ListedEvent],
    recent: Headline,
) -> list[Action]:
    """Returns what to do, the most pressing first. `incidents` are ranked."""
    standing = [incident for incident in incidents if incident.stands]
    ids = {incident.incident for incident in standing}
    actions = [
        Action(
            f"{incident.heading}{',' * (incident.event_count > 1)} {incident.when}",
            incident.detail,
            f"incident-{incident.incident}",
            _cost(tables, incident),
        )
        for incident in standing
    ]
    actions += [
        *(Action(_MISFIT, note["message"], "about-the-data") for note in tables.notes if note["is_warning"]),
        *_meter(tables, calendar),
        *_dead_string(tables, calendar, [event for event in events if event.incident in ids]),
        *_cleaning(tables),
    ]
    if rejected := rejected_files(tables):
        title = f"{counted(len(rejected), 'file')} could not be read"
        actions.append(Action(title, f"{rejected[0]['path']}: {rejected[0]['message']}", "about-the-data"))
    if recent.epi < _LOW and not any(incident.kind in COSTLY for incident in standing):
        title = f"Output was {percent(recent.epi, 0)} of expected {_during(calendar)}"
        actions.append(Action(title, "No open incident accounts for it. See which losses it was booked to.", "losses"))
    if recent.coverage < _LOW and not any(incident.kind == "no_data" for incident in standing):
        title = f"Only {percent(recent.coverage, 0)} of the daylight was measured {_during(calendar)}"
        actions.append(Action(title, "Check the logger, and whether an export is missing.", "energy"))
    return actions


def standing_of(
    calendar: ReportPeriods,
    days: Columns,
    incidents: Sequence[ListedIncident],
    actions: Sequence[Action],
    recent: Headline,
) -> Standing:
    """Returns the plant's state at the end of its data, with the reason. Only an incident to act on makes it red."""
    losing = [incident for incident in incidents if incident.stands and incident.kind in COSTLY]
    if actions:
        cost = f": {actions[0].cost}" if actions[0].cost else ""
        more = f", and {len(actions) - 1} more to look at" * (len(actions) > 1)
        is_red = any(incident.severity == Severity.ACT for incident in losing)
        lost_kwh = sum(incident.lost_kwh or 0 for incident in losing)
        return Standing("losing" if is_red else "check", f"{actions[0].title}{cost}{more}.", lost_kwh)
    if calendar.last is None:
        return Standing("unknown", "There are no readings yet. Put the plant's exports into its inbox.", 0)
    at_the_end = calendar.days > np.datetime64(calendar.last) - _LAST_DAYS
    if not (days["expected_kwh"][at_the_end] > 0).any():
        reason = "No fault is open, but the last days have no expected output to hold the plant against."
        needs = "That needs output by day or finer, with irradiance or a second inverter."
        return Standing("unknown", f"{reason} {needs}", 0)
    if recent.peers_share > _MOSTLY:
        reason = "Its inverters were held mostly against each other, so a loss that all share would not show."
        return Standing("well", reason, 0)
    made = f"It made {percent(recent.epi)} of its expected output {_during(calendar)}."
    return Standing("well", made if recent.epi >= 0 else "Its last days show none.", 0)


def _during(calendar: ReportPeriods) -> str:
    if (period := calendar.periods[calendar.recent]).id == RECENT:
        return "in the last 30 days of data"
    return f"{'on' if period.first == period.last else 'from'} {period.span}"


def _cost(tables: PlantTables, incident: ListedIncident) -> str:
    if incident.lost_kwh is None:
        return ""
    return " · ".join(filter(None, (f"{kwh(incident.lost_kwh)} kWh", tables.amount(incident.lost_value)))) + " so far"


def _meter(tables: PlantTables, calendar: ReportPeriods) -> Iterator[Action]:
    """The latest month that could be judged, unless it is long past."""
    audit = tables.rows("meter_audit")
    for row in audit.take(np.flatnonzero(audit["verdict"] != "incomplete")[-1:]).records():
        if row["verdict"] == "suspect" and calendar.last and (calendar.last - row["month"]).days <= _METER_DAYS:
            yield Action(f"The metering is suspect in {row['month']:%B %Y}", row["reason"], "meters")


def _dead_string(tables: PlantTables, calendar: ReportPeriods, events: Sequence[ListedEvent]) -> Iterator[Action]:
    """One that died before the calibration is learnt as normal, and raises no event."""
    if calendar.last is None or not len(days := string_days(tables)):
        return
    weak = weakest_string(days.take(days["day"] > np.datetime64(calendar.last) - _LAST_WEEK))
    told = {event.device for event in events if event.is_open and event.kind in COSTLY}
    if weak and weak.is_dead and weak.device not in told:
        title = f"String {weak.string} of inverter {weak.device} carries nothing"
        text = f"It once did, but not on most of the last week's days. {DEAD_STRING_ADVICE}"
        yield Action(title, text, "array-health")


def _cleaning(tables: PlantTables) -> Iterator[Action]:
    for row in tables.rows("soiling").records():
        if row["cleaning_pays"]:
            yield Action("A cleaning would pay", row["note"], "array-health")
