"""What a healthy inverter would have made, by the model where there is light to model, else by its peers."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.calibration.limit import limit_kw, plateau_kw
from sunledger.analytics.calibration.parameters import Parameters
from sunledger.analytics.exposure import Exposure, exposure_of
from sunledger.analytics.flows import Flow
from sunledger.analytics.inverters.curves import Curve
from sunledger.analytics.ledger.clipping import clipped_cells, up_to_the_limit
from sunledger.analytics.ledger.orders import period_cells, signalled_cells
from sunledger.analytics.month import PlantMonth, Unit
from sunledger.analytics.peers import Peers, plane_of
from sunledger.analytics.runs import high, zero_if_unknown
from sunledger.arrays import Bools, Floats
from sunledger.plant.periods import Period


@dataclass(frozen=True)
class Chain:
    """From the light to the healthy inverter's AC with no limit, in kW; 0 outside `modelled`."""

    modelled: Bools
    nominal: Floats
    after_temperature: Floats
    dc: Floats
    ac: Floats
    scatter: Floats | float
    """How far a healthy day may stray from it."""


@dataclass(frozen=True)
class Expectation:
    unit: Unit
    dc: Flow
    parameters: Parameters
    exposure: Exposure
    chain: Chain
    limit_kw: float
    clipped: Bools
    signalled: Bools
    listed_curtailment: Bools
    by_peers: Floats
    """From the peers on its own plane alone; NaN where none runs."""
    kw: Floats
    """By the best route; NaN where there is none."""


def model_chain(exposure: Exposure, nameplate_kwp: float | None, parameters: Parameters, curve: Curve) -> Chain:
    """With no nameplate the array counts as 1 kWp, and the calibrated derate carries its size."""
    with_heat, without = parameters.derate, parameters.derate_without_temperature
    modelled = ~np.isnan(exposure.light) & (without is not None)
    nominal = np.where(modelled, exposure.light, 0) * (nameplate_kwp or 1)
    if without is None:
        return Chain(modelled, nominal, nominal, nominal, nominal, math.inf)
    lit = np.flatnonzero(nominal > 0)
    poa, factor = exposure.poa[lit], exposure.factor[lit]
    warm = ~np.isnan(factor) & (with_heat is not None)
    derate = with_heat.at(poa) if with_heat else np.zeros(len(lit))
    scatter: Floats | float = with_heat.scatter if with_heat else without.scatter
    if not warm.all():
        derate[~warm], factor = without.at(poa[~warm]), np.where(warm, factor, 1)
        scatter = np.where(np.isnan(exposure.factor), without.scatter, scatter)
    after_temperature, dc, ac = np.zeros((3, len(nominal)))
    after_temperature[lit] = heated = nominal[lit] * factor
    dc[lit] = derated = heated * derate
    ac[lit] = curve.output(derated / parameters.rating_kw) * parameters.rating_kw
    return Chain(modelled, nominal, after_temperature, dc, ac, scatter)


def _is_a_peer(unit: Unit) -> bool:
    """Units on a DC bus are staged, so they are nobody's peers."""
    return not unit.stands_for_all and unit.spec.dc_bus is None


class _PeerPool:
    """The inverters' outputs per unit of size, where each is in `cells`."""

    def __init__(self, units: Sequence[Unit], sizes: Sequence[float], cells: Sequence[Bools]) -> None:
        self._scaled = np.full((len(units), len(cells[0])), np.nan, dtype=np.float32)
        self._planes: dict[object, list[int]] = defaultdict(list)
        for row, unit in enumerate(units):
            if _is_a_peer(unit):
                np.divide(unit.ac.kw, sizes[row], out=self._scaled[row], where=cells[row], casting="same_kind")
                self._planes[plane_of(unit.spec)].append(row)
        self._plane_of = {row: plane for plane, rows in self._planes.items() for row in rows}
        self._peers: dict[object, Peers] = {}

    def others(self, row: int, on_its_plane: bool) -> Floats:
        if row not in self._plane_of:
            return np.full(self._scaled.shape[1], np.nan)
        plane = self._plane_of[row] if on_its_plane or len(self._planes) == 1 else None
        if plane not in self._peers:
            self._peers[plane] = Peers(self._scaled if plane is None else self._scaled[self._planes[plane]])
        return self._peers[plane].without(self._scaled[row])


def expectations(
    month: PlantMonth, parameters: Mapping[str, Parameters], curves: Mapping[str, Curve], periods: Sequence[Period]
) -> list[Expectation]:
    units, grid = month.units, month.grid
    if not units:
        return []
    signalled = [signalled_cells(month, unit, parameters[unit.key].rating_kw) for unit in units]
    listed = [period_cells(grid, periods, "curtailment", unit.spec.id) for unit in units]
    ordered = [one | other for one, other in zip(signalled, listed, strict=True)]
    running = [(unit.ac.kw > 0) & ~unit.ac.estimated for unit in units]
    sizes = [parameters[unit.key].size for unit in units]
    free = _PeerPool(units, sizes, [cells & ~held for cells, held in zip(running, ordered, strict=True)])
    any_running = _PeerPool(units, sizes, running) if any(held.any() for held in ordered) else free

    found = []
    for row, unit in enumerate(units):
        own, exposure = parameters[unit.key], exposure_of(month, unit)
        limit = _limit_this_month(unit, own, exposure)
        chain = model_chain(exposure, unit.spec.dc_kwp, own, own.curve(unit.spec, curves))
        by_peers = np.minimum(free.others(row, on_its_plane=True) * own.size, limit)
        dc = month.dc_of(unit)
        unlimited = np.where(chain.modelled & ~exposure.by_day, chain.ac, np.nan)
        usual = own.ripples if limit == own.limit_kw else (None, None)
        clipped = clipped_cells(unit.ac.kw, dc.kw, unlimited, limit, usual) & ~unit.ac.shaped
        # A day's total cannot show when it clipped, so the calibrated derate has taken that in.
        kw = np.where(unit.sky.shaped, chain.ac, up_to_the_limit(unit.ac.kw, chain.ac, clipped, limit))
        if not chain.modelled.all():
            kw = np.where(chain.modelled, kw, by_peers)
            # Peers on another plane, or held down themselves, are still a better guide than none.
            if (wanted := month.daylight & np.isnan(kw)).any():
                kw = np.where(wanted, np.minimum(free.others(row, on_its_plane=False) * own.size, limit), kw)
            if any_running is not free and (wanted := month.daylight & ~ordered[row] & np.isnan(kw)).any():
                least = np.minimum(any_running.others(row, on_its_plane=False) * own.size, limit)
                # Those that are held down give only a floor: making more than they do is no gain.
                kw = np.where(wanted, np.maximum(least, zero_if_unknown(unit.ac.kw)), kw)
        found.append(
            Expectation(unit, dc, own, exposure, chain, limit, clipped, signalled[row], listed[row], by_peers, kw)
        )
    return found


def yardstick_cells(expected: Sequence[Expectation], outputs: Sequence[Flow]) -> list[Bools]:
    """Where each inverter runs with no expected output, while another is held against one.

    It is then the others' measure, and counts as making what it should. Left out of the sums, it would leave
    availability and EPI to those that are down.
    """
    pairs = list(zip(expected, outputs, strict=True))
    lone = [np.isnan(one.kw) & (ac.kw > 0) & _is_a_peer(one.unit) for one, ac in pairs]
    if not any(cells.any() for cells in lone):
        return lone
    judged = np.logical_or.reduce([(one.kw > 0) & ac.known for one, ac in pairs if _is_a_peer(one.unit)])
    return [cells & judged for cells in lone]


def _limit_this_month(unit: Unit, parameters: Parameters, exposure: Exposure) -> float:
    """The calibrated limit, unless the window showed none or this month goes beyond it."""
    kw = np.where(unit.ac.shaped, np.nan, unit.ac.kw)
    peak = high(kw, 99)
    if math.isfinite(parameters.limit_kw) and peak <= 1.02 * parameters.limit_kw:
        return parameters.limit_kw
    observed = plateau_kw(kw, exposure.light * (1 + zero_if_unknown(exposure.factor - 1)))
    # A plateau below what the inverter has shown before is a curtailment.
    return limit_kw(unit.spec.ac_kw, observed if observed > 0.97 * parameters.peak_kw else math.nan, peak)
