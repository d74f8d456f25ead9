"""The window from which parameters are fitted. It is fixed, or each new day would restate all history."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from sunledger.analytics.roster import postings
from sunledger.analytics.survey import Survey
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


def windows_of(plant: Plant, surveys: Mapping[str, Survey]) -> dict[str, Windows]:
    """For each inverter and period of its description."""
    specs: dict[str, Inverter] = {}
    found: set[str] = set()
    for month in sorted(surveys):
        found |= surveys[month].first_seen.keys()
        specs |= {posting.key: posting.spec for posting in postings(plant, month, found)}
    seen = {month: {unit.key: unit for unit in survey.units} for month, survey in surveys.items()}
    windows = {}
    for key, spec in specs.items():
        own = {month: units[key] for month, units in seen.items() if key in units}
        output, sky, dc = (
            choose_months({month: getattr(unit, days) for month, unit in own.items()}, spec.calibration)
            for days in ("output_days", "sky_days", "dc_days")
        )
        windows[key] = Windows(spec, output, sky, dc)
    return windows
