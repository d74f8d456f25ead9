"""What an event says to the technician: what happened, and what to look at."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from sunledger.analytics.findings import LISTED_OUTAGE
from sunledger.analytics.summaries.events import Event
from sunledger.plant.description import Plant
from sunledger.plant.phrases import named
from sunledger.plant.signals import WHOLE_PLANT


def event_rows(
    events: Iterable[Event], plant: Plant, kinds: Mapping[str, str], started_at: int
) -> list[dict[str, Any]]:
    """The rows of `events`. `kinds` are by device. No event starts before the data does, at `started_at`."""
    listed = {*plant.listed_inverters, *(meter.id for meter in plant.meters)}
    return [
        {
            "device": None if event.plant_wide else event.devices[0],
            "kind": event.finding.kind,
            "started_at": max(event.finding.started_at, started_at),
            "ended_at": event.finding.ended_at,
            "is_open": event.is_open,
            "lost_kwh": event.finding.lost_kwh,
            "lost_value": event.finding.lost_value,
            "detail": _describe(event, kinds, listed),
        }
        for event in events
    ]


def _describe(event: Event, kinds: Mapping[str, str], listed: Collection[str]) -> str:
    """`listed` are the devices that the description names."""
    finding, wide = event.finding, event.plant_wide
    who = (
        "the plant"
        if event.devices == (WHOLE_PLANT,)
        else f"{len(event.devices)} inverters"
        if wide
        else named(event.devices[0], kinds.get(event.devices[0], "device"))
    )
    evidence, subject = finding.evidence, finding.subject
    sentences = {
        "outage": _outage(who, event),
        "no_data": _silence(who, event, listed),
        "curtailment": f"{who} {'were' if len(event.devices) > 1 else 'was'} held {evidence}. "
        "If nobody ordered it, check the export limit, the grid voltage and the cooling.",
        "underperformance": _shortfall(who, subject, evidence),
        "sensor_fault": f"At {who}, {evidence}. It is left out of PR and the model for this span. "
        "Check the sensor, its cable and its power supply.",
        "clock_shift": f"The clock of {who} is {evidence}. Check the logger's clock and its summer time, "
        "and the source's timezone and stamp in plant.toml.",
        "unit_mismatch": f"The {subject} of {who} {evidence}, so it is left out. "
        "Check that column's unit and scale, and the ratings, in plant.toml.",
        "counter_mismatch": f"The {subject} of {who} {evidence}. The power is used. "
        "Check that the column is this device's counter on that side.",
        "counter_reset": f"The {subject} counter of {who} jumped by a step that it cannot have counted, "
        "as when it is reset or replaced. That step is left out.",
    }
    sentence = sentences[finding.kind]
    # An id keeps its own case.
    return sentence if sentence.startswith(who) and who in event.devices else sentence[:1].upper() + sentence[1:]


def _shortfall(who: str, subject: str, evidence: str) -> str:
    """The subject is the cause, or what the inverter falls short of."""
    if subject.startswith("string "):
        return f"String {subject.removeprefix('string ')} of {who} {evidence}. Check its fuse, connectors and modules."
    made, step = f"{who} made {evidence} while running", "suddenly and steadily, as when a string is lost"
    return {
        "peer": f"{made}. Check its strings, fuses and trackers, and look for new shade.",
        "model": f"{made}. Look for soiling, snow or lost strings, and check the irradiance sensor.",
        "peer step": f"{made}, {step}. Check its strings and fuses.",
        "model step": f"{made}, {step}. Check its strings and fuses, and the irradiance sensor.",
        "shading": f"Shade falls on {who} {evidence}. Look in that direction for trees, buildings or the next row.",
        "soiling": f"Soiling took {evidence} of the output of {who}. The soiling view says whether a cleaning pays.",
        "snow": f"Snow covered the modules of {who}, {evidence}. It does not count as downtime.",
    }.get(subject, "")


def _outage(who: str, event: Event) -> str:
    finding = event.finding
    hours = finding.hours / len(event.devices)
    length = f"{hours * 60:.0f} minutes" if hours < 1.5 else f"{hours:,.{int(hours < 10)}f} hours".replace(".0 ", " ")
    if finding.evidence.startswith(LISTED_OUTAGE):
        advice = ""
    elif event.plant_wide:
        advice = "Check the grid connection, the main breaker and the protection relay."
    else:
        advice = "Check its error log, its breakers and its DC switch."
    trip = " together, a plant-wide trip," if len(event.devices) > 1 else ""
    return " ".join(filter(None, [f"{who} made nothing{trip} for {length} of daylight.", finding.evidence, advice]))


def _silence(who: str, event: Event, listed: Collection[str]) -> str:
    evidence = event.finding.evidence or "Nothing shows a standstill, so no loss is booked."
    if event.plant_wide:
        return f"No valid data from {who}. {evidence} Check the logger, and whether an export is missing."
    retired = ""
    if event.is_open:
        retired = (
            " If it is retired, "
            + ("give it" if event.devices[0] in listed else "list it with")
            + " an until in plant.toml."
        )
    return f"No valid data from {who}. {evidence} Check its link to the logger.{retired}"
