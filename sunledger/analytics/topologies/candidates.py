"""The topologies that a plant is compared with, and the one that it behaves as."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sunledger.analytics.models.inverters import staging
from sunledger.analytics.models.inverters.curves import TYPICAL, Curve, Quadratic
from sunledger.analytics.models.inverters.fitting import fit_quadratic
from sunledger.analytics.models.inverters.staging import InverterUnit, Topology, build_topology, dispatch
from sunledger.analytics.topologies.identification import TopologyFit, judge_defaults, judge_topologies
from sunledger.arrays import Floats, Ints
from sunledger.plant.curves import MASTER_SLAVE, Staging, TopologySpec
from sunledger.plant.description import Inverter, Plant

UNSTAGED = "unstaged"  # The declared topology with all its units running at once: what a failed staging looks like.


@dataclass(frozen=True)
class OwnCurve:
    """The curve of one of the plant's units, for topologies that name none."""

    given: str | None = None
    fitted: Quadratic | None = None
    loads: tuple[float, float] | None = None  # The DC power over the rating that the fit has seen.
    staging: Staging = "best"
    is_measured_per_unit: bool = False  # The units report one by one, so the fit cannot have taken in their staging.

    def curve(self, curves: Mapping[str, Curve]) -> Curve:
        """The given curve, else the fitted one, else a typical one."""
        return curves[self.given] if self.given else self.fitted or TYPICAL

    @property
    def source(self) -> str:
        """Where the curve comes from: "given", "fitted" or "assumed"."""
        return "given" if self.given else "fitted" if self.fitted else "assumed"


def given_curve(specs: Sequence[Inverter]) -> str | None:
    """Returns the curve that all inverters name, if there is one."""
    names = {spec.curve for spec in specs}
    return names.pop() if len(names) == 1 else None


def bus_ratings(specs: Sequence[Inverter]) -> tuple[float, ...]:
    """Returns the units' ratings, where all the inverters share one DC bus."""
    on_one_bus = len(specs) > 1 and len({spec.dc_bus for spec in specs}) == 1 and specs[0].dc_bus is not None
    return tuple(spec.ac_kw or 0 for spec in specs) if on_one_bus and all(spec.ac_kw for spec in specs) else ()


def topologies_of(
    plant: Plant, curves: Mapping[str, Curve], own_curve: OwnCurve, rating_kw: float, bus: Sequence[float] = ()
) -> list[Topology]:
    """Returns the topologies that plant.toml lists; else one unit, and three equal ones or those of the plant's bus."""
    curve = own_curve.curve(curves)
    if plant.topologies:
        return [build_topology(spec, curves, curve) for spec in plant.topologies]
    single, staged = staging.default_topologies(curve, rating_kw, own_curve.staging)
    if bus:
        staged = Topology(MASTER_SLAVE, tuple(InverterUnit(kw * rating_kw / sum(bus), curve) for kw in bus), "rated")
    return [single, staged]


def judge(
    plant: Plant,
    curves: Mapping[str, Curve],
    own_curve: OwnCurve,
    pairs: tuple[Floats, Floats, Ints],
    rating_kw: float,
    bus: Sequence[float] = (),
    with_unstaged: bool = False,
) -> TopologyFit:
    """The topology that measured DC and AC in kW, with their days, point to, and the unit curve that it implies.

    A curve that is fitted to a staged plant's totals already holds the staging, and one unit with that curve would
    always win. So where the curve is not known, each candidate gets the one that suits it best.
    """
    curve_is_known = own_curve.given is not None or own_curve.is_measured_per_unit
    if not plant.topologies and not curve_is_known:
        return judge_defaults(*pairs, rating_kw)
    candidates = topologies_of(plant, curves, own_curve, rating_kw, bus)
    fits: dict[str, Quadratic | None] = {}
    if not curve_is_known:
        fits = {spec.id: _unit_curve(spec, curves, *pairs[:2]) for spec in plant.topologies}
        candidates = [build_topology(spec, curves, fits[spec.id] or TYPICAL) for spec in plant.topologies]
    declared = next((topology for topology in candidates if topology.id == plant.built_as), None)
    if with_unstaged and declared and len(declared.units) > 1 and declared.staging != "parallel":
        rival = replace(declared, id=UNSTAGED, staging="parallel")
        if fits.get(declared.id) and (plain := fit_quadratic(*(kw / declared.ac_kw for kw in pairs[:2]))):
            rival = Topology(UNSTAGED, (InverterUnit(declared.ac_kw, plain.curve),))
        candidates = [declared, rival]
    verdict = judge_topologies(*pairs, candidates)
    return replace(verdict, unit_curve=fits.get(verdict.verdict))


def _unit_curve(spec: TopologySpec, curves: Mapping[str, Curve], dc_kw: Floats, ac_kw: Floats) -> Quadratic | None:
    """The curve that the units would have if the plant were this topology. `best` stages by it, hence the rounds."""
    if all(unit.curve for unit in spec.units):
        return None
    curve, ratings = None, np.array([unit.ac_kw for unit in spec.units])
    for _ in range(3 if spec.staging == "best" and len(ratings) > 1 else 1):
        staged = dispatch(build_topology(spec, curves, curve or TYPICAL), dc_kw)
        running_kw = np.where(staged.stage > 0, (staged.sets @ ratings)[staged.stage], np.nan)
        fit = fit_quadratic(dc_kw / running_kw, ac_kw / running_kw)
        curve = fit.curve if fit else curve
    return curve
