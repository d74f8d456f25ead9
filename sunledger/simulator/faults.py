"""What can go wrong. Faults only describe: the physics and the logger act on them.

A fault holds for the intervals that start in [start, end), on the plant's local clock.
"""

from dataclasses import dataclass
from datetime import datetime

LocalTime = datetime | str
"""A time without a zone, or its ISO form such as "2023-04-05 10:30"."""

Devices = str | tuple[str, ...]


@dataclass(frozen=True)
class Span:
    start: LocalTime
    end: LocalTime | None
    """None lasts to the end of the data."""


@dataclass(frozen=True)
class DeviceSpan(Span):
    devices: Devices


@dataclass(frozen=True)
class Outage(DeviceSpan):
    """The inverters make nothing, and report zero."""


@dataclass(frozen=True)
class Trip(Span):
    """Every inverter makes nothing, and reports zero."""


@dataclass(frozen=True)
class SilentInverter(DeviceSpan):
    """The inverters keep producing, but their cells are empty."""


@dataclass(frozen=True)
class SilentOutage(DeviceSpan):
    """The inverters make nothing, and their cells are empty."""


@dataclass(frozen=True)
class LoggerGap(Span):
    """The plant keeps producing, but no rows are written."""


@dataclass(frozen=True)
class Curtailment(Span):
    """Every inverter is held to `share` of its AC rating."""

    share: float = 0.5
    signalled: bool = False
    """The order shows in the power-limit and status columns, whichever the scenario has."""


@dataclass(frozen=True)
class HeatDerating(DeviceSpan):
    """The inverters' cooling fails, so they hold a ceiling that sinks as the day warms.

    It is `share` of the rating with the cabinet's air at 30 °C, and would reach zero at 95 °C.
    """

    share: float = 0.7


@dataclass(frozen=True)
class Derate(DeviceSpan):
    """The inverters' arrays lose `share` of their current, as when one string in eight is lost."""

    share: float = 0.125


@dataclass(frozen=True)
class StringFault(DeviceSpan):
    """One string of each of the inverters, counted from 1, loses `share` of its current."""

    string: int = 1
    share: float = 1.0


@dataclass(frozen=True)
class Shade(DeviceSpan):
    """An obstacle takes the beam from `share` of the arrays while the sun is between `azimuths`, below `elevation`."""

    azimuths: tuple[float, float] = (90.0, 140.0)
    elevation: float = 40.0
    share: float = 0.5


@dataclass(frozen=True)
class Soiling(Span):
    """Dirt gathers on every array, but not on the sensors, until heavy rain or one of the `cleanings` removes it."""

    pct_per_day: float = 0.15
    cleanings: tuple[LocalTime, ...] = ()
    rain_cleans: bool = True


@dataclass(frozen=True)
class Snow(Span):
    """In a frost, snow takes `share` of the light from every array. It thaws over the span's last `melt_days`."""

    share: float = 1.0
    melt_days: float = 2.0


@dataclass(frozen=True)
class Degradation(Span):
    """Every array loses a steady part of its first power each year."""

    pct_per_year: float = 0.8


@dataclass(frozen=True)
class DriftingSensor(DeviceSpan):
    """The irradiance sensors' gain changes steadily; negative where they read ever lower."""

    pct_per_year: float = -1.5


@dataclass(frozen=True)
class DeadSensor(DeviceSpan):
    """The irradiance sensors read zero."""


@dataclass(frozen=True)
class LowSensor(DeviceSpan):
    """The irradiance sensors read `factor` times the truth."""

    factor: float = 0.6


@dataclass(frozen=True)
class StuckSensor(DeviceSpan):
    """The irradiance sensors repeat the reading that they had at the start."""


@dataclass(frozen=True)
class StuckLogger(DeviceSpan):
    """The inverters keep producing, but all their cells repeat the values that they had at the start."""


@dataclass(frozen=True)
class InterpolatedGap(DeviceSpan):
    """The inverters keep producing, but their cells are straight lines between the rows on either side."""


@dataclass(frozen=True)
class Outliers(DeviceSpan):
    """In `share` of the intervals, by day or night, one signal jumps by 30 to 100 % of its highest reading."""

    signal: str = "ac_power"
    share: float = 0.01


@dataclass(frozen=True)
class ClockShift(Span):
    """Every stamp is later than the truth by `minutes`, so that stamps repeat at one end of the span."""

    minutes: int = 60


@dataclass(frozen=True)
class WrongUnit(DeviceSpan):
    """One signal is logged `factor` times too large, such as W under a header that is mapped as kW."""

    signal: str = "ac_power"
    factor: float = 1000.0


@dataclass(frozen=True)
class SlowMeter(DeviceSpan):
    """The meters count `percent` too little."""

    percent: float = 3.0


@dataclass(frozen=True)
class CounterReset:
    """The energy counters of these meters or inverters start again from zero."""

    start: LocalTime
    devices: Devices


Fault = Span | CounterReset


def devices_of(fault: Fault) -> tuple[str, ...]:
    """The devices that a fault names; none where it is the whole plant's."""
    if not isinstance(fault, DeviceSpan | CounterReset):
        return ()
    return (fault.devices,) if isinstance(fault.devices, str) else fault.devices
