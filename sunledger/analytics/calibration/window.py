"""The window from which parameters are fitted. It is fixed, or each new day would restate all history."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from sunledger.analytics.calibration.samples import Sampled
from sunledger.analytics.intervals.equipment import service_periods
from sunledger.plant.calendar import first_day, last_day
from sunledger.plant.description import Inverter, Plant

_MONTHS = 12
_FEWEST_DAYS = 30


@dataclass(frozen=True)
class Windows:
    """The months with output, with POA and with DC to fit from. Each has its own, so a later sensor still counts."""

    spec: Inverter
    output: tuple[str, ...]
    poa: tuple[str, ...]
    dc: tuple[str, ...]

    @property
    def months(self) -> set[str]:
        """The months of all three windows."""
        return {*self.output, *self.poa, *self.dc}


def choose_months(usable_days: Mapping[str, int], given: tuple[date, date] | None) -> tuple[str, ...]:
    """Returns the first twelve months with usable days, without the newest unless under 30 days would remain."""
    months = [month for month in sorted(usable_days) if usable_days[month]]
    inside = [month for month in months if given and first_day(month) <= given[1] and last_day(month) >= given[0]]
    if inside:
        return tuple(inside)
    if sum(usable_days[month] for month in months[:-1]) >= _FEWEST_DAYS:
        months = months[:-1]
    return tuple(months[:_MONTHS])


def windows_of(plant: Plant, sampled: Mapping[str, Sampled]) -> dict[str, Windows]:
    """Returns the windows of each inverter's service periods, by key."""
    specs: dict[str, Inverter] = {}
    found: set[str] = set()
    for month in sorted(sampled):
        found |= set(sampled[month].found)
        specs |= {service.key: service.spec for service in service_periods(plant, month, found)}
    windows = {}
    for key, spec in specs.items():
        days = {month: samples.days[key] for month, samples in sampled.items() if key in samples.days}
        usable = ({month: counts[kind] for month, counts in days.items()} for kind in range(3))
        windows[key] = Windows(spec, *(choose_months(counts, spec.calibration) for counts in usable))
    return windows
