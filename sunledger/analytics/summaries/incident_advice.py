"""What to check for an incident that has several events, by its cause and by what they have in common."""

import math

from sunledger.analytics.summaries.incident_patterns import Pattern
from sunledger.analytics.summaries.incidents import Cause, Incident
from sunledger.analytics.summaries.logger_words import advice_by_words

_BY_CAUSE = {
    ("no_data", Cause.PLANT_WIDE): "Check the logger, its power supply and its connection, and whether exports are "
    "missing.",
    ("no_data", Cause.FAULT): "Check the link to the logger: the bus cable, its termination and the addresses.",
    ("underperformance", Cause.STRING): "Check the strings' fuses, connectors and modules.",
    ("underperformance", Cause.FAULT): "Check the strings and fuses, and look for dirt or new shade on the array.",
    ("underperformance", Cause.PLANT_WIDE): "Look for soiling or snow, and check the irradiance sensor.",
    ("underperformance", Cause.SOILING): "The soiling view says whether a cleaning pays.",
    ("underperformance", Cause.SHADE): "It belongs to the site: nothing needs repair. Each event says where the sun "
    "stood; look there for trees that can be cut.",
    ("underperformance", Cause.SNOW): "It belongs to the site, and does not count as downtime.",
}
_BY_KIND = {
    "curtailment": "If nobody ordered it, check the export limit, the plant controller and the grid voltage. If it "
    "was ordered, check whether it is compensated.",
    "derating": "Check the fans, filters and heat sinks, and the ventilation and shade of the inverter's place. If it "
    "stays cool, check the grid voltage at its terminals.",
    "sensor_fault": "Check the sensor, its cable and its power supply.",
    "clock_shift": "Check the logger's clock and its summer time, and the source's timezone and stamp in plant.toml.",
    "unit_mismatch": "Check the unit and scale of those columns, and the ratings, in plant.toml.",
    "counter_mismatch": "The power is used. Check that each column is that device's counter on that side.",
    "counter_reset": "Those steps are left out. If no device was replaced, check how the logger keeps its counters.",
    "topology_mismatch": "Check the staging controller.",
}


def advice_for(incident: Incident, pattern: Pattern) -> str:
    """Returns what to check, or nothing where only the events themselves can say."""
    if incident.kind == "outage":
        return _outage_advice(incident, pattern)
    return _BY_CAUSE.get((incident.kind, incident.cause)) or _BY_KIND.get(incident.kind, "")


def _outage_advice(incident: Incident, pattern: Pattern) -> str:
    if incident.cause == Cause.LISTED:
        return "They are listed in periods.csv."
    for words, count in pattern.words:
        # A word that few of the stops carry does not explain the others.
        if 3 * count >= len(incident.events) and (by_words := advice_by_words(words)):
            return by_words
    if incident.cause == Cause.PLANT_WIDE:
        voltage = "Trips of all at high power point to grid overvoltage. " * pattern.in_strong_sun
        return f"{voltage}Check the grid connection, the main breaker and the protection relay's log."
    several, is_hot = pattern.most_at_once > 1, not math.isnan(pattern.temp_c)
    if pattern.in_strong_sun:
        heat, grid = (
            "overheating (fans, filters, ventilation)",
            "grid overvoltage (AC voltage, transformer tap)",
        )
        suspects = f"{heat}, {grid}" if is_hot and not several else f"{grid}, {heat}"
        order = " Ask also whether a plant controller or the network operator switches them off." * several
        return f"Stops at high power point to {suspects} or DC overvoltage. Read the error log for those times.{order}"
    if is_hot:
        return "Stops in the heat point to the cooling. Check the fans, filters and ventilation, and the error log."
    if pattern.in_the_morning:
        return (
            "Failed morning starts point to low insulation resistance after dew or rain or, on cold mornings, to DC "
            "overvoltage. Read the error log, and measure the strings' insulation while the array is wet. In "
            "winter, rule out snow first."
        )
    if several:
        return "Check what those that stop together share: a feeder, a transformer, a breaker or a controller."
    return "Read the error log for those times, and check the breakers and the DC switch."
