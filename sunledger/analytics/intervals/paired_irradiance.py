"""The irradiance that an inverter's output can fairly be set against."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.intervals.plant_month import InverterMonth, PlantMonth
from sunledger.analytics.intervals.weather import PlaneWeather, shifted_days
from sunledger.analytics.models.yields import NEAR_LIMIT, USUAL_PR
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.timeseries.flows import WHOLE
from sunledger.arrays import Bools, Floats

_HALF_LOAD = 0.5  # Of the running inverters' ratings: above it, the array's efficiency hardly changes.


@dataclass(frozen=True, eq=False)
class PairedIrradiance:
    """An inverter's POA irradiance, NaN where it cannot be paired with the output."""

    poa: Floats  # W/m².
    suns: Floats  # Nominal kW per kWp. On a shared DC bus, for the part of the array that this inverter converts.
    temp_correction: Floats  # NaN where the temperature is unknown.
    by_day: Bools  # It agrees with the output only as the day's sum: it is a total, or the clocks are apart.


def paired_irradiances(month: PlantMonth) -> Iterator[PairedIrradiance]:
    """Yields each inverter's. Those that take their plane's as it is share one object."""
    shared: dict[tuple[PlaneWeather, float], PairedIrradiance] = {}
    for inverter in month.inverters:
        paired = _paired(month, inverter)
        key = inverter.plane, inverter.spec.gamma_per_k
        yield shared.setdefault(key, paired) if paired.suns is inverter.plane.suns else paired


def _paired(month: PlantMonth, inverter: InverterMonth) -> PairedIrradiance:
    times, plane, ac = month.times, inverter.plane, inverter.ac
    by_day = times.any_per_day(plane.shaped) | (plane.shifted != shifted_days(times, inverter.series))
    poa, totalled = plane.poa, ac.shaped & ~ac.estimated
    if by_day.any() or totalled.any():
        daylight = month.daylight_hours
        unpaired = times.per_day(daylight * (np.isnan(poa) | ~ac.known)) > (1 - WHOLE) * times.per_day(daylight)
        lacking = times.per_day(daylight * (totalled & np.isnan(poa))) > (1 - WHOLE) * times.per_day(
            daylight * totalled
        )
        poa = np.where(times.intervals_of(by_day & unpaired) | (totalled & times.intervals_of(lacking)), np.nan, poa)
    suns = plane.suns if poa is plane.poa else poa / 1000
    suns = suns if inverter.spec.dc_bus is None else suns * _bus_share(month, inverter)
    return PairedIrradiance(poa, suns, plane.temp_correction(inverter.spec.gamma_per_k), times.intervals_of(by_day))


def _bus_share(month: PlantMonth, inverter: InverterMonth) -> Floats:
    """The inverter's part of its DC bus's array, over its part by nameplate.

    Those that run share the array as they share the output, so an idle slave has no irradiance and is not down.
    Only what they cannot carry, being at their ratings, falls to the idle ones.
    """
    bus = [member for member in month.inverters if member.spec.dc_bus == inverter.spec.dc_bus]
    sizes = [(member.spec.dc_kwp or member.spec.ac_kw or 1.0) * member.intervals for member in bus]
    output = [zero_if_unknown(member.ac.kw) for member in bus]
    nothing = np.zeros(len(month.times))
    installed, made = sum(sizes, nothing), sum(output, nothing)
    idle = sum((size * (kw <= 0) for size, kw in zip(sizes, output, strict=True)), nothing)
    rated = sum((np.where(member.ac.kw > 0, member.spec.ac_kw or np.inf, 0) for member in bus), nothing)
    nominal = installed * inverter.plane.poa / 1000
    # What the bus makes of high irradiance while it has room says what it would have made when it has none.
    roomy = (made > _HALF_LOAD * rated) & (made < NEAR_LIMIT * rated) & (nominal > 0)
    available = nominal * (float(np.median(made[roomy] / nominal[roomy])) if roomy.any() else USUAL_PR)
    saturated = (made >= NEAR_LIMIT * rated) & (idle > 0)
    carried = np.where(saturated, np.fmin(ratio(made, available), made > 0), 1)
    size_kwp, output_kw = inverter.spec.dc_kwp or inverter.spec.ac_kw or 1.0, zero_if_unknown(inverter.ac.kw)
    share = np.where(output_kw > 0, carried * ratio(output_kw, made), (1 - carried) * ratio(size_kwp + nothing, idle))
    unseen = np.logical_or.reduce([member.intervals & ~member.ac.known for member in bus])
    return np.where(unseen, np.nan, share * installed / size_kwp)
