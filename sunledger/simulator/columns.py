"""The columns of the export: their headers, their units and how finely they are rounded."""

from typing import NamedTuple

from sunledger.simulator.scenario import REVENUE_METER

TIME_HEADER = "Timestamp"
STATUS_WORDS = {"Feeding": "running", "Waiting": "standby", "Error": "fault", "Derating": "limited"}
"""The logger's words, and what they mean. A status reading is a position in this table."""


class ExportColumn(NamedTuple):
    device: str
    signal: str
    string: str = ""


class ColumnFormat(NamedTuple):
    label: str
    unit: str | None
    decimals: int
    counter: bool = False


FORMATS = {
    "poa": ColumnFormat("POA", "W/m2", 1),
    "temp_air": ColumnFormat("T air", "C", 1),
    "temp_module": ColumnFormat("T module", "C", 1),
    "wind_speed": ColumnFormat("Wind", "m/s", 1),
    "temp_inverter": ColumnFormat("Tinv", "C", 1),
    "rain": ColumnFormat("Rain", "mm", 2),
    "string_current": ColumnFormat("Istr", "A", 2),
    "ac_power": ColumnFormat("Pac", "kW", 2),
    "dc_power": ColumnFormat("Pdc", "kW", 2),
    "dc_voltage": ColumnFormat("Vdc", "V", 1),
    "current_l1": ColumnFormat("I1", "A", 2),
    "current_l2": ColumnFormat("I2", "A", 2),
    "current_l3": ColumnFormat("I3", "A", 2),
    "ac_energy": ColumnFormat("Etotal", "kWh", 2, counter=True),
    "power_limit": ColumnFormat("Plimit", "%", 1),
    "status": ColumnFormat("Status", None, 0),
    "export_energy": ColumnFormat("export", "kWh", 2, counter=True),
}


def header(channel: ExportColumn) -> str:
    """Returns the column's name in the simulated export, such as "INV01 Pac"."""
    label = FORMATS[channel.signal].label
    if channel.device.startswith("mast"):
        return f"{label} {channel.device.removeprefix('mast')}".strip()
    if channel.signal == "export_energy":
        return f"{'Meter' if channel.device == REVENUE_METER else 'Check meter'} {label}"
    return f"{channel.device} {label}{channel.string}"
