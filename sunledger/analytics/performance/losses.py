"""The one place that decides to which line of the ledger an inverter's kWh goes.

`interval_losses` books what an interval shows by itself. What only many days show, such as snow or soiling, is
estimated by `array_health` and moved by `book_causes`. Either way the lines add up to nominal less generated.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.findings import Finding, Reason
from sunledger.analytics.intervals.prices import worth
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.performance.result import InverterResult
from sunledger.arrays import Bools, Columns, Floats

_LINES = {
    Reason.STRING_CURRENT: "string",
    Reason.STEP_BELOW_PEERS: "string",
    Reason.STEP_BELOW_MODEL: "string",
    Reason.SHADING: "shading",
    Reason.SOILING: "soiling",
    Reason.SNOW: "snow",
    Reason.INVERTER_STOPPED: "downtime",
}


def interval_losses(result: InverterResult) -> dict[str, Floats]:
    """Returns the kWh of each line in each interval, for the part of it in which the output is known."""
    chain, ac, assessed, shortfall = result.model.chain, result.ac, result.assessed, result.shortfall_kwh
    stopped, named, only = result.outages.stopped, ac.known & ~result.running, ac.times.only
    hours = only(ac.hours, assessed)
    clipping = only((chain.ac - result.model.by_model) * ac.hours, chain.modelled)
    # Where the peers give the expected power, they show the array to have been better or worse than its model.
    by_peers = only((result.model.by_model - zero_if_unknown(result.model.kw)) * hours, named & assessed)
    booked = ac.times.zeros if assessed.all() else ac.kwh + clipping + only(shortfall, named)
    return {
        "temperature": (chain.nominal - chain.after_temperature) * hours,
        "array": (chain.after_temperature - chain.dc) * hours + by_peers,
        "conversion": (chain.dc - chain.ac) * hours,
        "clipping": clipping,
        "downtime": only(shortfall, stopped & ~result.maintenance & ~result.grid_outage),
        "maintenance": only(shortfall, stopped & result.maintenance),
        "grid_outage": only(shortfall, stopped & result.grid_outage),
        "curtailment": only(shortfall, result.curtailed),
        "derating": only(shortfall, result.derated),
        "unexplained": only(shortfall, assessed & ~named),
        "unassessed": only(0 - booked, ~assessed),  # Never −0.
    }


def book_total(days: Columns, kwh: float) -> None:
    """Books energy that only a monthly total tells. It has no nominal."""
    days["generated_kwh"][-1], days["estimated_kwh"][-1], days["unassessed_kwh"][-1] = kwh, 0, -kwh


@dataclass(frozen=True)
class Causes:
    """What the history shows of the inverters' days, with a value for each row of their daily sums."""

    lost_kwh: Mapping[str, Floats]  # While running, by line.
    snow_stopped: Bools  # The day's downtime is the snow's.
    snow_limited: Bools  # So is its curtailment: snow that melts while the sun sinks makes a plateau.
    learnt_kwh: Floats  # Dirt and age that calibration took for the array's derate, below the inverter's limit.
    learnt_clipped_kwh: Floats  # And beyond it.


def book_causes(days: Columns, causes: Causes) -> Columns:
    """Returns the daily sums with each cause moved to its line, out of the lines that held it."""
    assessed = zero_if_unknown(days["assessed_share"])
    lost = sum(causes.lost_kwh.values(), np.zeros(len(assessed)))
    # What was learnt leaves the array's line, or it would be booked twice and `unexplained` go negative.
    learnt, clipped = causes.learnt_kwh * assessed, causes.learnt_clipped_kwh * (assessed > 0)
    # An inverter under snow has no light to run on, so those hours count neither for nor against it.
    buried_h = np.where(causes.snow_stopped, days["down_h"] - days["excused_h"], 0)
    stopped = causes.lost_kwh["downtime"]
    changes = {
        "array_kwh": -learnt - clipped,
        "array_value": worth(-learnt - clipped, days["price"]),
        "clipping_kwh": clipped,
        "clipping_value": worth(clipped, days["price"]),
        "expected_kwh": learnt,
        "unexplained_kwh": learnt - lost * assessed,
        "unassessed_kwh": -lost * (1 - assessed),
        "downtime_kwh": stopped,
        "downtime_value": worth(stopped, days["price"]),
        "due_h": -buried_h,
        "down_h": zero_if_unknown(ratio(stopped, days["expected_kwh"])) * days["due_h"] - buried_h,
        "unassessed_down_h": -np.minimum(buried_h, days["unassessed_down_h"]),
    }
    booked = days | {name: days[name] + change for name, change in changes.items() if name in days}
    booked |= {f"{line}_kwh": kwh for line, kwh in causes.lost_kwh.items() if line != "downtime"}
    for line, snowed in (("downtime", causes.snow_stopped), ("curtailment", causes.snow_limited)):
        booked["snow_kwh"] = booked["snow_kwh"] + np.where(snowed, zero_if_unknown(days[f"{line}_kwh"]), 0)
        for name in days.keys() & {f"{line}_kwh", f"{line}_value"}:
            booked[name] = booked[name] - np.where(snowed, zero_if_unknown(days[name]), 0)
    return booked | {"added_expected_kwh": learnt, "added_clipping_kwh": clipped, "added_downtime_kwh": stopped}


def line_of(finding: Finding) -> str:
    """Returns the line that holds the energy of an underperformance finding."""
    return _LINES.get(finding.reason or Reason.BELOW_MODEL, "underperformance")
