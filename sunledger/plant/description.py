"""The plant description: equipment, site and sources, as plant.toml gives them."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from itertools import combinations
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from sunledger.plant.curves import MASTER_SLAVE, SINGLE_CENTRAL, CurveSpec, TopologySpec
from sunledger.plant.model import Model, Name, Names, Positive, Zone, check_days, fold, nearest
from sunledger.plant.modules import DcSide, ModuleSpec, SizingSpec, dc_contradictions
from sunledger.plant.mounts import FixedMount, Mount
from sunledger.plant.operation import Alerts
from sunledger.plant.phases import Circuit, Phase
from sunledger.plant.signals import WHOLE_PLANT, Family
from sunledger.plant.sources import Source
from sunledger.plant.tariffs import Tariff, hidden_tariffs

ASSUMED_GAMMA_PCT = -0.4
ASSUMED_NOCT_C = 45.0


class Service(Model):
    """The days on which a piece of equipment is in service, both ends included."""

    since: date = Field(default=date.min, alias="from")
    until: date = date.max

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        check_days(self.since, self.until)
        return self


class InverterKeys(Service, DcSide):
    """What `[defaults]` can give every inverter."""

    dc_kwp: Positive | None = None
    ac_kw: Positive | None = None
    tilt: Annotated[float, Field(ge=0, le=90)] | None = None
    azimuth: Annotated[float, Field(ge=0, le=360)] | None = None
    gamma_pct: float | None = None
    noct_c: Annotated[float, Field(ge=20, le=80)] | None = None
    weather: Names = ()
    array_loss_pct: Annotated[float, Field(ge=-30, lt=100)] | None = None
    curve: Name | None = None
    dc_bus: Name | None = None  # Inverters that give the same name are staged units on one DC bus.
    phase: Phase | None = None  # The one that a single-phase inverter feeds.
    calibration: tuple[date, date] | None = None

    @field_validator("gamma_pct")
    @classmethod
    def _percent_per_kelvin(cls, gamma: float | None) -> float | None:
        if gamma and not -1 <= gamma <= -0.05:
            raise ValueError(f"{gamma} is no power coefficient in % per kelvin. It is negative, such as -0.4.")
        return gamma

    @field_validator("calibration")
    @classmethod
    def _window_in_order(cls, window: tuple[date, date] | None) -> tuple[date, date] | None:
        if window and window[1] < window[0]:
            raise ValueError(f"{window[1]} is before {window[0]}. Write [first day, last day].")
        return window


class InverterEntry(InverterKeys):
    id: Name | None = None
    ids: Names = ()
    aliases: Names = ()

    @model_validator(mode="after")
    def _named(self) -> Self:
        if (self.id is None) == (not self.ids):
            raise ValueError('give either id = "INV1" or ids = ["INV1", "INV2"].')
        if self.aliases and len(self.ids) > 1:
            raise ValueError("aliases belong to one inverter. List it on its own, with id.")
        return self


class Inverter(InverterKeys):
    """One inverter over one period of service, with the defaults filled in."""

    id: str
    aliases: Names = ()

    @property
    def mount(self) -> Mount | None:
        """The array's mount; None unless the keys fix its plane. A flat array needs no azimuth."""
        if self.tilt is None or (self.tilt and self.azimuth is None):
            return None
        return FixedMount(self.tilt) if self.azimuth is None else FixedMount(self.tilt, self.azimuth)

    @property
    def gamma_per_k(self) -> float:
        return (ASSUMED_GAMMA_PCT if self.gamma_pct is None else self.gamma_pct) / 100

    @property
    def noct_or_assumed_c(self) -> float:
        return ASSUMED_NOCT_C if self.noct_c is None else self.noct_c


class Meter(Service):
    id: Name
    aliases: Names = ()
    role: Literal["revenue", "check"] | None = None
    accuracy_pct: Annotated[float, Field(gt=0, le=20)] = 1.0
    site_load: bool = False


class Thresholds(Model):
    daylight_w_m2: Annotated[float, Field(ge=0, le=400)] = 20.0
    max_power_pct: Annotated[float, Field(ge=100)] = 120.0
    max_output_over_nominal: Annotated[float, Field(gt=1)] = 1.5
    stuck_minutes: Positive = 90.0
    sensor_disagreement_pct: Annotated[float, Field(gt=0, lt=100)] = 20.0
    clock_shift_minutes: Positive = 40.0
    no_data_minutes: Positive = 60.0
    underperformance_pct: Annotated[float, Field(gt=0, lt=100)] = 4.0
    underperformance_days: Annotated[int, Field(ge=1)] = 3
    unbalance_pct: Annotated[float, Field(gt=0, lt=100)] = 5.0
    dc_voltage_pct: Annotated[float, Field(gt=0, lt=30)] = 5.0
    min_load_pct: Annotated[float, Field(gt=0, lt=100)] = 10.0
    meter_change_pct: Annotated[float, Field(gt=0, lt=100)] = 1.0


class Plant(Model):
    name: str | None = None
    timezone: Zone
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    tariff: Annotated[float, Field(ge=0)] | None = None
    tariffs: tuple[Tariff, ...] = ()  # `tariff` is the price wherever none of these applies.
    currency: str | None = None
    co2_kg_per_kwh: Annotated[float, Field(ge=0, le=2)] | None = None
    cleaning_cost: Annotated[float, Field(ge=0)] | None = None  # Of cleaning all of the plant's modules once.
    investment: Positive | None = None
    upkeep_pct: Annotated[float, Field(ge=0, le=100)] = 0.0  # Of the investment, spent each year.
    salvage_pct: Annotated[float, Field(ge=-100, le=100)] = 0.0  # Of the investment: what is left at the end.
    budget_kwh: tuple[Annotated[float, Field(ge=0)], ...] = ()  # The planned energy of each month, January first.
    grid_voltage_v: Positive | None = None
    reference_temp_c: Annotated[float, Field(ge=-20, le=80)] | None = None
    calibration: tuple[date, date] | None = None
    built_as: Name | None = None  # The id of the topology that the plant is declared to be.
    discount_pct: Annotated[float, Field(ge=0, le=100)] | None = None
    lifetime_years: Annotated[int, Field(ge=1, le=100)] | None = None
    defaults: InverterKeys = InverterKeys()
    inverters: tuple[InverterEntry, ...] = ()
    meters: tuple[Meter, ...] = ()
    sources: Annotated[tuple[Source, ...], Field(min_length=1)]
    curves: dict[str, CurveSpec] = {}  # noqa: RUF012 - pydantic copies defaults
    modules: dict[str, ModuleSpec] = {}  # noqa: RUF012
    sizing: SizingSpec = SizingSpec()
    topologies: tuple[TopologySpec, ...] = ()
    circuits: dict[str, Circuit] = {}  # noqa: RUF012
    thresholds: Thresholds = Thresholds()
    alerts: Alerts = Field(default=Alerts(), exclude=True)

    @cached_property
    def listed_inverters(self) -> dict[str, list[Inverter]]:
        """Each listed inverter's periods of service, oldest first."""
        listed: dict[str, list[Inverter]] = {}
        for entry in self.inverters:
            for name in entry.ids or (str(entry.id),):
                listed.setdefault(name, []).append(self._with_defaults(name, entry))
        return {name: sorted(periods, key=lambda period: period.since) for name, periods in listed.items()}

    @property
    def latest_inverters(self) -> list[Inverter]:
        """Those that stay in service longest. With none listed, the defaults stand for the plant."""
        newest = [periods[-1] for periods in self.listed_inverters.values()] or self.inverter_periods(WHOLE_PLANT)
        last = max(spec.until for spec in newest)
        return [spec for spec in newest if spec.until == last]

    @property
    def has_tariff(self) -> bool:
        return self.tariff is not None or bool(self.tariffs)

    def inverter_periods(self, device: str) -> list[Inverter]:
        """The periods of any inverter; one that is found only in the data takes the defaults."""
        return self.listed_inverters.get(device) or [self._with_defaults(device, InverterKeys())]

    def meter_periods(self, device: str) -> list[Meter]:
        return [meter for meter in self.meters if meter.id == device] or [Meter(id=device)]

    def circuit(self, device: str) -> Circuit:
        given = (keys for name, keys in self.circuits.items() if fold(self.device_id(name, "phase")) == fold(device))
        return next(given, Circuit())

    def device_id(self, name: str | None, family: Family) -> str:
        """The id for a name in an export, or for a column that names no device."""
        if name is not None:
            return self._ids_by_name.get(fold(name), name.strip())
        if family == "weather":
            return "weather"
        listed = {meter.id for meter in self.meters} if family == "meter" else set(self.listed_inverters)
        if len(listed) == 1:
            return listed.pop()
        return "meter" if family == "meter" else WHOLE_PLANT

    def contradictions(self) -> Iterator[str]:
        """What is wrong between keys that are each valid."""
        if (self.latitude is None) != (self.longitude is None):
            yield "latitude and longitude go together. Give both, or neither."
        if len(self.budget_kwh) not in (0, 12):
            yield f"budget_kwh: found {len(self.budget_kwh)} figures. Give twelve, from January to December."
        if self.calibration and self.calibration[1] < self.calibration[0]:
            yield "calibration: the second day is before the first. Write [first day, last day]."
        for name, periods in self.listed_inverters.items():
            yield from _overlaps(f'inverter "{name}"', periods)
        for name in dict.fromkeys(meter.id for meter in self.meters):
            yield from _overlaps(f'meter "{name}"', self.meter_periods(name))
        for name, owner in self._names():
            if (other := self._ids_by_name[fold(name)]) != owner:
                yield f'"{name}" names both "{other}" and "{owner}". Give each id and alias to one device.'
        yield from hidden_tariffs(self.tariffs)
        yield from self._unknown_curves()
        yield from dc_contradictions(self.defaults, self.inverters, self.modules)
        yield from self._topology_contradictions()

    def _unknown_curves(self) -> Iterator[str]:
        uses = [("defaults", self.defaults.curve)]
        uses += [(f"inverter {number}", entry.curve) for number, entry in enumerate(self.inverters, 1)]
        uses += [
            (f"topology {number}, unit {position}", unit.curve)
            for number, topology in enumerate(self.topologies, 1)
            for position, unit in enumerate(topology.units, 1)
        ]
        for place, curve in uses:
            if curve is not None and curve not in self.curves:
                yield f'{place}, curve: "{curve}" has no [curves.{curve}] table. {nearest(curve, self.curves)}'

    def _topology_contradictions(self) -> Iterator[str]:
        ids = [topology.id for topology in self.topologies]
        for number, name in enumerate(ids, 1):
            if (first := ids.index(name) + 1) != number:
                yield f'topology {number}, id: "{name}" is also the id of topology {first}. Give each its own.'
        known = ids or [SINGLE_CENTRAL, MASTER_SLAVE]
        if self.built_as is not None and self.built_as not in known:
            yield f'built_as: "{self.built_as}" is not the id of a topology. {nearest(self.built_as, known)}'

    def _with_defaults(self, name: str, entry: InverterKeys) -> Inverter:
        given = self.defaults.model_dump(exclude_unset=True) | entry.model_dump(exclude_unset=True)
        given.pop("ids", None)
        keys: dict[str, Any] = {"calibration": self.calibration, **given, "id": name}
        return Inverter.model_construct(**keys)

    def _names(self) -> Iterator[tuple[str, str]]:
        inverters = [period for periods in self.listed_inverters.values() for period in periods]
        devices: list[Inverter | Meter] = [*inverters, *self.meters]
        yield from dict.fromkeys((name, device.id) for device in devices for name in (device.id, *device.aliases))

    @cached_property
    def _ids_by_name(self) -> dict[str, str]:
        return {fold(name): owner for name, owner in reversed(list(self._names()))}


def _overlaps(label: str, periods: Sequence[Service]) -> Iterator[str]:
    if any(one.since <= other.until and other.since <= one.until for one, other in combinations(periods, 2)):
        yield f"{label} is listed twice for the same days. End one entry with until, the day before the next's from."
