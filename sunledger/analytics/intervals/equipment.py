"""Which equipment a plant has in a month, listed or found in the data."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from sunledger.plant.calendar import first_day, last_day
from sunledger.plant.description import Inverter, Meter, Plant
from sunledger.plant.signals import WHOLE_PLANT

_DAY = timedelta(days=1)


@dataclass(frozen=True)
class ServicePeriod:
    """An inverter over a period in which its description does not change."""

    spec: Inverter
    in_service: bool = True  # False outside its listed periods: what it reports then counts, with no nameplate.

    @property
    def key(self) -> str:
        """Its name among the plant's service periods."""
        return f"{self.spec.id}@{self.spec.since}"


def service_periods(plant: Plant, month: str, found: Collection[str]) -> list[ServicePeriod]:
    """Returns every inverter's periods that reach into the month. `found` are those known from the data."""
    devices, first, last = sorted({*plant.listed_inverters, *found}), first_day(month), last_day(month)
    return [
        service
        for device in devices
        for service in _service_periods_of(plant, device, devices)
        if service.spec.since <= last and service.spec.until >= first
    ]


def periods_of(plant: Plant, device: str, devices: Collection[str]) -> list[Inverter]:
    """Returns the periods of one of `devices`. Beside others, `plant` is their sum unless it is listed itself."""
    if device == WHOLE_PLANT and device not in plant.listed_inverters and len(devices) > 1:
        return _whole_plant(plant, devices)
    return plant.inverter_periods(device)


def _service_periods_of(plant: Plant, device: str, devices: Sequence[str]) -> list[ServicePeriod]:
    periods = periods_of(plant, device, devices)
    idle = [(date.min, periods[0].since - _DAY)] if periods[0].since > date.min else []
    idle += [(earlier.until + _DAY, later.since - _DAY) for earlier, later in pairwise(periods)]
    idle += [(periods[-1].until + _DAY, date.max)] if periods[-1].until < date.max else []
    idle = [(since, until) for since, until in idle if since <= until]
    unlisted = [Inverter.model_construct(id=device, since=since, until=until) for since, until in idle]
    return [ServicePeriod(spec) for spec in periods] + [ServicePeriod(spec, in_service=False) for spec in unlisted]


def _whole_plant(plant: Plant, devices: Collection[str]) -> list[Inverter]:
    """All inverters as one, anew for each change among them."""
    members = [spec for device in sorted({*devices} - {WHOLE_PLANT}) for spec in plant.inverter_periods(device)]
    changes = {spec.since for spec in members} | {spec.until + _DAY for spec in members if spec.until < date.max}
    starts = sorted(changes | {date.min})
    wholes = []
    for since, until in zip(starts, [*(start - _DAY for start in starts[1:]), date.max], strict=True):
        present = [spec for spec in members if spec.since <= since <= spec.until]
        one_plane = len({(spec.tilt, spec.azimuth) for spec in present}) == 1
        largest = max(present or members, key=lambda spec: spec.dc_kwp or 0)
        sensors = [spec.weather for spec in present]
        together = {
            "id": WHOLE_PLANT,
            "since": since,
            "until": until,
            "dc_kwp": total([spec.dc_kwp for spec in present]),
            "ac_kw": total([spec.ac_kw for spec in present]),
            "weather": tuple(sorted({name for names in sensors for name in names})) if all(sensors) else (),
            "tilt": largest.tilt if one_plane else None,
        }
        wholes.append(largest.model_copy(update=together))
    return wholes


def total(ratings: Sequence[float | None]) -> float | None:
    """Returns the sum of the ratings; None unless every one is known."""
    known = [rating for rating in ratings if rating is not None]
    return sum(known) if known and len(known) == len(ratings) else None


def plant_rating_kw(periods: Sequence[ServicePeriod]) -> float | None:
    """Returns the most that the inverters in service can deliver; None unless each has a rating or a nameplate."""
    serving = [service.spec for service in periods if service.in_service]
    single = [spec for spec in serving if spec.id != WHOLE_PLANT] or serving
    return total([spec.ac_kw or spec.dc_kwp for spec in single])


def revenue_meters(plant: Plant, found: Collection[str]) -> list[Meter]:
    """Returns the meters marked as revenue meters; with none marked, the one that is not a check meter.

    Listed meters take precedence over those found in the data, and may follow one another in time.
    """
    if marked := [meter for meter in plant.meters if meter.role == "revenue"]:
        return marked
    listed = {meter.id for meter in plant.meters}
    unmarked = [meter for meter in plant.meters if meter.role is None]
    candidates = sorted(unmarked or [Meter(id=name) for name in found if name not in listed], key=lambda m: m.since)
    return candidates if all(earlier.until < later.since for earlier, later in pairwise(candidates)) else []
