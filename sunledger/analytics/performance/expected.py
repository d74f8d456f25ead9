"""Expected power: what a healthy inverter would have made, by the model where POA is known, else by its peers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from sunledger.analytics.calibration.derate import conditions_of
from sunledger.analytics.calibration.limit import BEYOND_LIMIT, limit_kw, plateau_kw
from sunledger.analytics.calibration.parameters import Parameters
from sunledger.analytics.intervals.paired_irradiance import PairedIrradiance, paired_irradiances
from sunledger.analytics.intervals.plant_month import InverterMonth, PlantMonth
from sunledger.analytics.intervals.setpoints import at_setpoint, in_periods
from sunledger.analytics.intervals.weather import PlaneWeather
from sunledger.analytics.models.hidden_clipping import highest_share, most_hidden_kw
from sunledger.analytics.models.inverters.curves import Curve
from sunledger.analytics.models.yields import NEAR_LIMIT, STANDBY
from sunledger.analytics.numerics.ranks import high
from sunledger.analytics.numerics.unknowns import kept, ratio, zero_if_unknown
from sunledger.analytics.performance.clipping import clipped_intervals, up_to_the_limit
from sunledger.analytics.performance.peer_power import Member, is_a_peer, peer_powers, planes_of
from sunledger.analytics.timeseries.flows import Flow
from sunledger.arrays import Bools, Floats, Ints
from sunledger.plant.periods import Period

_LEAST_MODELLED = 0.02  # Of the rating. Below it, output over the model's says nothing.
_PEERS_AGREE = 0.25  # With the model, over a day.
_WEAK = 0.95  # Of its peers' output.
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
    signalled: Bools  # At a setpoint that the logger reports, or under its status `limited`.
    listed_curtailment: Bools  # In a curtailment of periods.csv.
    by_model: Floats  # The chain up to the limit; 0 where it is not modelled.
    by_peers: Floats  # From the sound peers in its own plane; NaN where none runs.
    kw: Floats  # By the best route; NaN where there is none.


def _array_kw(irradiance: PairedIrradiance, nameplate_kwp: float | None, by_temperature: bool) -> tuple[Floats, Floats]:
    """Returns nominal kW before and after temperature. No nameplate counts as 1 kWp: the derate carries the size."""
    nominal = zero_if_unknown(irradiance.suns) * (nameplate_kwp or 1)
    correction = np.nan_to_num(irradiance.temp_correction, nan=1) if by_temperature else 1
    return nominal, np.where(nominal > 0, nominal * correction, 0)


def _lit(inverter_plane: PlaneWeather, irradiance: PairedIrradiance) -> tuple[Ints, Floats, Floats]:
    """The intervals with light, their POA irradiance, and the conditions on which a derate depends."""
    lit = np.flatnonzero(irradiance.suns > 0)
    conditions = conditions_of(*(values[lit] for values in (*inverter_plane.optics[1:], irradiance.temp_correction)))
    return lit, irradiance.poa[lit], conditions


def _chain(
    irradiance: PairedIrradiance,
    array_kw: tuple[Floats, Floats],
    lit_intervals: tuple[Ints, Floats, Floats],
    asleep: Bools,
    parameters: Parameters,
    curve: Curve,
) -> Chain:
    corrected, without = parameters.derate, parameters.derate_without_temperature
    (nominal, after_temperature), (lit, poa, conditions) = array_kw, lit_intervals
    if without is None:
        nothing = np.zeros(len(nominal))
        return Chain(nothing > 0, nothing, nothing, nothing, nothing, math.inf)
    no_temperature, derate = np.isnan(irradiance.temp_correction), (corrected or without).at(poa, conditions)
    scatter: Floats | float = (corrected or without).scatter
    if corrected and (uncorrected := no_temperature[lit]).any():
        derate[uncorrected] = without.at(poa[uncorrected], conditions[:, uncorrected])
        scatter = np.where(no_temperature, without.scatter, scatter)
    dc, ac = np.zeros((2, len(nominal)))
    dc[lit] = derated = after_temperature[lit] * derate * ~asleep[lit]
    ac[lit] = curve.output(derated / parameters.rating_kw) * parameters.rating_kw
    return Chain(~np.isnan(irradiance.suns), nominal, after_temperature, dc, ac, scatter)


def expected_powers(
    month: PlantMonth, parameters: Mapping[str, Parameters], curves: Mapping[str, Curve], periods: Sequence[Period]
) -> list[ExpectedPower]:
    """Returns each inverter's expected power: by the model, else by peers in its plane, else by any peers.

    The model is AC = curve(kWp · POA / 1000 · temperature correction · derate), up to the inverter's limit.
    """
    times, models = month.times, []
    shared_array_kw, shared_lit = cache(_array_kw), cache(_lit)  # Saves 2 ms an inverter and month of minutes.
    for inverter, irradiance in zip(month.inverters, paired_irradiances(month), strict=True):
        fitted, kw, dc = parameters[inverter.key], inverter.ac.kw, month.dc_of(inverter)
        limit, curve = _limit_this_month(inverter, fitted, irradiance), fitted.curve(inverter.spec, curves)
        array_kw = shared_array_kw(irradiance, inverter.spec.dc_kwp, fitted.derate is not None)
        # A dark sensor may read 15 W/m², from which nothing is to be expected.
        asleep = ~(month.daylight | irradiance.by_day | inverter.ac.shaped | (kw > STANDBY * fitted.rating_kw))
        chain = _chain(irradiance, array_kw, shared_lit(inverter.plane, irradiance), asleep, fitted, curve)
        unlimited = kept(chain.ac, chain.modelled & ~irradiance.by_day, np.nan)
        usual = fitted.ripples if limit == fitted.limit_kw else (None, None)
        clipped = clipped_intervals(times, kw, dc.kw, unlimited, limit, usual) & ~inverter.ac.shaped
        # A day's total cannot show when it clipped, so the calibrated derate has taken that in.
        by_model = kept(up_to_the_limit(kw, chain.ac, clipped, limit), ~inverter.plane.shaped, chain.ac)
        if fitted.hidden_share and math.isfinite(limit):
            share = min(fitted.hidden_share, highest_share(times.step))
            by_model = by_model - share * _hidden_kw(inverter, unlimited, limit)
        limited = (
            at_setpoint(month, inverter, fitted.rating_kw),
            in_periods(times, periods, "curtailment", inverter.spec.id),
        )
        routes = by_model, times.unknown.mean, kept(by_model, chain.modelled, np.nan)
        models.append(ExpectedPower(inverter, dc, fitted, irradiance, chain, limit, clipped, *limited, *routes))
    return _with_peers(month, models)


def _hidden_kw(inverter: InverterMonth, unlimited_kw: Floats, limit_kw: float) -> Floats:
    plane, hidden = inverter.plane, np.zeros(len(unlimited_kw))
    some = np.flatnonzero((plane.swing > 0) & (inverter.ac.kw < NEAR_LIMIT * limit_kw) & (unlimited_kw > 0))
    hidden[some] = most_hidden_kw(unlimited_kw[some], limit_kw, plane.clearness[some], plane.swing[some])
    return hidden * ~inverter.ac.shaped


def _with_peers(month: PlantMonth, models: list[ExpectedPower]) -> list[ExpectedPower]:
    """Peers are set against their own models where all have one, which allows for their light, season and limit."""
    times, planes = month.times, planes_of(month.inverters)

    def member(model: ExpectedPower, by_model: Bools | None = None, held_too: bool = False) -> Member:
        ac, fitted = model.inverter.ac, model.parameters
        counts = (ac.kw > STANDBY * fitted.rating_kw) & ~ac.estimated
        counts &= held_too | ~(model.signalled | model.listed_curtailment)
        if by_model is None:
            return Member(model.inverter, fitted.size, counts)
        healthy_kw = np.maximum(model.by_model, _LEAST_MODELLED * fitted.rating_kw)
        return Member(model.inverter, kept(healthy_kw, by_model, fitted.size), counts)

    for rows in planes:
        modelled = np.logical_and.reduce([models[row].chain.modelled & ~models[row].irradiance.by_day for row in rows])
        for row, kw in zip(rows, peer_powers(times, [member(models[row], modelled) for row in rows]), strict=True):
            model, by_peers = models[row], np.minimum(kw, models[row].limit_kw)
            models[row] = replace(model, by_peers=by_peers, kw=kept(model.kw, model.chain.modelled, by_peers))
    # Peers in another plane are still a better guide than none. Those that are weak or curtailed give only a floor.
    rows = [row for plane in planes for row in plane]
    for is_floor in (False, True)[len(planes) == 1 :]:
        if any((month.daylight & np.isnan(models[row].kw)).any() for row in rows):
            members = [member(models[row], held_too=is_floor) for row in rows]
            for row, kw in zip(rows, peer_powers(times, members, only_sound=not is_floor), strict=True):
                model, kw = models[row], np.minimum(kw, models[row].limit_kw)
                wanted = (
                    month.daylight & np.isnan(model.kw) & ~(is_floor & (model.signalled | model.listed_curtailment))
                )
                kw = np.maximum(kw, zero_if_unknown(model.inverter.ac.kw)) if is_floor else kw
                models[row] = replace(model, kw=np.where(wanted, kw, model.kw))
    return models


def by_the_peers(month: PlantMonth, model: ExpectedPower, faulty: Bools) -> ExpectedPower:
    """Returns the model with the peers' figure in the `faulty` intervals, since they saw the same clouds and dirt.

    On a day on which the peers are far from the model, they have a fault of their own, and the model stays.
    An inverter that was weak for the rest of the day would have been as weak then.
    """
    if not (use := faulty & model.chain.modelled & (model.by_peers >= 0)).any():
        return model
    peers, modelled = (month.times.per_day(np.where(use, kw, 0)) for kw in (model.by_peers, model.by_model))
    use &= month.times.intervals_of(np.abs(peers - modelled) <= _PEERS_AGREE * modelled)
    running = ~faulty & (model.inverter.ac.kw > STANDBY * model.parameters.rating_kw) & (model.by_peers > 0)
    own, others = (month.times.per_day(np.where(running, kw, 0)) for kw in (model.inverter.ac.kw, model.by_peers))
    weak = (others > peers / 2) & (own < _WEAK * others) & (own > (1 - _PEERS_AGREE) * others)
    share = month.times.intervals_of(np.where(weak, ratio(own, others), 1))
    return replace(model, kw=np.where(use, share * model.by_peers, model.kw))


def reference_intervals(expected: Sequence[ExpectedPower], outputs: Sequence[Flow]) -> list[Bools]:
    """Returns where each inverter runs with no expected power, while another is compared with one.

    It is then the others' measure, and counts as making what it should. Left out of the sums, it would leave
    availability and EPI to those that are down.
    """
    pairs = list(zip(expected, outputs, strict=True))
    lone = [np.isnan(model.kw) & (ac.kw > 0) & is_a_peer(model.inverter) for model, ac in pairs]
    judged = np.logical_or.reduce([(model.kw > 0) & ac.known for model, ac in pairs if is_a_peer(model.inverter)])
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
