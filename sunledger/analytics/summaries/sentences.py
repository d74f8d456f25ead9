"""What an event says to the technician: what happened, and what to look at."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date

from sunledger.analytics.array_health.string_faults import OPEN_STRING
from sunledger.analytics.findings import Event, Finding, Reason
from sunledger.analytics.summaries.logger_words import advice_by_words
from sunledger.plant.description import Plant
from sunledger.plant.periods import Period
from sunledger.plant.phrases import named
from sunledger.plant.signals import WHOLE_PLANT

_LEVEL = "at about {level_pct:.0f} % of the {of}"
_PEERS = "{who} made about {short_pct:.0f} % less than its peers while running"
_MODEL = "{who} made about {short_pct:.0f} % less than the model expects while running"
_STEP = "suddenly and steadily, as when a string is lost"
_CLAUSES = {
    Reason.LOGGER_STATUS: 'The logger says "{status}".',
    Reason.METER_SAW_NOTHING: "It did not report, and the meter shows that it made nothing.",
    Reason.OWN_CEILING: _LEVEL,
    Reason.INVERTER_STOPPED: "{who} fell by about {short_pct:.0f} % at once and stayed there, as when an "
    "inverter stops. Look for the one that stands still.",
    Reason.LISTED_CURTAILMENT: f"{_LEVEL}, under an order that is listed in periods.csv",
    Reason.LOGGED_SETPOINT: f"{_LEVEL}, under a limit that the logger shows",
    Reason.PLATEAU: f"{_LEVEL}, though the logger shows no limit",
    Reason.COUNTER_WENT_ON: "The counter went on, so that energy is counted, as an estimate.",
    Reason.COUNTER_WENT_ON_IN_PART: "The counter went on, so part of that energy is counted, as an estimate.",
    Reason.BELOW_PEERS: f"{_PEERS}. Check its strings, fuses and trackers, and look for new shade.",
    Reason.BELOW_MODEL: f"{_MODEL}. Look for soiling, snow or lost strings, and check the irradiance sensor.",
    Reason.STEP_BELOW_PEERS: f"{_PEERS}, {_STEP}. Check its strings and fuses.",
    Reason.STEP_BELOW_MODEL: f"{_MODEL}, {_STEP}. Check its strings and fuses, and the irradiance sensor.",
    Reason.SHADING: "Shade falls on {who} while the sun is between {from_deg:.0f}° and {to_deg:.0f}° from north and "
    "below {below_deg:.0f}°, as seen in {day:%B %Y}. Look in that direction for trees, buildings or the next row.",
    Reason.SOILING: "Soiling took up to {short_pct:.0f} % of the output of {who}. "
    "The soiling view says whether a cleaning pays.",
    Reason.CLOCK_AHEAD: "about {minutes:.0f} minutes ahead of the {against}",
    Reason.CLOCK_BEHIND: "about {minutes:.0f} minutes behind the {against}",
    Reason.IRRADIANCE_IN_KW: "never passes {peak:.2f} W/m², as if it were in kW/m²",
    Reason.IRRADIANCE_BEYOND_SKY: "reads up to {peak:,.0f} W/m², which no sky gives",
    Reason.POWER_BEYOND_RATING: "reads up to {peak:,.0f} kW, far beyond the rating",
    Reason.POWER_A_THOUSANDTH: "never passes {peak:.3g} kW on {rating_kw:g} kW installed, as if it were a thousand "
    "times larger",
    Reason.RATIO_TO_DC: "is {factor:.3g} times the DC power",
    Reason.RATIO_TO_AC: "is {factor:.3g} times the AC power",
    Reason.COUNTER_BEYOND_RATING: "climbs faster than the rating allows",
    Reason.COUNTER_AGAINST_POWER: "counts {factor:.3g} times what the power adds up to",
    Reason.COUNTER_WITHOUT_POWER: "counts energy, against none of what the power adds up to",
}
_FLAGS = {
    "dead": "reads nothing while the inverters produce",
    "stuck": "is frozen at one value",
    "sentinel": "shows the logger's full-scale or error value",
    "out_of_range": "is outside the physical range",
    "too_low": "reads too low for what the inverters produce",
    "at_odds": "disagrees with the other sensors",
    "partly_dead": "misses part of the day",
}


def described(
    events: Iterable[Event], plant: Plant, periods: Sequence[Period], kinds: Mapping[str, str], started_at: int
) -> list[Event]:
    """Returns the events with their sentences. `kinds` are by device. None starts before the data, at `started_at`."""
    listed = {*plant.listed_inverters, *(meter.id for meter in plant.meters)}
    return [
        replace(
            event,
            finding=replace(event.finding, started_at=max(event.finding.started_at, started_at)),
            detail=_describe(event, periods, kinds, listed),
        )
        for event in events
    ]


def length_of(hours: float) -> str:
    """Returns a length of time in minutes or hours."""
    return f"{hours * 60:.0f} minutes" if hours < 1.5 else f"{hours:,.{int(hours < 10)}f} hours".replace(".0 ", " ")


def _clause(finding: Finding, who: str, periods: Sequence[Period]) -> str:
    """The finding's reason in words."""
    figures = finding.figures
    day = date.fromisoformat(str(figures.get("first_day", date.min)))
    match finding.reason:
        case None | Reason.PARTLY_DOWN:
            return ""
        case Reason.LISTED_OUTAGE:
            period = next(period for period in periods if period.key == figures["period"])
            return f"It is listed as {period.kind.replace('_', ' ')}{f': {period.note}' if period.note else ''}."
        case Reason.FLAGGED_READINGS:
            return f"{figures['signal']} {_FLAGS[str(figures['flag'])]}"
        case Reason.SNOW:
            cold = f"at a mean of {figures['temp_c']:z.0f} °C" if "temp_c" in figures else "in winter"
            if figures.get("melted", True):
                return f"Snow covered the modules of {who}, {cold}. It does not count as downtime."
            return (
                f"Probably snow: {who} made little or nothing {cold}, with no sign of a trip. It does not count as "
                "downtime. If the modules are bare, check the breakers and the error log."
            )
        case Reason.STRING_CURRENT:
            short_pct, lasts = float(figures["short_pct"]), figures["lasts"]
            weak = f"{'has ' if lasts else ''}carried about {short_pct:.0f} % less current than usual"
            state = weak if short_pct < 100 * OPEN_STRING else "has been open" if lasts else "was open"
            since = f"{'since' if lasts else 'from'} {day.day} {day:%B %Y}"
            return f"String {finding.subject} of {who} {state} {since}. Check its fuse, connectors and modules."
    return _CLAUSES[finding.reason].format(who=who, day=day, **figures)


def _describe(event: Event, periods: Sequence[Period], kinds: Mapping[str, str], listed: Collection[str]) -> str:
    """`listed` are the devices that the description names."""
    finding, first, subject = event.finding, event.devices[0], event.finding.subject
    who = f"{len(event.devices)} inverters" if event.plant_wide else named(first, kinds.get(first, "device"))
    who = "the plant" if event.devices == (WHOLE_PLANT,) else who
    clause = _clause(finding, who, periods)
    sentence = {
        "outage": _outage(who, event, clause),
        "no_data": _silence(who, event, clause, listed),
        "curtailment": f"{who} {'were' if len(event.devices) > 1 else 'was'} held {clause}. "
        "If nobody ordered it, check the export limit, the grid voltage and the cooling.",
        "derating": f"{who} held itself {clause}, though the light gave more. "
        "Check its fans, filters and heat sink, and the grid voltage at its terminals.",
        "underperformance": clause,
        "sensor_fault": f"At {who}, {clause}. It is left out of PR and the model for this span. "
        "Check the sensor, its cable and its power supply.",
        "clock_shift": f"The clock of {who} is {clause}. Check the logger's clock and its summer time, "
        "and the source's timezone and stamp in plant.toml.",
        "unit_mismatch": f"The {subject} of {who} {clause}, so it is left out. "
        "Check that column's unit and scale, and the ratings, in plant.toml.",
        "counter_mismatch": f"The {subject} of {who} {clause}. The power is used. "
        "Check that the column is this device's counter on that side.",
        "counter_reset": f"The {subject} counter of {who} jumped by a step that it cannot have counted, "
        "as when it is reset or replaced. That step is left out.",
    }[finding.kind]
    # An id keeps its own case.
    return sentence if sentence.startswith(who) and who in event.devices else sentence[:1].upper() + sentence[1:]


def _outage(who: str, event: Event, clause: str) -> str:
    if event.finding.reason == Reason.INVERTER_STOPPED:
        return clause
    length = length_of(event.finding.hours / len(event.devices))
    if event.finding.reason == Reason.LISTED_OUTAGE:
        advice = ""
    elif by_words := advice_by_words(str(event.finding.figures.get("status", ""))):
        advice = by_words
    elif event.plant_wide:
        advice = "Check the grid connection, the main breaker and the protection relay."
    else:
        advice = "Check its error log, its breakers and its DC switch."
    trip = " together, a plant-wide trip," if len(event.devices) > 1 else ""
    said = f"{who} made nothing{trip} for {length} of daylight."
    if event.finding.reason == Reason.PARTLY_DOWN:
        said = f"{who} fell to half or less in full sun, as when it stops for {length}, or a part of it does."
    return " ".join(filter(None, [said, clause, advice]))


def _silence(who: str, event: Event, clause: str, listed: Collection[str]) -> str:
    said = f"No valid data from {who}. {clause or 'Nothing shows a standstill, so no loss is booked.'}"
    if event.plant_wide:
        return f"{said} Check the logger, and whether an export is missing."
    retire = f" If it is retired, {'give it' if event.devices[0] in listed else 'list it with'} an until in plant.toml."
    return f"{said} Check its link to the logger.{retire if event.is_open else ''}"
