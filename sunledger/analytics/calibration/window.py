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
    """A parameter's window is the first months that have what it needs, so a sensor added later still counts."""

    spec: Inverter
    output: tuple[str, ...]
    sky: tuple[str, ...]
    dc: tuple[str, ...]

    @property
    def months(self) -> set[str]:
        return {*self.output, *self.sky, *self.dc}


def choose_months(usable_days: Mapping[str, int], given: tuple[date, date] | None) -> tuple[str, ...]:
    """The first twelve months with usable days, without the newest unless under 30 days would remain."""
    months = [month for month in sorted(usable_days) if usable_days[month]]
    if given:
        inside = [month for month in months if first_day(month) <= given[1] and last_day(month) >= given[0]]
        if inside:
            return tuple(inside)
    if sum(usable_days[month] for month in months[:-1]) >= _FEWEST_DAYS:
        months = months[:-1]
    return tuple(months[:_MONTHS])


def windows_of(plant: Plant, sampled: Mapping[str, Sampled]) -> dict[str, Windows]:
    """For each inverter and period of its description."""
    specs: dict[str, Inverter] = {}
    found: set[str] = set()
    for month in sorted(sampled):
        found |= set(sampled[month].found)
        specs |= {service.key: service.spec for service in service_periods(plant, month, found)}
    windows = {}
    for key, spec in specs.items():
        days = {month: samples.days[key] for month, samples in sampled.items() if key in samples.days}
        output, sky, dc = (
            choose_months({month: counts[kind] for month, counts in days.items()}, spec.calibration)
            for kind in range(3)
        )
        windows[key] = Windows(spec, output, sky, dc)
    return windows
