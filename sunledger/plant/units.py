"""Units that exports use, and their conversion to the one unit in which each quantity is stored."""

import re
import unicodedata
from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    """stored = read × factor + offset. A `per_interval` unit is a total: divide by the interval's hours too."""

    factor: float = 1.0
    offset: float = 0.0
    per_interval: bool = False


UNITS: dict[str, dict[str, Unit]] = {
    "power": {"kW": Unit(), "W": Unit(1e-3), "MW": Unit(1e3)},
    "energy": {"kWh": Unit(), "Wh": Unit(1e-3), "MWh": Unit(1e3), "GWh": Unit(1e6)},
    "reactive_power": {"kvar": Unit(), "var": Unit(1e-3), "Mvar": Unit(1e3)},
    "irradiance": {
        "W/m2": Unit(),
        "kW/m2": Unit(1e3),
        "Wh/m2": Unit(per_interval=True),
        "kWh/m2": Unit(1e3, per_interval=True),
        "MJ/m2": Unit(1e6 / 3600, per_interval=True),
        "J/cm2": Unit(1e4 / 3600, per_interval=True),
    },
    "temperature": {"C": Unit(), "F": Unit(5 / 9, -160 / 9), "K": Unit(1, -273.15)},
    "speed": {"m/s": Unit(), "km/h": Unit(1 / 3.6), "mph": Unit(0.44704), "kn": Unit(1852 / 3600)},
    "depth": {"mm": Unit(), "cm": Unit(10), "in": Unit(25.4)},
    "voltage": {"V": Unit(), "kV": Unit(1e3)},
    "current": {"A": Unit(), "mA": Unit(1e-3), "kA": Unit(1e3)},
    "frequency": {"Hz": Unit()},
    "percent": {"%": Unit()},
    "ratio": {"": Unit(), "%": Unit(0.01)},
    "state": {"": Unit()},
}


def _plain(spelling: str) -> str:
    text = unicodedata.normalize("NFKC", spelling).replace(" ", "")
    for decoration in ("°", "^", "deg"):
        text = text.replace(decoration, "")
    # Case is free, except that a small m is milli and never mega.
    return text if text.startswith("mW") else text.casefold()


def find_unit(quantity: str, spelling: str) -> Unit | None:
    """Returns the unit of this quantity that is spelt so (`W/m²`, `℃` and `KWH` too), or None."""
    wanted = _plain(spelling)
    return next((unit for name, unit in UNITS[quantity].items() if _plain(name) == wanted), None)


def known_unit(spelling: str) -> tuple[str, str] | None:
    """Returns the unit's usual spelling, and its quantity."""
    spelling = re.sub(r"(?i)(?<=[wh])[_ ]?(?=m\^?2)", "/", spelling.strip())
    for quantity, units in UNITS.items():
        if spelling and (unit := find_unit(quantity, spelling)):
            return next(name for name, other in units.items() if other is unit), quantity
    return None
