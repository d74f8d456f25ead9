"""What ageing, dirt, snow, shade and broken strings leave of each array's current."""

import numpy as np

from sunledger.arrays import Floats
from sunledger.simulator import faults
from sunledger.simulator.clouds import daily_rain_mm
from sunledger.simulator.scenario import Scenario
from sunledger.simulator.sunlight import Sunlight
from sunledger.simulator.timeline import Timeline, instant

CAUSES = ("string", "shading", "soiling", "snow", "degradation")
_WASHING_RAIN_MM = 5.0
_THICKEST_DIRT = 0.3


def kept_by_cause(scenario: Scenario, timeline: Timeline, sunlight: Sunlight) -> dict[str, Floats]:
    """(inverters, intervals) for each cause that the scenario has. Their product is what the array keeps."""
    kept: dict[str, Floats] = {}
    for fault in scenario.faults:
        if isinstance(fault, faults.Span) and (effect := _effect(fault, scenario, timeline, sunlight)):
            cause, lost = effect
            struck = np.isin(scenario.inverter_ids, faults.devices_of(fault) or scenario.inverter_ids)
            span = timeline.during(fault)
            shares = kept.setdefault(cause, np.ones((scenario.inverters, len(timeline))))
            shares[struck, span] *= 1 - np.broadcast_to(lost, shares.shape)[struck, span]
    if any(isinstance(fault, faults.StringFault) for fault in scenario.faults):
        whole = np.array([string_health(scenario, timeline, device).mean(axis=0) for device in scenario.inverter_ids])
        kept["string"] = kept.get("string", 1.0) * whole
    return kept


def _effect(
    fault: faults.Span, scenario: Scenario, timeline: Timeline, sunlight: Sunlight
) -> tuple[str, Floats | float] | None:
    match fault:
        case faults.Derate():
            return "string", fault.share
        case faults.Degradation():
            return "degradation", fault.pct_per_year / 100 * timeline.days_since(fault.start) / 365
        case faults.Soiling():
            return "soiling", _dirt(fault, scenario)[timeline.day]
        case faults.Snow():
            left = -timeline.days_since(fault.end) / fault.melt_days if fault.end else 1.0
            return "snow", fault.share * np.clip(left, 0, 1)
        case faults.Shade():
            first, last = fault.azimuths
            behind = (sunlight.sun_azimuth >= first) & (sunlight.sun_azimuth < last)
            return "shading", fault.share * sunlight.beam_share * (behind & (sunlight.sun_elevation < fault.elevation))
    return None


def _dirt(fault: faults.Soiling, scenario: Scenario) -> Floats:
    """The share lost on each day of the scenario. A washed array is clean from that day's morning."""

    def day_of(time: faults.LocalTime) -> int:
        zone = scenario.timezone
        return round((instant(time, zone) - instant(scenario.start.isoformat(), zone)) / 86_400)

    days = np.arange(scenario.days)
    washed = np.isin(days, [day_of(time) for time in (fault.start, *fault.cleanings)])
    if fault.rain_cleans:
        washed |= daily_rain_mm(scenario) >= _WASHING_RAIN_MM
    dry_days = days - np.maximum.accumulate(days * washed)
    lost: Floats = np.minimum(fault.pct_per_day / 100 * dry_days, _THICKEST_DIRT)
    return lost


def string_health(scenario: Scenario, timeline: Timeline, device: str) -> Floats:
    """(strings, intervals): each string's current over a sound one's."""
    health = np.ones((scenario.strings, len(timeline)))
    for fault in scenario.faults:
        if isinstance(fault, faults.StringFault) and device in faults.devices_of(fault):
            health[fault.string - 1, timeline.during(fault)] *= 1 - fault.share
    return health


def split_by_cause(lost_kw: Floats, kept: dict[str, Floats]) -> dict[str, Floats]:
    """Causes multiply, so each takes a part in proportion to its logarithm, and their order does not matter."""
    depths = {cause: -np.log(np.maximum(shares, 1e-9)) for cause, shares in kept.items()}
    total = np.maximum(sum(depths.values()), 1e-12)
    nothing = np.broadcast_to(0.0, lost_kw.shape)
    return {cause: lost_kw * depths[cause] / total if cause in depths else nothing for cause in CAUSES}
