"""The choices of physics that set a real plant apart from a textbook one. Each is off by default."""

from dataclasses import dataclass
from typing import Literal

from sunledger.simulator.technologies import Technology


@dataclass(frozen=True, kw_only=True)
class Realism:
    """A figure that is "at most" is drawn from the scenario's seed for each inverter or sensor."""

    clouds: Literal["daily", "fronts"] = "daily"
    """One kind of sky for a whole day, or a cover that changes by the hour, with cumulus and dark spells."""
    cloud_delay_minutes: float = 0.0
    """Fronts reach an array at most this long before or after the mast, and not quite in the same shape."""
    transposition: Literal["haydavies", "perez"] = "haydavies"
    cell_temperature: Literal["faiman", "sapm"] = "faiman"
    """Under "sapm" the cells are warmer than the back sheet that is measured, and each array is cooled differently."""

    reflection: bool = False
    """The glass reflects by Fresnel's equations; the sensors do not."""
    technologies: tuple[Technology, ...] = ()
    """Dealt to the inverters in turn. With none, power is linear in temperature, by the scenario's `gamma_pct`."""
    array_spread_pct: float = 0.5
    """The standard deviation of the healthy derate among the arrays."""
    horizon_deg: float = 0.0
    """Each array has a skyline of at most this height. The sensors stand clear of it."""
    ground_coverage: float = 0.0
    """A row's width over the pitch, at most."""

    wake_w_m2: float = 0.0
    """An inverter starts at an irradiance of at most this, and stops at half of its own."""
    restart_minutes: int = 0
    """It first waits at most this long: at dawn, after a dark cloud and after an outage."""

    sensor_bias_pct: float = 0.0
    """The error of gain of an irradiance sensor, at most. A reading of DC power has half as much."""
    sensor_misalignment_deg: float = 0.0
    """At most this in tilt, and twice this in azimuth."""
    sensor_offset_w_m2: float = 0.0
    """What a dark sensor reads, at most, of either sign. It wanders from hour to hour."""
    thermometer_bias_k: float = 0.0
    standby_w: float = 0.0
    """What an inverter reads while it makes nothing, at most, of either sign."""
    decimals: tuple[tuple[str, int], ...] = ()
    """Signals that the logger rounds otherwise than usual, such as ("poa", 0)."""

    def __post_init__(self) -> None:
        if negative := [key for key, value in vars(self).items() if isinstance(value, int | float) and value < 0]:
            raise ValueError(f"{', '.join(negative)} must not be negative.")
        if self.ground_coverage >= 1:
            raise ValueError(f"ground_coverage is {self.ground_coverage}; it must be below 1.")
        if self.cloud_delay_minutes and self.clouds != "fronts":
            raise ValueError('cloud_delay_minutes needs clouds="fronts".')


@dataclass(frozen=True, kw_only=True)
class Climate:
    """Departures from the weather that the latitude alone gives."""

    cloudiness: float = 0.0
    """In standard deviations of a day's cloudiness: −1 is a desert, 0.6 the North Sea."""
    winter_cloudiness: float = 0.0
    """Added at midwinter and taken off at midsummer; negative for a monsoon."""
    warmth_k: float = 0.0
    linke_turbidity: float = 3.0
