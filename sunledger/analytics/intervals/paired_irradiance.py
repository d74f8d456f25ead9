"""The light that an inverter's output can fairly be set against."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.calibration.limit import NEAR_LIMIT
from sunledger.analytics.intervals.plant_month import InverterMonth, PlantMonth
from sunledger.analytics.intervals.weather import PlaneWeather, shifted_days
from sunledger.analytics.models.yields import USUAL_PR
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.timeseries.flows import WHOLE
from sunledger.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class PairedIrradiance:
    poa: Floats
    """W/m², NaN where it cannot be paired with the output."""
    light: Floats
    """kW of nominal power per kWp. On a shared DC bus, for the part of the array that this unit converts."""
    factor: Floats
    """The temperature factor, NaN where the temperature is unknown."""
    by_day: Bools
    """Light and output agree only as the day's sums: the irradiance is a total, or the clocks are apart."""


def paired_irradiances(month: PlantMonth) -> Iterator[PairedIrradiance]:
    """Each unit's. Those that take their sky as it is share one, and with it all that follows from it."""
    shared: dict[tuple[PlaneWeather, float], PairedIrradiance] = {}
    for inverter in month.inverters:
        own = _paired(month, inverter)
        yield (
            shared.setdefault((inverter.plane, inverter.spec.gamma_per_k), own)
            if own.light is inverter.plane.light
            else own
        )


def _paired(month: PlantMonth, inverter: InverterMonth) -> PairedIrradiance:
    times, plane, ac = month.times, inverter.plane, inverter.ac
    by_day = times.any_per_day(plane.shaped) | (plane.shifted != shifted_days(times, inverter.series))
    poa, totalled = plane.poa, ac.shaped & ~ac.estimated
    if by_day.any() or totalled.any():
        daylight = month.daylight_hours
        unpaired = times.per_day(daylight * (np.isnan(poa) | ~ac.known)) > (1 - WHOLE) * times.per_day(daylight)
        unlit = times.per_day(daylight * (totalled & np.isnan(poa))) > (1 - WHOLE) * times.per_day(daylight * totalled)
        poa = np.where(times.intervals_of(by_day & unpaired) | (totalled & times.intervals_of(unlit)), np.nan, poa)
    light = plane.light if poa is plane.poa else poa / 1000
    light = light if inverter.spec.dc_bus is None else light * _draw(month, inverter)
    return PairedIrradiance(poa, light, plane.factor(inverter.spec.gamma_per_k), times.intervals_of(by_day))


def _draw(month: PlantMonth, inverter: InverterMonth) -> Floats:
    """The unit's part of its bus's array, over its part by nameplate.

    The running units share the array as they share the output, so an idle slave has no light and is not down.
    Only what they cannot carry, being at their ratings, falls to the idle ones.
    """
    bus = [one for one in month.inverters if one.spec.dc_bus == inverter.spec.dc_bus]
    sizes = [(one.spec.dc_kwp or one.spec.ac_kw or 1.0) * one.intervals for one in bus]
    output = [zero_if_unknown(one.ac.kw) for one in bus]
    nothing = np.zeros(len(month.times))
    installed, made = sum(sizes, nothing), sum(output, nothing)
    idle = sum((size * (kw <= 0) for size, kw in zip(sizes, output, strict=True)), nothing)
    rated = sum((np.where(kw > 0, one.spec.ac_kw or np.inf, 0) for one, kw in zip(bus, output, strict=True)), nothing)
    nominal = installed * inverter.plane.poa / 1000
    # What the bus makes of bright light while it has room says what it would have made when it has none.
    roomy = (made > 0.5 * rated) & (made < NEAR_LIMIT * rated) & (nominal > 0)
    available = nominal * (float(np.median(made[roomy] / nominal[roomy])) if roomy.any() else USUAL_PR)
    saturated = (made >= NEAR_LIMIT * rated) & (idle > 0)
    carried = np.where(saturated, np.fmin(ratio(made, available), made > 0), 1)
    own_size, own = inverter.spec.dc_kwp or inverter.spec.ac_kw or 1.0, zero_if_unknown(inverter.ac.kw)
    share = np.where(own > 0, carried * ratio(own, made), (1 - carried) * ratio(own_size + nothing, idle))
    unseen = np.logical_or.reduce([one.intervals & ~one.ac.known for one in bus])
    return np.where(unseen, np.nan, share * installed / own_size)
