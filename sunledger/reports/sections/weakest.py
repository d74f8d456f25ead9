"""The weakest inverter and the weakest string, by their median day, so that an outage does not make one look weak."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.array_health.imbalance import DEAD_STRING_PCT
from sunledger.plant.phrases import named
from sunledger.reports.parts import percent
from sunledger.reports.tables import PlantTables, median_by
from sunledger.store.reader import Rows

DEAD_STRING_ADVICE = "Unless it was moved, check its fuse and its connectors."
_TYPICAL_DAYS = 365
_LEAST_GAP_PCT = 0.05  # Less is spelt as 0.0.


@dataclass(frozen=True)
class WeakString:
    device: str
    string: str
    deviation_pct: float

    @property
    def is_dead(self) -> bool:
        return self.deviation_pct < DEAD_STRING_PCT


def string_days(tables: PlantTables) -> Rows:
    """Returns each string's daily deviation from its inverter's other strings."""
    return tables.rows("string_imbalance_daily", "device", "string", "day", "deviation_pct")


def weakest_string(days: Rows) -> WeakString | None:
    """Returns the string with the lowest median deviation on these days, or None if none is known."""
    if np.isnan(days["deviation_pct"]).all():
        return None
    (devices, device), (strings, string) = days.groups("device"), days.groups("string")
    usual = median_by(device * len(strings) + string, days["deviation_pct"], len(devices) * len(strings))
    inverter, position = divmod(int(np.nanargmin(usual)), len(strings))
    return WeakString(devices[inverter], strings[position], float(np.nanmin(usual)))


def sentences(tables: PlantTables) -> Iterator[str]:
    """Yields a sentence on the weakest inverter and one on the weakest string, where known."""
    days, when = _typical(tables.rows("inverter_imbalance_daily", "device", "day", "deviation_pct"))
    if len(days):
        names, device = days.groups("device")
        usual = median_by(device, days["deviation_pct"], len(names))
        weakest = named(names[usual.argmin()], "number")
        yield f"{when} the weakest inverter, {weakest}, makes {_gap(usual.min())} its peers per kWp."
    days, when = _typical(string_days(tables))
    if weak := weakest_string(days):
        carries = f"{when} the weakest string, string {weak.string} of inverter {weak.device}, carries"
        if weak.is_dead:
            yield f"{carries} nothing, though it once did. {DEAD_STRING_ADVICE}"
        else:
            yield f"{carries} {_gap(weak.deviation_pct)} the inverter's others. Strings that face other ways do differ."


def _typical(days: Rows) -> tuple[Rows, str]:
    known = ~np.isnan(days["deviation_pct"])
    recent = known & (days["day"] > days["day"][known].max() - _TYPICAL_DAYS) if known.any() else known
    return days.take(recent), "On a typical day" + " of the last year" * bool(recent.sum() < known.sum())


def _gap(deviation_pct: float) -> str:
    return f"{percent(-deviation_pct / 100)} less than" if deviation_pct <= -_LEAST_GAP_PCT else "as much as"
