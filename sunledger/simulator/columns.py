"""The columns of the export: their headers, their units and how finely they are rounded."""

from typing import NamedTuple

from sunledger.simulator.scenario import REVENUE_METER

TIME_HEADER = "Timestamp"
STATUS_WORDS = {"Feeding": "running", "Waiting": "standby", "Error": "fault", "Derating": "limited"}
"""The logger's words, and what they mean. A status reading is a position in this table."""


class Channel(NamedTuple):
    device: str
    signal: str
    string: str = ""


class Format(NamedTuple):
    label: str
    unit: str | None
    decimals: int
    counter: bool = False


FORMATS = {
    "poa": Format("POA", "W/m2", 1),
    "temp_air": Format("T air", "C", 1),
    "temp_module": Format("T module", "C", 1),
    "wind_speed": Format("Wind", "m/s", 1),
    "temp_inverter": Format("Tinv", "C", 1),
    "rain": Format("Rain", "mm", 2),
    "string_current": Format("Istr", "A", 2),
    "ac_power": Format("Pac", "kW", 2),
    "dc_power": Format("Pdc", "kW", 2),
    "dc_voltage": Format("Vdc", "V", 1),
    "current_l1": Format("I1", "A", 2),
    "current_l2": Format("I2", "A", 2),
    "current_l3": Format("I3", "A", 2),
    "ac_energy": Format("Etotal", "kWh", 2, counter=True),
    "power_limit": Format("Plimit", "%", 1),
    "status": Format("Status", None, 0),
    "export_energy": Format("export", "kWh", 2, counter=True),
}


def header(channel: Channel) -> str:
    """Returns the column's name in the simulated export, such as "INV01 Pac"."""
    label = FORMATS[channel.signal].label
    if channel.device.startswith("mast"):
        return f"{label} {channel.device.removeprefix('mast')}".strip()
    if channel.signal == "export_energy":
        return f"{'Meter' if channel.device == REVENUE_METER else 'Check meter'} {label}"
    return f"{channel.device} {label}{channel.string}"
