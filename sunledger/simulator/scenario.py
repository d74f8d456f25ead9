"""Everything that decides a simulation."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from sunledger.arrays import Floats
from sunledger.simulator import faults as kinds
from sunledger.simulator.faults import Fault, devices_of
from sunledger.simulator.inverter import Hardware, SandiaCurve
from sunledger.simulator.realism import Climate, Realism
from sunledger.simulator.technologies import Technology

REVENUE_METER = "utility"
CHECK_METER = "check"
GRID_VOLTAGE_V = 400.0
_WITH_A_SHARE = (kinds.Curtailment, kinds.Derate, kinds.StringFault, kinds.Shade, kinds.Snow, kinds.Outliers)


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The `with_` switches, `poa_sensors` and `missing_share` change what is written, never what happened."""

    name: str = "Simulated plant"
    seed: int = 0
    start: date = date(2023, 3, 1)
    days: int = 90
    step_minutes: int = 5
    minute_physics: bool = False
    """Run the physics every minute and log means, which understate clipping. Otherwise it runs once a row."""
    realism: Realism = field(default_factory=Realism)
    faults: tuple[Fault, ...] = ()

    timezone: str = "Europe/Rome"
    latitude: float = 41.9
    longitude: float = 12.5
    climate: Climate = field(default_factory=Climate)
    tariff: float | None = None
    currency: str = "EUR"
    site_load_kw: float = 0.0
    """The peak of the consumption behind the meter."""

    inverters: int = 4
    ac_kw: float = 100.0
    dc_ac_ratio: float = 1.3
    tilt: float = 25.0
    azimuth: float = 180.0
    gamma_pct: float = -0.38
    array_loss_pct: float = 6.0
    """The healthy derate at 1,000 W/m², averaged over inverters. Weak light adds to it."""
    strings: int = 8
    hardware: Hardware | SandiaCurve = field(default_factory=Hardware)

    with_nameplate: bool = True
    """`dc_kwp` is in the description; `ac_kw` has its own switch."""
    with_ac_kw: bool = True
    with_position: bool = True
    with_irradiance: bool = True
    with_module_temp: bool = True
    with_dc: bool = True
    with_meter: bool = True
    with_check_meter: bool = False
    with_counters: bool = False
    with_status: bool = False
    with_power_limit: bool = False
    with_strings: bool = False
    with_rain: bool = False
    with_wind: bool = False
    with_inverter_temp: bool = False
    poa_sensors: int = 1
    missing_share: float = 0.0
    noise: float = 1.0
    """Multiplies all measurement noise."""

    def __post_init__(self) -> None:
        if problems := [*self._bad_values(), *self._bad_faults()]:
            raise ValueError(" ".join(problems))

    @property
    def dc_kwp(self) -> float:
        return round(self.ac_kw * self.dc_ac_ratio, 6)

    @property
    def inverter_ids(self) -> tuple[str, ...]:
        return tuple(f"INV{number:02d}" for number in range(1, self.inverters + 1))

    @property
    def technologies(self) -> tuple[Technology, ...]:
        """Each inverter's; empty where the scenario names none."""
        return (self.realism.technologies * self.inverters)[: self.inverters]

    @property
    def sensor_ids(self) -> tuple[str, ...]:
        """The irradiance sensors that are logged."""
        further = (f"mast{number}" for number in range(2, self.poa_sensors + 1))
        return ("mast", *further) if self.with_irradiance else ()

    @property
    def meter_ids(self) -> tuple[str, ...]:
        return (REVENUE_METER,) * self.with_meter + (CHECK_METER,) * self.with_check_meter

    def random(self, purpose: str, first_day: int = 0) -> np.random.Generator:
        """A stream for each purpose, so that switching one thing on leaves every other draw as it was."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode()), first_day])

    def for_each_inverter(self, purpose: str, low: float, high: float) -> Floats:
        """(inverters, 1): a lasting trait, drawn evenly between the bounds."""
        return self.random(purpose).uniform(low, high, (self.inverters, 1))

    def _bad_values(self) -> Iterator[str]:
        if not 1 <= self.step_minutes <= 60:
            yield f"step_minutes is {self.step_minutes}; it must be from 1 to 60."
        if not 0 <= self.missing_share < 1:
            yield f"missing_share is {self.missing_share}; it must be at least 0 and below 1."
        for key in ("days", "inverters", "strings", "poa_sensors", "ac_kw", "dc_ac_ratio"):
            if getattr(self, key) <= 0:
                yield f"{key} is {getattr(self, key)}; it must be positive."

    def _bad_faults(self) -> Iterator[str]:
        """A fault that could not show would let an accuracy test pass for nothing."""
        for fault in self.faults:
            possible = self._possible_devices(fault)
            if not set(devices_of(fault)) <= set(possible):
                yield f"{fault} can only name: {', '.join(possible) or 'nothing in this scenario'}."
            if isinstance(fault, kinds.Span) and fault.end and pd.Timestamp(fault.end) <= pd.Timestamp(fault.start):
                yield f"{fault} must end after it starts."
            if isinstance(fault, _WITH_A_SHARE) and not 0 <= fault.share <= 1:
                yield f"{fault} needs a share from 0 to 1."
            if isinstance(fault, kinds.HeatDerating) and not 0 < fault.share <= 1:
                yield f"{fault} needs a share above 0, up to 1."
            if isinstance(fault, kinds.StringFault) and not 1 <= fault.string <= self.strings:
                yield f"{fault} needs a string from 1 to {self.strings}."
            if isinstance(fault, kinds.Snow) and fault.melt_days <= 0:
                yield f"{fault} needs positive melt_days."
            if isinstance(fault, kinds.Curtailment) and fault.signalled > (self.with_power_limit or self.with_status):
                yield f"{fault} needs with_power_limit or with_status to show its signal."

    def _possible_devices(self, fault: Fault) -> tuple[str, ...]:
        match fault:
            case kinds.DeadSensor() | kinds.LowSensor() | kinds.StuckSensor() | kinds.DriftingSensor():
                return self.sensor_ids
            case kinds.SlowMeter():
                return self.meter_ids
            case kinds.CounterReset():
                return self.meter_ids + self.inverter_ids * self.with_counters
            case kinds.WrongUnit() | kinds.Outliers():
                return self.inverter_ids + self.sensor_ids + self.meter_ids
            case _:
                return self.inverter_ids
