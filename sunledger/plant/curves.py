"""The `[curves.X]` and `[[topologies]]` of plant.toml, and the equipment data that a curve can refer to."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from math import prod
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from sunledger.plant.model import Model, Name, Positive, inside_the_plant

Staging = Literal["rated", "best", "parallel"]

SINGLE_CENTRAL = "sc"
MASTER_SLAVE = "ms"
MEASURED = "measured"
CANNOT_TELL = "cannot_tell"

MIN_POINTS = 3
MAX_LOAD = 2.5  # Curves must hold up to this DC power over the AC rating, since conversion loss is taken with no limit.

# The worst inverter of the CEC library reaches 81 % at its rating; a slip of scale lands far below.
_LEAST_EFFICIENCY_PCT = 70.0
_MAX_UNIT_SETS = 1024


def _require_plausible(efficiency_pct: float, where: str, advice: str) -> None:
    if efficiency_pct > 100:
        raise ValueError(f"the efficiency passes 100 %: it is {efficiency_pct:.5g} % at {where}. {advice}")
    if efficiency_pct < _LEAST_EFFICIENCY_PCT:
        raise ValueError(f"the efficiency is only {efficiency_pct:.3g} % at {where}. {advice}")


class QuadraticSpec(Model):
    """p_dc = p_ac + p0 + c_linear·p_ac + c_square·p_ac², with p the power over the AC rating."""

    model: Literal["quadratic"]
    p0: Annotated[float, Field(ge=0)]
    c_linear: float
    c_square: Annotated[float, Field(ge=0)]

    @model_validator(mode="after")
    def _physical(self) -> Self:
        if self.c_linear < 0 and self.c_linear * self.c_linear > 4 * self.p0 * self.c_square:
            raise ValueError(f"with c_linear = {self.c_linear} the efficiency passes 100 %. Check its sign.")
        advice = "p0, c_linear and c_square are fractions of the rating, such as 0.002, not percent or watts."
        for load, where in ((1.0, "full load"), (0.3, "30 % load")):
            loss = self.p0 + self.c_linear * load + self.c_square * load**2
            _require_plausible(100 * (load / (load + max(loss, 0))), where, advice)
        return self


class PowerLawSpec(Model):
    """Efficiency in % = k0·p_dc^k1 + k2, with p_dc the DC power over the AC rating."""

    model: Literal["power_law"]
    k0: Annotated[float, Field(le=0)]
    k1: Annotated[float, Field(ge=-10, lt=0)]
    k2: float

    @model_validator(mode="after")
    def _physical(self) -> Self:
        advice = "k0 and k2 are in percent, such as -0.04 and 98.5, for power as a fraction of the rating."
        for load in (1.0, 0.3, MAX_LOAD):
            _require_plausible(self.k0 * load**self.k1 + self.k2, f"{load:g} times the rating", advice)
        return self


class PowerRange(Model):
    """From `from_w` of DC power up to the next range, AC in W = k1·DC + k2_w."""

    from_w: Annotated[float, Field(ge=0)] = 0.0
    k1: Positive
    k2_w: float

    def ac_w(self, dc_w: float) -> float:
        return self.k1 * dc_w + self.k2_w


class PiecewiseSpec(Model):
    """Straight lines in watts, as fitted to one inverter whose rating is `ac_kw`."""

    model: Literal["piecewise"]
    ac_kw: Positive
    ranges: Annotated[tuple[PowerRange, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _physical(self) -> Self:
        rating_w = 1000 * self.ac_kw
        starts = [line.from_w for line in self.ranges]
        if starts[0] != 0 or any(upper <= lower for lower, upper in pairwise(starts)):
            raise ValueError("from_w must be 0 in the first of the ranges, and rise from each to the next.")
        if starts[-1] >= MAX_LOAD * rating_w:
            raise ValueError(f"from_w = {starts[-1]:g} lies far above ac_kw = {self.ac_kw:g}. Check both units.")
        advice = "In ranges, k1 is a fraction, such as 0.975, and k2_w is in watts, such as -8."
        for line, end in zip(self.ranges, [*starts[1:], MAX_LOAD * rating_w], strict=True):
            for dc_w in (line.from_w, end):
                if line.ac_w(dc_w) > dc_w:
                    raise ValueError(f"the efficiency passes 100 %: {dc_w:g} W gives {line.ac_w(dc_w):g} W. {advice}")
            if line.from_w < rating_w <= end:
                _require_plausible(100 * (line.ac_w(rating_w) / rating_w), "the rating", advice)
        for lower, upper in pairwise(self.ranges):
            if abs(step := upper.ac_w(upper.from_w) - lower.ac_w(upper.from_w)) > 0.02 * rating_w:
                raise ValueError(f"the ranges do not meet: the output jumps {step:g} W at from_w = {upper.from_w:g}.")
        return self


class PointsSpec(Model):
    """A datasheet's efficiency against AC output, both in percent: joined by lines, or smoothed by `fit`."""

    model: Literal["points"]
    load_pct: tuple[float, ...]
    efficiency_pct: tuple[float, ...]
    fit: Literal["quadratic", "power_law"] | None = None

    @field_validator("load_pct")
    @classmethod
    def _loads_in_percent(cls, loads: tuple[float, ...]) -> tuple[float, ...]:
        if len(set(loads)) < MIN_POINTS:
            raise ValueError(f"too few points ({len(set(loads))}). Give at least {MIN_POINTS}, from low to full load.")
        if min(loads) <= 0 or not 50 <= max(loads) <= 100 * MAX_LOAD:
            raise ValueError(
                f"the loads run from {min(loads):g} to {max(loads):g}. Give percent of the AC rating, above 0 and "
                "reaching at least 50, such as [5, 10, 20, 30, 50, 100]."
            )
        return loads

    @field_validator("efficiency_pct")
    @classmethod
    def _efficiencies_in_percent(cls, efficiencies: tuple[float, ...]) -> tuple[float, ...]:
        if efficiencies:
            _require_plausible(max(efficiencies), "its best", "Give percent, such as 97.6.")
            if min(efficiencies) <= 1:
                raise ValueError(f"{min(efficiencies):g} is no efficiency in percent. Give each like 97.6.")
        return efficiencies

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.load_pct) != len(self.efficiency_pct):
            raise ValueError(
                f"load_pct has {len(self.load_pct)} values and efficiency_pct has {len(self.efficiency_pct)}. "
                "Give one efficiency for each load."
            )
        if self.fit is None:
            points = sorted(zip(self.load_pct, self.efficiency_pct, strict=True))
            for (lower, lower_pct), (upper, upper_pct) in pairwise(points):
                if upper == lower or upper / upper_pct <= lower / lower_pct:
                    raise ValueError(
                        f"from load_pct {lower:g} to {upper:g}, output and DC power do not both rise. "
                        'Correct the points, or smooth them with fit = "quadratic".'
                    )
        return self


class CecSpec(Model):
    """An inverter of the California Energy Commission's list, by name."""

    model: Literal["cec"]
    name: Name


class OndSpec(Model):
    """A PVsyst inverter file, relative to plant.toml."""

    model: Literal["ond"]
    file: Annotated[Name, inside_the_plant("equipment/inverter.OND")]


@dataclass(frozen=True)
class CecParameters:
    """The Sandia model's parameters, under the names and in the units (W, V) of the CEC library."""

    name: str
    paco: float
    pdco: float
    vdco: float
    pso: float
    c0: float
    c1: float
    c2: float
    c3: float
    model: ClassVar[str] = "cec"


@dataclass(frozen=True)
class OndParameters:
    """An OND file's AC against DC power at its nominal voltage. Both rise, from the threshold with no output."""

    name: str
    ac_kw: float
    dc_w: tuple[float, ...]
    ac_w: tuple[float, ...]
    model: ClassVar[str] = "ond"


CurveSpec = Annotated[
    QuadraticSpec | PowerLawSpec | PiecewiseSpec | PointsSpec | CecSpec | OndSpec, Field(discriminator="model")
]
# A curve that needs no further file or library.
ResolvedCurve = QuadraticSpec | PowerLawSpec | PiecewiseSpec | PointsSpec | CecParameters | OndParameters

CURVE_MODELS: dict[str, type[Model]] = {
    "quadratic": QuadraticSpec,
    "power_law": PowerLawSpec,
    "piecewise": PiecewiseSpec,
    "points": PointsSpec,
    "cec": CecSpec,
    "ond": OndSpec,
}


class UnitSpec(Model):
    ac_kw: Positive
    curve: Name | None = None  # Left out, the unit takes the plant's own curve.


class TopologySpec(Model):
    id: Name
    units: tuple[UnitSpec, ...]
    staging: Staging = "rated"
    cost: Annotated[float, Field(ge=0)] | None = None

    @field_validator("id")
    @classmethod
    def _not_reserved(cls, name: str) -> str:
        if name.casefold() in (MEASURED, CANNOT_TELL):
            raise ValueError(f'"{name}" is reserved for the results. Choose another id.')
        return name

    @model_validator(mode="after")
    def _workable(self) -> Self:
        if not self.units:
            raise ValueError("units is empty. List at least one, such as units = [{ ac_kw = 100 }].")
        sets = prod(count + 1 for count in Counter(self.units).values())
        if self.staging == "best" and sets > _MAX_UNIT_SETS:
            raise ValueError(
                f'staging = "best" would weigh {sets} sets of these units, and {_MAX_UNIT_SETS} is the most. '
                'Use fewer kinds of unit, or staging = "rated".'
            )
        return self
