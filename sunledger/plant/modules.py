"""The `[modules.X]` and `[sizing]` of plant.toml, an inverter's DC side, and a module's datasheet."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from sunledger.plant.model import Model, Name, Positive, inside_the_plant, nearest

Temperature = Annotated[float, Field(ge=-70, le=110)]

REQUIRED = ("voc_v", "isc_a", "vmp_v", "imp_a", "gamma_pct", "beta_voc_pct")
# Wide enough for the CEC library, and narrow enough to catch a fraction, or mV and mA, typed as a percentage.
_COEFFICIENTS = {
    "gamma_pct": ("power", -1.0, -0.1, -0.35),
    "beta_voc_pct": ("open-circuit voltage", -0.9, -0.15, -0.28),
    "alpha_isc_pct": ("short-circuit current", 0.0, 0.3, 0.05),
}
_FILL_FACTORS = (0.4, 0.9)
_NAMEPLATE_DOUBT = 0.03


@dataclass(frozen=True)
class Module:
    """A datasheet at standard conditions: 1,000 W/m² and 25 °C. Coefficients are in % per kelvin.

    Values that cannot be right raise ValueError.
    """

    voc_v: float
    isc_a: float
    vmp_v: float
    imp_a: float
    gamma_pct: float
    beta_voc_pct: float
    alpha_isc_pct: float = 0.05
    bypass_diodes: int = 3
    pmax_w: float | None = None  # The nameplate, where it is not simply Vmp × Imp.

    def __post_init__(self) -> None:
        if problems := [*self._wrong_points(), *self._wrong_coefficients()]:
            raise ValueError(" ".join(problems))

    @property
    def nameplate_w(self) -> float:
        return self.pmax_w or self.vmp_v * self.imp_a

    @property
    def fill_factor(self) -> float:
        return self.vmp_v * self.imp_a / (self.voc_v * self.isc_a)

    def _wrong_points(self) -> Iterator[str]:
        if not 0 < self.vmp_v < self.voc_v:
            yield f"vmp_v = {self.vmp_v:g} must lie between 0 and voc_v = {self.voc_v:g}. Are they swapped?"
        if not 0 < self.imp_a < self.isc_a:
            yield f"imp_a = {self.imp_a:g} must lie between 0 and isc_a = {self.isc_a:g}. Are they swapped?"
        elif 0 < self.vmp_v < self.voc_v and not _FILL_FACTORS[0] <= self.fill_factor <= _FILL_FACTORS[1]:
            yield (
                f"vmp_v × imp_a ({self.vmp_v:g} × {self.imp_a:g}) over voc_v × isc_a ({self.voc_v:g} × "
                f"{self.isc_a:g}) is a fill factor of {self.fill_factor:.2f}, which no module has. "
                "Take all four from the datasheet's column for standard conditions."
            )
        elif self.pmax_w is not None and abs(self.vmp_v * self.imp_a - self.pmax_w) > _NAMEPLATE_DOUBT * self.pmax_w:
            yield (
                f"pmax_w = {self.pmax_w:g}, but vmp_v × imp_a is {self.vmp_v * self.imp_a:.1f} W. "
                "Take all three from the datasheet's column for standard conditions."
            )
        if self.bypass_diodes < 0:
            yield f"bypass_diodes = {self.bypass_diodes} is no count. Most modules have 3."

    def _wrong_coefficients(self) -> Iterator[str]:
        for key, (quantity, least, most, usual) in _COEFFICIENTS.items():
            value = getattr(self, key)
            is_fraction = key == "alpha_isc_pct" and 0 < value < 0.001
            if is_fraction or not least <= value <= most:
                fault = "the wrong sign" if value * usual < 0 else "the wrong scale"
                yield f"{key} = {value:g} has {fault}. Give the {quantity}'s change in % per kelvin, such as {usual:g}."


class ModuleSpec(Model):
    """Datasheet values, or a CEC name or a PAN file; values that stand beside either replace its own."""

    cec: Name | None = None
    pan: Annotated[Name, inside_the_plant("equipment/module.PAN")] | None = None
    voc_v: Positive | None = None
    isc_a: Positive | None = None
    vmp_v: Positive | None = None
    imp_a: Positive | None = None
    pmax_w: Positive | None = None
    gamma_pct: float | None = None
    beta_voc_pct: float | None = None
    alpha_isc_pct: float | None = None
    bypass_diodes: Annotated[int, Field(ge=0, le=200)] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.cec and self.pan:
            raise ValueError("give either cec or pan, not both.")
        if not self.cec and not self.pan:
            self.datasheet()
        return self

    def datasheet(self, looked_up: dict[str, float] | None = None) -> Module:
        """`looked_up` is what the library or the file holds."""
        given = self.model_dump(include={field.name for field in fields(Module)}, exclude_none=True)
        values = (looked_up or {}) | given
        if missing := [key for key in REQUIRED if key not in values]:
            otherwise = "" if self.cec or self.pan else ', or give cec = "a name" or pan = "a file"'
            raise ValueError(f"it lacks {', '.join(missing)}. Add what is missing from the datasheet{otherwise}.")
        return Module(**values)  # type: ignore[arg-type]


class DcSide(Model):
    """The inverter keys that describe its strings and the limits of its input."""

    module: Name | None = None
    modules_per_string: Annotated[int, Field(ge=1, le=200)] | None = None
    strings: Annotated[int, Field(ge=1)] | None = None  # On all inputs together.
    max_dc_voltage_v: Positive | None = None
    mppt_window_v: tuple[Positive, Positive] | None = None
    mppt_inputs: Annotated[int, Field(ge=1)] = 1
    mppt_current_a: Positive | None = None  # Of each input.
    max_dc_kw: Positive | None = None
    max_array_kwp: Positive | None = None

    @field_validator("mppt_window_v", mode="before")
    @classmethod
    def _two_ends(cls, window: object) -> object:
        if not isinstance(window, list | tuple) or len(window) != 2:
            raise ValueError(f"found {window!r}. Write [lowest, highest] in volts, such as [333, 500].")
        return window

    @field_validator("mppt_window_v")
    @classmethod
    def _ends_in_order(cls, window: tuple[float, float]) -> tuple[float, float]:
        if window[0] >= window[1]:
            raise ValueError(f"{window[0]:g} is not below {window[1]:g}. Write [lowest, highest] in volts.")
        return window


def dc_contradictions(defaults: DcSide, inverters: Sequence[DcSide], modules: Collection[str]) -> Iterator[str]:
    places = {"defaults": defaults} | {f"inverter {number}": keys for number, keys in enumerate(inverters, 1)}
    for place, keys in places.items():
        if keys.module is not None and keys.module not in modules:
            advice = nearest(keys.module, modules)
            yield f'{place}, module: "{keys.module}" has no [modules.{keys.module}] table. {advice}'
        window = keys.mppt_window_v or defaults.mppt_window_v
        most_v = keys.max_dc_voltage_v or defaults.max_dc_voltage_v
        if (keys.mppt_window_v or keys.max_dc_voltage_v) and window and most_v and window[1] > most_v:
            yield f"{place}: mppt_window_v ends at {window[1]:g}, above max_dc_voltage_v = {most_v:g}. Check both."


class SizingSpec(Model):
    min_cell_temp_c: Temperature | None = None
    max_cell_temp_c: Temperature | None = None
    cable_drop_pct: Annotated[float, Field(ge=0, le=10)] = 1.0
    margin_pct: Annotated[float, Field(ge=0, le=50)] = 10.0  # Added to the lower end of the tracking window.
    row_length_m: Annotated[float, Field(gt=0, le=50)] | None = None  # Up the slope.
    array_cost_per_kwp: Positive | None = None
    inverter_cost_per_kw: Positive | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        coldest, hottest = self.min_cell_temp_c, self.max_cell_temp_c
        if coldest is not None and hottest is not None and coldest >= hottest:
            raise ValueError(f"min_cell_temp_c = {coldest:g} is not below max_cell_temp_c = {hottest:g}. Swap them.")
        return self
