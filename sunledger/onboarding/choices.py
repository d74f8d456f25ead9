"""The proposal for one column, and the first one that its name suggests."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace

from sunledger.arrays import Floats
from sunledger.connectors.wording import quoted
from sunledger.onboarding.evidence import Sample, peak
from sunledger.onboarding.labels import Label, read_label
from sunledger.plant.signals import SIGNALS
from sunledger.plant.sources import ColumnSpec
from sunledger.plant.units import known_unit

_QUANTITIES = ("temperature", "irradiance", "wind", "frequency", "power", "energy", "voltage", "current")
_PLAIN_UNITS = {"voltage": "V", "current": "A", "frequency": "Hz"}
_HOTTEST_C = {"temp_air": 50, "temp_module": 85}


@dataclass(eq=False)
class Choice:
    name: str
    label: Label
    values: Floats
    signal: str = ""
    unit: str | None = None
    device: str | None = None
    counter: bool = False
    scale: float = 1.0
    guesses: list[str] = field(default_factory=list)
    need: str | None = None  # What the user must confirm. Until then the line is commented out.
    left: str | None = None  # Why the column is not mapped at all.

    @property
    def is_flow(self) -> bool:
        return self.signal.endswith(("_power", "_energy"))

    @property
    def is_mapped(self) -> bool:
        return self.need is None and self.left is None

    @property
    def side(self) -> str:
        return self.signal.partition("_")[0]

    def hold(self, need: str) -> None:
        self.need = self.need or need

    def leave(self, reason: str) -> None:
        self.left = self.left or reason

    def column(self) -> ColumnSpec:
        return ColumnSpec(
            signal=self.signal, unit=self.unit, device=self.device, counter=self.counter, scale=self.scale
        )

    @property
    def factor(self) -> float:
        """From its unit to the signal's own."""
        return self.column().target()[1].factor

    def stored(self) -> Floats:
        """The values in the signal's own unit."""
        return self.values * self.factor * self.scale


def grouped(choices: Sequence[Choice], key: Callable[[Choice], Hashable]) -> list[list[Choice]]:
    """Returns the choices in groups of one key, without those that are left out."""
    groups: dict[Hashable, list[Choice]] = defaultdict(list)
    for choice in choices:
        if choice.left is None:
            groups[key(choice)].append(choice)
    return list(groups.values())


def first_choice(name: str, values: Floats, cell_unit: str | None, sample: Sample, is_long: bool) -> Choice:
    label = read_label(name)
    if unit := known_unit(cell_unit or ""):
        label = replace(label, unit=unit[0], quantity=unit[1])
    choice = Choice(name, label, values, unit=label.unit, device=label.device)
    named = next((quantity for quantity in _QUANTITIES if label.says(quantity)), None)
    quantity = {"speed": "wind"}.get(label.quantity or "", label.quantity) or named
    if label.says("other"):
        choice.leave("not a signal that Sunledger uses")
    elif quantity in ("power", "energy") and named in (None, "power", "energy", "current"):
        _flow(choice, quantity, is_long)
    elif quantity is None and label.says("ac", "dc", "made", "export", "import"):
        _flow(choice, "power" if sample.follows_the_sun(values) else "energy", is_long)
    elif quantity == "irradiance":
        _irradiance(choice, sample)
    elif quantity == "temperature" and label.says("air", "module") and not label.says("inverter"):
        _temperature(choice)
    elif quantity == "wind" and label.says("wind"):
        choice.signal, choice.left = "wind_speed", None if label.unit else "no unit is stated"
    elif quantity in _PLAIN_UNITS and not label.unknown:
        _electrical(choice, quantity)
    if not choice.signal:
        choice.leave("the name is not understood")
    elif choice.left is None and choice.unit is not None:
        try:
            choice.column()
        except ValueError:
            choice.leave("the unit does not fit the name")
    return choice


def _flow(choice: Choice, quantity: str, is_long: bool) -> None:
    label = choice.label
    if label.says("export") and label.says("import"):
        side = "net"
    elif label.says("export", "import"):
        side = "export" if label.says("export") else "import"
    elif label.says("meter") and not label.says("made", "sun"):
        side = "net"
    else:
        side = "dc" if label.says("dc") else "ac"
    choice.signal = "export_energy" if (side, quantity) == ("net", "energy") else f"{side}_{quantity}"
    if (side, quantity) == ("net", "energy"):
        choice.hold("confirm that this is energy sent to the grid; if it is drawn from it, write import_energy")
    if label.says("ac") and label.says("dc") and side == "dc":
        choice.hold("the name speaks of both sides: confirm that this is DC, or write ac for dc")
    if label.says("energy") and not label.says("power", "made") and label.quantity == "power":
        choice.hold("the name says energy and the unit power: confirm that this is power")
    if re.fullmatch(r"(19|20)\d\d", label.number):
        choice.hold("the name holds a year: keep only a column whose values belong to the rows' dates")
    if side in ("ac", "dc") and is_long:
        choice.device = None
    elif label.number and not label.device and side == "ac":
        choice.device = label.number


def _irradiance(choice: Choice, sample: Sample) -> None:
    label, highest = choice.label, peak(choice.values)
    choice.signal = "ghi" if label.says("ghi") else "poa"
    if label.says("poa") == label.says("ghi"):
        choice.hold('confirm that the sensor lies in the plane of the modules; if it is level, write signal = "ghi"')
    if choice.unit is None:
        choice.unit = "kW/m2" if highest < 2 else "W/m2"
        if sample.step <= 3600 and (400 <= highest <= 1600 or 0.4 <= highest <= 1.6):
            choice.guesses.append(f"{choice.unit}, from a peak of {highest:,.4g}")
        else:
            choice.hold(f"confirm that the irradiance is in {choice.unit}, or correct the unit")
    if label.unknown:
        choice.guesses.append(f"{quoted(' '.join(label.unknown))} only names the sensor")


def _temperature(choice: Choice) -> None:
    choice.signal = "temp_module" if choice.label.says("module") else "temp_air"
    if choice.unit is None:
        choice.unit = "C"
        if peak(choice.values) <= _HOTTEST_C[choice.signal]:
            choice.guesses.append("°C, from the range")
        else:
            choice.hold('the temperature is high for °C: confirm the unit, or write "F" or "K"')


def _electrical(choice: Choice, quantity: str) -> None:
    label = choice.label
    phase = label.phase or (int(label.number) if label.number in ("1", "2", "3") else None)
    if quantity == "frequency":
        choice.signal = "frequency"
    elif label.says("dc", "sun"):
        choice.signal = f"{'string' if label.says('string') else 'dc'}_{quantity}"
    elif phase and (label.phase or label.device or label.says("ac")):
        choice.signal = f"{quantity}_l{phase}"
    if choice.unit is None and choice.signal in SIGNALS:
        choice.unit = _PLAIN_UNITS[quantity]
        choice.guesses.append(f"the unit is {choice.unit}")
