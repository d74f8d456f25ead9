"""The glossary: every signal that a column can be mapped to, and the stored field that holds it."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum
from typing import Literal

Family = Literal["weather", "inverter", "meter", "phase", "string"]
"""Each family of signals has a table of its own, `<family>_readings`."""

WHOLE_PLANT = "plant"
"""The device that stands for all inverters together."""


class State(IntEnum):
    """What a logger's status word, or a meter's quality mark, means."""

    RUNNING = 0
    STANDBY = 1
    FAULT = 2
    LIMITED = 3
    ACTUAL = 4
    ESTIMATED = 5


class IrradianceSource(StrEnum):
    """Where the irradiance in an array's plane comes from, in order of rank: the first that has a day is used."""

    POA = "poa"
    GHI = "ghi"

    @property
    def field(self) -> str:
        """The stored field that holds it."""
        return f"{self}_w_m2"


@dataclass(frozen=True)
class EnergyFlow:
    """Energy that passes a device in one direction."""

    name: str
    family: Family
    sign: Literal[1, -1]
    """1 towards the grid, and -1 from it."""

    @property
    def rates(self) -> tuple[str, str]:
        """The fields of its interval energy and its power, in order of rank."""
        return f"{self.name}_energy_kwh", f"{self.name}_power_kw"

    @property
    def counter(self) -> str:
        """The field of its counter."""
        return f"{self.name}_energy_counter_kwh"


FLOWS = {
    flow.name: flow
    for flow in (
        EnergyFlow("ac", "inverter", 1),
        EnergyFlow("dc", "inverter", 1),
        EnergyFlow("export", "meter", 1),
        EnergyFlow("import", "meter", -1),
    )
}


@dataclass(frozen=True)
class Field:
    """A stored column. A signal has several where it comes in kinds that cannot be converted into each other."""

    name: str
    signal: str
    family: Family
    quantity: str
    meaning: str
    added: bool = False
    """Columns that map to one device and this field are added; otherwise they are averaged."""
    counter: bool = False

    @property
    def is_word(self) -> bool:
        """Its values are positions among the words that the file used."""
        return self.quantity == "state"


def _power(signal: str, family: Family, meaning: str) -> Field:
    return Field(f"{signal}_kw", signal, family, "power", f"Mean {meaning}.", added=True)


def _energies(signal: str, family: Family, meaning: str) -> list[Field]:
    register = f"Counter of {meaning}, as it stood at started_at."
    return [
        Field(f"{signal}_kwh", signal, family, "energy", f"The interval's {meaning}.", added=True),
        Field(f"{signal}_counter_kwh", signal, family, "energy", register, added=True, counter=True),
    ]


def _per_phase(prefix: str, lines: str, unit: str, quantity: str, meaning: str) -> list[Field]:
    return [
        Field(f"{prefix}_{line}_{unit}", f"{prefix}_{line}", "phase", quantity, f"{meaning}, {line.upper()}.")
        for line in lines.split()
    ]


_FIELDS = [
    Field("poa_w_m2", "poa", "weather", "irradiance", "Mean irradiance in the plane of the array."),
    Field("ghi_w_m2", "ghi", "weather", "irradiance", "Mean global horizontal irradiance."),
    Field("temp_air_c", "temp_air", "weather", "temperature", "Air temperature."),
    Field("temp_module_c", "temp_module", "weather", "temperature", "Module temperature."),
    Field("wind_speed_m_s", "wind_speed", "weather", "speed", "Wind speed."),
    Field("rain_mm", "rain", "weather", "depth", "Rain in the interval."),
    _power("ac_power", "inverter", "AC output"),
    *_energies("ac_energy", "inverter", "AC energy"),
    _power("dc_power", "inverter", "DC input, all MPPT inputs together"),
    *_energies("dc_energy", "inverter", "DC energy"),
    Field("dc_voltage_v", "dc_voltage", "inverter", "voltage", "DC voltage, averaged over the MPPT inputs."),
    Field("dc_current_a", "dc_current", "inverter", "current", "DC current, all MPPT inputs together.", added=True),
    Field("power_limit_kw", "power_limit", "inverter", "power", "Ordered limit on AC output."),
    Field("power_limit_pct", "power_limit", "inverter", "percent", "Ordered limit, as a share of the AC rating."),
    Field("temp_inverter_c", "temp_inverter", "inverter", "temperature", "The inverter's own temperature."),
    Field("status", "status", "inverter", "state", "The logger's status: running, standby, fault or limited."),
    Field("string_current_a", "string_current", "string", "current", "The string's current.", added=True),
    Field("string_voltage_v", "string_voltage", "string", "voltage", "The string's voltage."),
    _power("export_power", "meter", "power to the grid"),
    *_energies("export_energy", "meter", "energy to the grid"),
    _power("import_power", "meter", "power from the grid"),
    *_energies("import_energy", "meter", "energy from the grid"),
    _power("net_power", "meter", "net power, export positive"),
    Field("export_mark", "export_mark", "meter", "state", "The source's own mark on the export: actual or estimated."),
    Field("import_mark", "import_mark", "meter", "state", "The source's own mark on the import: actual or estimated."),
    *_per_phase("voltage", "l1 l2 l3", "v", "voltage", "Line-to-neutral voltage"),
    *_per_phase("voltage", "l12 l23 l31", "v", "voltage", "Line-to-line voltage"),
    *_per_phase("current", "l1 l2 l3 n", "a", "current", "Current"),
    Field("frequency_hz", "frequency", "phase", "frequency", "Grid frequency."),
    Field("reactive_power_kvar", "reactive_power", "phase", "reactive_power", "Mean reactive power.", added=True),
    Field("power_factor", "power_factor", "phase", "ratio", "Power factor."),
    *_per_phase("thd_voltage", "l1 l2 l3", "pct", "percent", "Total harmonic distortion of the voltage"),
    *_per_phase("thd_current", "l1 l2 l3", "pct", "percent", "Total harmonic distortion of the current"),
    Field("vuf_pct", "vuf", "phase", "percent", "The analyser's own negative-sequence unbalance of the voltage."),
    Field("cuf_pct", "cuf", "phase", "percent", "The analyser's own negative-sequence unbalance of the current."),
    Field("flagged", "flagged", "phase", "ratio", "1 where the analyser flags the interval, otherwise 0."),
    Field("tpu_pct", "tpu", "phase", "percent", "Total phase unbalance of the currents, from waveforms."),
    Field("tpd_pct", "tpd", "phase", "percent", "Total phase distortion of the currents, from waveforms."),
]

FIELDS: dict[str, Field] = {field.name: field for field in _FIELDS}
SIGNALS: dict[str, list[Field]] = {
    signal: [field for field in _FIELDS if field.signal == signal]
    for signal in dict.fromkeys(field.signal for field in _FIELDS)
}
