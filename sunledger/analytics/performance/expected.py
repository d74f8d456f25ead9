"""Expected power: what a healthy inverter would have made, by the model where POA is known, else by its peers."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from sunledger.analytics.calibration.limit import BEYOND_LIMIT, limit_kw, plateau_kw
from sunledger.analytics.calibration.parameters import Parameters
from sunledger.analytics.intervals.paired_irradiance import PairedIrradiance, paired_irradiances
from sunledger.analytics.intervals.peers import Peers, plane_of
from sunledger.analytics.intervals.plant_month import InverterMonth, PlantMonth
from sunledger.analytics.intervals.setpoints import at_setpoint, in_periods
from sunledger.analytics.models.inverters.curves import Curve
from sunledger.analytics.numerics.ranks import high
from sunledger.analytics.numerics.unknowns import kept, zero_if_unknown
from sunledger.analytics.performance.clipping import clipped_intervals, up_to_the_limit
from sunledger.analytics.timeseries.flows import Flow
from sunledger.arrays import Bools, Floats
from sunledger.plant.periods import Period

_OF_FORMER_PEAK = 0.97  # A plateau below this share of what the inverter has shown before is a curtailment.


@dataclass(frozen=True)
class Chain:
    """The healthy inverter's power in kW at each step from POA irradiance to unlimited AC; 0 outside `modelled`."""

    modelled: Bools
    nominal: Floats
    after_temperature: Floats
    dc: Floats
    ac: Floats
    scatter: Floats | float  # How far a healthy day may stray from it.


@dataclass(frozen=True)
class ExpectedPower:
    """One inverter's expected power in each interval of a month, and what it was derived from."""

    inverter: InverterMonth
    dc: Flow
    parameters: Parameters
    irradiance: PairedIrradiance
    chain: Chain
    limit_kw: float
    clipped: Bools
    signalled: Bools  # At a setpoint that the logger reports.
    listed_curtailment: Bools  # In a curtailment of periods.csv.
    by_peers: Floats  # From the peers on its own plane alone; NaN where none runs.
    kw: Floats  # By the best route; NaN where there is none.


def _array_kw(irradiance: PairedIrradiance, nameplate_kwp: float | None, by_temperature: bool) -> tuple[Floats, Floats]:
    """Returns nominal kW before and after temperature. No nameplate counts as 1 kWp: the derate carries the size."""
    nominal = zero_if_unknown(irradiance.suns) * (nameplate_kwp or 1)
    correction = np.nan_to_num(irradiance.temp_correction, nan=1) if by_temperature else 1
    return nominal, np.where(nominal > 0, nominal * correction, 0)


def _chain(
    irradiance: PairedIrradiance, array_kw: tuple[Floats, Floats], parameters: Parameters, curve: Curve
) -> Chain:
    corrected, without = parameters.derate, parameters.derate_without_temperature
    nominal, after_temperature = array_kw
    if without is None:
        nothing = np.zeros(len(nominal))
        return Chain(nothing > 0, nothing, nothing, nothing, nothing, math.inf)
    lit, no_temperature = nominal > 0, np.isnan(irradiance.temp_correction)
    poa = irradiance.poa[lit]
    derate = (corrected or without).at(poa)
    scatter: Floats | float = (corrected or without).scatter
    if corrected and (uncorrected := no_temperature[lit]).any():
        derate[uncorrected] = without.at(poa[uncorrected])
        scatter = np.where(no_temperature, without.scatter, scatter)
    dc, ac = np.zeros((2, len(nominal)))
    dc[lit] = derated = after_temperature[lit] * derate
    ac[lit] = curve.output(derated / parameters.rating_kw) * parameters.rating_kw
    return Chain(~np.isnan(irradiance.suns), nominal, after_temperature, dc, ac, scatter)


def _is_a_peer(inverter: InverterMonth) -> bool:
    """Inverters on one DC bus are staged, so they are nobody's peers."""
    return not inverter.stands_for_all and inverter.spec.dc_bus is None


class _PeerPool:
    """The inverters' AC power per kWp, each in its own `intervals`."""

    def __init__(self, inverters: Sequence[InverterMonth], sizes: Sequence[float], intervals: Bools) -> None:
        self._scaled: NDArray[np.float32] = np.full(intervals.shape, np.nan, dtype=np.float32)
        self._planes: dict[object, list[int]] = defaultdict(list)
        for row, inverter in enumerate(inverters):
            if _is_a_peer(inverter):
                np.divide(inverter.ac.kw, sizes[row], out=self._scaled[row], where=intervals[row], casting="same_kind")
                self._planes[plane_of(inverter.spec)].append(row)
        self._plane_of = {row: plane for plane, rows in self._planes.items() for row in rows}
        self._peers: dict[object, Peers] = {}

    def others(self, row: int, on_its_plane: bool) -> Floats:
        """Returns the median of the other inverters, of its plane or of all; NaN where none runs."""
        if row not in self._plane_of:
            return np.full(self._scaled.shape[1], np.nan)
        plane = self._plane_of[row] if on_its_plane or len(self._planes) == 1 else None
        if plane not in self._peers:
            self._peers[plane] = Peers(self._scaled if plane is None else self._scaled[self._planes[plane]])
        return self._peers[plane].without(self._scaled[row])


def expected_powers(
    month: PlantMonth, parameters: Mapping[str, Parameters], curves: Mapping[str, Curve], periods: Sequence[Period]
) -> list[ExpectedPower]:
    """Returns each inverter's expected power: by the model, else by peers in its plane, else by any peers.

    The model is AC = curve(kWp · POA / 1000 · temperature correction · derate(POA)), up to the inverter's limit.
    """
    inverters, times = month.inverters, month.times
    if not inverters:
        return []
    signalled = [at_setpoint(month, inverter, parameters[inverter.key].rating_kw) for inverter in inverters]
    listed = [in_periods(times, periods, "curtailment", inverter.spec.id) for inverter in inverters]
    curtailed: Bools = np.logical_or(signalled, listed)
    running = np.array([(inverter.ac.kw > 0) & ~inverter.ac.estimated for inverter in inverters])
    sizes = [parameters[inverter.key].size for inverter in inverters]
    free = _PeerPool(inverters, sizes, running & ~curtailed)
    any_running = _PeerPool(inverters, sizes, running) if curtailed.any() else free

    found, shared_array_kw = [], cache(_array_kw)  # Saves 0.8 ms an inverter and month of minutes.
    for row, (inverter, irradiance) in enumerate(zip(inverters, paired_irradiances(month), strict=True)):
        fitted = parameters[inverter.key]
        limit = _limit_this_month(inverter, fitted, irradiance)
        array_kw = shared_array_kw(irradiance, inverter.spec.dc_kwp, fitted.derate is not None)
        chain = _chain(irradiance, array_kw, fitted, fitted.curve(inverter.spec, curves))
        by_peers = np.minimum(free.others(row, on_its_plane=True) * fitted.size, limit)
        dc = month.dc_of(inverter)
        unlimited = kept(chain.ac, chain.modelled & ~irradiance.by_day, np.nan)
        usual = fitted.ripples if limit == fitted.limit_kw else (None, None)
        clipped = clipped_intervals(inverter.ac.kw, dc.kw, unlimited, limit, usual) & ~inverter.ac.shaped
        # A day's total cannot show when it clipped, so the calibrated derate has taken that in.
        kw = kept(up_to_the_limit(inverter.ac.kw, chain.ac, clipped, limit), ~inverter.plane.shaped, chain.ac)
        if not chain.modelled.all():
            kw = np.where(chain.modelled, kw, by_peers)
            # Peers on another plane, or curtailed themselves, are still a better guide than none.
            if (wanted := month.daylight & np.isnan(kw)).any():
                kw = np.where(wanted, np.minimum(free.others(row, on_its_plane=False) * fitted.size, limit), kw)
            if any_running is not free and (wanted := month.daylight & ~curtailed[row] & np.isnan(kw)).any():
                least = np.minimum(any_running.others(row, on_its_plane=False) * fitted.size, limit)
                # Curtailed peers give only a floor: making more than they do is no gain.
                kw = np.where(wanted, np.maximum(least, zero_if_unknown(inverter.ac.kw)), kw)
        limited = clipped, signalled[row], listed[row]
        found.append(ExpectedPower(inverter, dc, fitted, irradiance, chain, limit, *limited, by_peers, kw))
    return found


def reference_intervals(expected: Sequence[ExpectedPower], outputs: Sequence[Flow]) -> list[Bools]:
    """Returns where each inverter runs with no expected power, while another is compared with one.

    It is then the others' measure, and counts as making what it should. Left out of the sums, it would leave
    availability and EPI to those that are down.
    """
    pairs = list(zip(expected, outputs, strict=True))
    lone = [np.isnan(model.kw) & (ac.kw > 0) & _is_a_peer(model.inverter) for model, ac in pairs]
    judged = np.logical_or.reduce([(model.kw > 0) & ac.known for model, ac in pairs if _is_a_peer(model.inverter)])
    return [intervals & judged for intervals in lone]


def _limit_this_month(inverter: InverterMonth, parameters: Parameters, irradiance: PairedIrradiance) -> float:
    """The calibrated limit, unless the window showed none or this month goes beyond it."""
    kw = kept(inverter.ac.kw, ~inverter.ac.shaped, np.nan)
    peak = high(kw, 99)
    if math.isfinite(parameters.limit_kw) and peak <= BEYOND_LIMIT * parameters.limit_kw:
        return parameters.limit_kw
    observed = plateau_kw(kw, irradiance.suns * (1 + zero_if_unknown(irradiance.temp_correction - 1)))
    return limit_kw(
        inverter.spec.ac_kw, observed if observed > _OF_FORMER_PEAK * parameters.peak_kw else math.nan, peak
    )
