"""The rows of `incidents` and `events`: what happened, what to check, and why we believe it."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from sunledger.analytics.findings import Event, Reason
from sunledger.analytics.summaries.incident_advice import advice_for
from sunledger.analytics.summaries.incident_patterns import FEWEST_OCCASIONS, Pattern, figures_of, find_pattern
from sunledger.analytics.summaries.incidents import STANDING, Cause, Incident
from sunledger.analytics.summaries.sentences import length_of
from sunledger.plant.calendar import local_time
from sunledger.plant.incidents import DATA_FAULTS, RECURRENCE_SECONDS
from sunledger.plant.phrases import counted, in_order, named, some
from sunledger.plant.signals import WHOLE_PLANT

_TITLES = {
    ("outage", Cause.PLANT_WIDE): "plant-wide trip",
    ("outage", Cause.LISTED): "listed outage",
    ("underperformance", Cause.STRING): "string fault",
    ("underperformance", Cause.SOILING): "soiling",
    ("underperformance", Cause.SHADE): "shade",
    ("underperformance", Cause.SNOW): "snow",
}
_HAPPENED = {
    "outage": "{who} stopped {times}, for {length} of daylight in all",
    "no_data": "Data from {who} was missing {times}, for {length} of daylight in all",
    "curtailment": "The output of {who} was held down {times}",
    "derating": "{who} derated {times}",
    "underperformance": "{who} fell short {times}",
    Cause.STRING: "A string of {who} was lost or weak {times}",
    Cause.SOILING: "Soiling lowered the output of {who} {times}",
    Cause.SHADE: "Shade falls on {who} at certain positions of the sun",
    Cause.SNOW: "Snow, seen to melt or only probable, covered the modules of {who} {times}",
    "sensor_fault": "The readings of {who} were unusable {times}, and are left out",
    "clock_shift": "The clock of {who} was wrong {times}",
    "unit_mismatch": "Readings of {who} are out of scale, and are left out",
    "counter_mismatch": "The counter of {who} disagreed with the power {times}",
    "counter_reset": "The counter of {who} jumped {times}",
}
_BY_PEERS = "Day after day, output was below the peers' under the same sky"
_BY_MODEL = "Day after day, output was below what the irradiance and temperature should give"
_STEP = ", from one day to the next and by a steady share"
_GROUNDS: dict[Reason | str | None, str] = {
    "outage": "No output was reported while there was light enough to run",
    "no_data": "The files hold no valid reading in daylight",
    "derating": "Output kept to a ceiling below the inverter's limit, while more was expected",
    "underperformance": "Output stayed below what was expected",
    "sensor_fault": "The readings failed the quality checks",
    "clock_shift": "The daily curve is displaced in time",
    "unit_mismatch": "The values are out of scale with the ratings or the other signals",
    "counter_mismatch": "The counter's steps differ from the sum of the power",
    "counter_reset": "The counter stepped back, or by more than the rating allows",
    "unbalance": "The phase currents differ under load, on several days",
    "topology_mismatch": "The measured efficiency by load fits another topology than the stated one",
    Reason.LISTED_OUTAGE: "No output was reported in a period that periods.csv lists",
    Reason.PARTLY_DOWN: "Output fell to half of the expected or less, in full sun",
    Reason.INVERTER_STOPPED: "The plant's total stepped down by about one inverter's share",
    Reason.METER_SAW_NOTHING: "Nothing was reported, and the meter shows that nothing was made",
    Reason.LISTED_CURTAILMENT: "Output was below the expected under an order that periods.csv lists",
    Reason.LOGGED_SETPOINT: "Output was below the expected under a limit that the logger shows",
    Reason.PLATEAU: "Output was flat while the expected power was higher, with no limit logged",
    Reason.COUNTER_WENT_ON: "Readings are missing, but the counter made up the energy",
    Reason.COUNTER_WENT_ON_IN_PART: "Readings are missing, and the counter made up part of the energy",
    Reason.BELOW_PEERS: _BY_PEERS,
    Reason.BELOW_MODEL: _BY_MODEL,
    Reason.STEP_BELOW_PEERS: _BY_PEERS + _STEP,
    Reason.STEP_BELOW_MODEL: _BY_MODEL + _STEP,
    Reason.STRING_CURRENT: "A string's current fell against that of the others",
    Reason.SHADING: "The shortfall returns at the same position of the sun",
    Reason.SOILING: "Output sinks slowly against the irradiance, as it does between cleanings",
    Reason.SNOW: "All arrays made little or nothing in the cold or in winter, with no sign of a trip",
}
"""By an event's reason, else by its kind."""
_PLACES = {"no_data": "from", "outage": "of"}
_BY_THE_HOUR = ("outage", "no_data", "curtailment", "derating")
"""Other kinds start with a day or a month."""
_MOST_WORDS = 3
_MOST_NAMED = 2  # Devices, in a title.


def event_rows(incidents: Sequence[Incident]) -> list[dict[str, Any]]:
    """Returns the rows of `events`, in order of their start."""
    rows = [
        {
            "device": None if event.plant_wide else event.devices[0],
            "kind": event.finding.kind,
            "reason": event.finding.reason,
            "started_at": event.finding.started_at,
            "ended_at": event.finding.ended_at,
            "is_open": event.is_open,
            "lost_kwh": event.finding.lost_kwh,
            "lost_value": event.finding.lost_value,
            "detail": event.detail,
            "incident": incident.id,
        }
        for incident in incidents
        for event in incident.events
    ]
    return sorted(rows, key=lambda row: (row["started_at"], row["kind"], row["device"] or ""))


def incident_rows(
    incidents: Sequence[Incident], kinds: Mapping[str, str], timezone: str, data_end: int
) -> list[dict[str, Any]]:
    """Returns the rows of `incidents`, the gravest and costliest first. `kinds` are by device, as in `devices`."""
    ranked = sorted(incidents, key=lambda found: (found.severity.level, found.weight_kwh, found.days), reverse=True)
    return [_row(incident, kinds, timezone, data_end) | {"rank": rank} for rank, incident in enumerate(ranked, 1)]


def _row(incident: Incident, kinds: Mapping[str, str], timezone: str, data_end: int) -> dict[str, Any]:
    findings, pattern = [event.finding for event in incident.events], find_pattern(incident.events, timezone)
    who, ended_at = _who(incident, kinds), max(finding.ended_at for finding in findings)
    repeats = pattern.occasions >= FEWEST_OCCASIONS and incident.cause != Cause.LISTED
    what = _TITLES.get((incident.kind, incident.cause), incident.kind.replace("_", " "))
    what = "repeated outages" if repeats and what == "outage" else what
    return {
        "incident": incident.id,
        "kind": incident.kind,
        "devices": ", ".join(in_order(incident.devices)),
        "started_at": findings[0].started_at,
        "ended_at": ended_at,
        "is_open": incident.is_open,
        "event_count": len(findings),
        "lost_kwh": _total([finding.lost_kwh for finding in findings]),
        "lost_value": _total([finding.lost_value for finding in findings]),
        "severity": incident.severity,
        "detail": _detail(incident, pattern, who),
        "evidence": " ".join(_evidence(incident, pattern, kinds, timezone)),
        "cause": incident.cause,
        "title": f"{what} {_PLACES.get(incident.kind, 'of' if what == incident.kind else 'at')} {who}",
        "is_recurring": repeats and data_end - ended_at <= RECURRENCE_SECONDS,
    }


def _total(amounts: Sequence[float]) -> float:
    return math.nan if np.isnan(amounts).all() else float(np.nansum(amounts))


def _who(incident: Incident, kinds: Mapping[str, str]) -> str:
    devices = in_order(incident.devices - {WHOLE_PLANT})
    if len(devices) <= _MOST_NAMED:
        return " and ".join(named(device, kinds.get(device, "device")) for device in devices) or "the plant"
    return counted(len(devices), "inverter" if {kinds.get(device) for device in devices} == {"inverter"} else "device")


def _detail(incident: Incident, pattern: Pattern, who: str) -> str:
    events = incident.events
    telling = max(events, key=lambda event: (event.is_open, np.nan_to_num(event.finding.lost_kwh), _seconds(event)))
    if len(events) == 1:
        return telling.detail
    if not (advice := advice_for(incident, pattern)):
        return f"{telling.detail} It is one of {len(events)} such events."
    times = "twice" if len(events) == 2 else f"{len(events):,} times"
    if pattern.occasions == 1:
        times = "at the same time" if len(incident.devices) > 1 else "once"
    length = length_of(sum(event.finding.hours / len(event.devices) for event in events))
    template = _HAPPENED.get(incident.cause) or _HAPPENED.get(incident.kind, "It was found at {who} {times}")
    if any(event.finding.reason in (Reason.PARTLY_DOWN, Reason.INVERTER_STOPPED) for event in events):
        template = "{who} stopped {times}, wholly or in part"
    if not all(event.finding.figures.get("melted", True) for event in events):
        template = "Snow probably covered the modules of {who} {times}"
        advice += " If the modules are bare, check the breakers and the error log."
    # Hours of events that run side by side are no length of time.
    if pattern.occasions < len(events):
        template = template.partition(", for {length}")[0]
    happened = template.format(who=who, times=times, length=length)
    happened = happened if happened.startswith(tuple(incident.devices)) else happened[0].upper() + happened[1:]
    still = {device for event in events if event.is_open for device in event.devices}
    lasts = f" It still lasts{f' at {some(still)}' * (still != incident.devices)}." if still else ""
    return f"{happened}.{lasts * (incident.cause != Cause.SHADE)} {advice}"


def _seconds(event: Event) -> int:
    return event.finding.ended_at - event.finding.started_at


def _evidence(incident: Incident, pattern: Pattern, kinds: Mapping[str, str], timezone: str) -> Iterator[str]:
    events = incident.events
    if incident.kind in _BY_THE_HOUR:
        yield from _in_common(incident, pattern)
    if len(events) > 1 and len(incident.devices) > _MOST_NAMED and incident.cause not in (Cause.PLANT_WIDE, *STANDING):
        yield _devices_sentence(incident, pattern, kinds)
    for words, count in pattern.words[:_MOST_WORDS]:
        yield f'The logger says "{words}"{_share(count, events)}.'
    usual = _GROUNDS.get(incident.kind, "Its events say what shows it")
    grounds = Counter(_GROUNDS.get(event.finding.reason, usual) for event in events)
    for ground, count in grounds.items():
        yield f"{ground}." if len(grounds) == 1 else f"{ground} ({count:,} of {len(events):,})."
    yield from _sizes(incident)
    if len(events) > 1 and incident.kind in ("outage", "no_data"):
        longest = max(events, key=lambda event: event.finding.hours / len(event.devices))
        day, hours = local_time(longest.finding.started_at, timezone), longest.finding.hours / len(longest.devices)
        yield f"The longest began on {day.day} {day:%B %Y} and took {length_of(hours)} of daylight."
    yield from _weight(incident)


def _share(count: int, events: Sequence[Event]) -> str:
    return "" if len(events) == 1 else " each time" if count == len(events) else f" in {count:,} of {len(events):,}"


def _in_common(incident: Incident, pattern: Pattern) -> Iterator[str]:
    if pattern.hours:
        first, last, count = pattern.hours
        total = len(incident.events)
        share = f"All {total:,}" if count == total else f"{count:,} of {total:,}"
        yield f"{share} began between {first:02d}:00 and {last:02d}:00."
    if not math.isnan(pattern.load_pct):
        yield f"Most came in strong sun, with about {pattern.load_pct:.0f} % of the rating expected."
    if incident.kind == "derating" and len(air_c := figures_of(incident.events, "temp_c")):
        yield f"The air reached {air_c.max():.0f} °C."
    elif not math.isnan(pattern.temp_c):
        yield f"Most came in the heat, at about {pattern.temp_c:.0f} °C."


def _devices_sentence(incident: Incident, pattern: Pattern, kinds: Mapping[str, str]) -> str:
    counts = Counter(device for event in incident.events for device in event.devices)
    inverters = {device for device, kind in kinds.items() if kind == "inverter"} - {WHOLE_PLANT}
    widest = max(len(event.devices) for event in incident.events)
    together = f"Up to {pattern.most_at_once} devices began together. " * (pattern.most_at_once > widest)
    often = {device for device, count in counts.items() if count >= max(FEWEST_OCCASIONS, max(counts.values()) / 3)}
    if often and often < inverters:
        share = _share(sum(not often.isdisjoint(event.devices) for event in incident.events), incident.events)
        return f"{together}It is the same {len(often)} of the {len(inverters)} inverters{share}: {some(often)}."
    return f"{together}It touches {'every inverter' if inverters <= counts.keys() else some(counts)}."


def _sizes(incident: Incident) -> Iterator[str]:
    for name, sentence in (
        ("short_pct", "The shortfall was about {} %."),
        ("level_pct", "Output was held at about {} % of full power."),
        ("temp_inverter_c", "The inverter was at about {} °C."),
    ):
        if len(values := figures_of(incident.events, name)):
            yield sentence.format(" to ".join(dict.fromkeys(f"{value:.0f}" for value in (values.min(), values.max()))))


def _weight(incident: Incident) -> Iterator[str]:
    if incident.days < 0.05 or incident.kind == "counter_reset":
        return
    days = f"{incident.days:,.{int(incident.days < 10)}f}"
    if incident.kind in DATA_FAULTS:
        yield f"Its longest stretch amounts to {days} days of data."
    elif all(math.isnan(event.finding.lost_kwh) for event in incident.events):
        yield f"Nothing tells its energy; by its hours it weighs {days} typical days of one inverter."
    else:
        whose = "the plant" if incident.devices == {WHOLE_PLANT} else "one inverter"
        yield f"It cost as much as {whose} makes in {days} typical days."
