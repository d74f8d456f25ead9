"""What a healthy inverter would have made, by the model where there is light to model, else by its peers."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from sunledger.analytics.calibration.limit import limit_kw, plateau_kw
from sunledger.analytics.calibration.parameters import Parameters
from sunledger.analytics.exposure import Exposure, exposures_of
from sunledger.analytics.flows import Flow
from sunledger.analytics.inverters.curves import Curve
from sunledger.analytics.ledger.clipping import clipped_cells, up_to_the_limit
from sunledger.analytics.ledger.orders import period_cells, signalled_cells
from sunledger.analytics.month import PlantMonth, Unit
from sunledger.analytics.peers import Peers, plane_of
from sunledger.analytics.ranks import high
from sunledger.analytics.unknowns import kept, zero_if_unknown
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


def _array_kw(exposure: Exposure, nameplate_kwp: float | None, by_temperature: bool) -> tuple[Floats, Floats]:
    """Nominal, and after temperature. With no nameplate it counts as 1 kWp, and the derate carries its size."""
    nominal = zero_if_unknown(exposure.light) * (nameplate_kwp or 1)
    factor = kept(exposure.factor, ~np.isnan(exposure.factor), 1) if by_temperature else 1
    return nominal, np.where(nominal > 0, nominal * factor, 0)


def _chain(exposure: Exposure, array_kw: tuple[Floats, Floats], parameters: Parameters, curve: Curve) -> Chain:
    with_heat, without = parameters.derate, parameters.derate_without_temperature
    nominal, after_temperature = array_kw
    if without is None:
        nothing = np.zeros(len(nominal))
        return Chain(nothing > 0, nothing, nothing, nothing, nothing, math.inf)
    lit, no_temperature = nominal > 0, np.isnan(exposure.factor)
    poa = exposure.poa[lit]
    derate = (with_heat or without).at(poa)
    scatter: Floats | float = (with_heat or without).scatter
    if with_heat and (blind := no_temperature[lit]).any():
        derate[blind] = without.at(poa[blind])
        scatter = np.where(no_temperature, without.scatter, scatter)
    dc, ac = np.zeros((2, len(nominal)))
    dc[lit] = derated = after_temperature[lit] * derate
    ac[lit] = curve.output(derated / parameters.rating_kw) * parameters.rating_kw
    return Chain(~np.isnan(exposure.light), nominal, after_temperature, dc, ac, scatter)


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

    found, shared_array_kw = [], cache(_array_kw)
    for row, (unit, exposure) in enumerate(zip(units, exposures_of(month), strict=True)):
        own = parameters[unit.key]
        limit = _limit_this_month(unit, own, exposure)
        array_kw = shared_array_kw(exposure, unit.spec.dc_kwp, own.derate is not None)
        chain = _chain(exposure, array_kw, own, own.curve(unit.spec, curves))
        by_peers = np.minimum(free.others(row, on_its_plane=True) * own.size, limit)
        dc = month.dc_of(unit)
        unlimited = kept(chain.ac, chain.modelled & ~exposure.by_day, np.nan)
        usual = own.ripples if limit == own.limit_kw else (None, None)
        clipped = clipped_cells(unit.ac.kw, dc.kw, unlimited, limit, usual) & ~unit.ac.shaped
        # A day's total cannot show when it clipped, so the calibrated derate has taken that in.
        kw = kept(up_to_the_limit(unit.ac.kw, chain.ac, clipped, limit), ~unit.sky.shaped, chain.ac)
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
    lone = [np.isnan(one.kw) & (ac.kw > 0) if _is_a_peer(one.unit) else np.zeros_like(ac.known) for one, ac in pairs]
    if not any(cells.any() for cells in lone):
        return lone
    judged = np.logical_or.reduce([(one.kw > 0) & ac.known for one, ac in pairs if _is_a_peer(one.unit)])
    return [cells & judged for cells in lone]


def _limit_this_month(unit: Unit, parameters: Parameters, exposure: Exposure) -> float:
    """The calibrated limit, unless the window showed none or this month goes beyond it."""
    kw = kept(unit.ac.kw, ~unit.ac.shaped, np.nan)
    peak = high(kw, 99)
    if math.isfinite(parameters.limit_kw) and peak <= 1.02 * parameters.limit_kw:
        return parameters.limit_kw
    observed = plateau_kw(kw, exposure.light * (1 + zero_if_unknown(exposure.factor - 1)))
    # A plateau below what the inverter has shown before is a curtailment.
    return limit_kw(unit.spec.ac_kw, observed if observed > 0.97 * parameters.peak_kw else math.nan, peak)
