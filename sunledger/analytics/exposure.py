"""The light that an inverter's output can fairly be set against."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.calibration.limit import NEAR_LIMIT
from sunledger.analytics.flows import WHOLE
from sunledger.analytics.month import PlantMonth, Unit
from sunledger.analytics.sky import Sky, shifted_days
from sunledger.analytics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.yields import USUAL_PR
from sunledger.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Exposure:
    poa: Floats
    """W/m², NaN where it cannot be paired with the output."""
    light: Floats
    """kW of nominal power per kWp. On a shared DC bus, for the part of the array that this unit converts."""
    factor: Floats
    """The temperature factor, NaN where the temperature is unknown."""
    by_day: Bools
    """Light and output agree only as the day's sums: the irradiance is a total, or the clocks are apart."""


def exposures_of(month: PlantMonth) -> Iterator[Exposure]:
    """Each unit's. Those that take their sky as it is share one, and with it all that follows from it."""
    shared: dict[tuple[Sky, float], Exposure] = {}
    for unit in month.units:
        own = _exposure(month, unit)
        yield shared.setdefault((unit.sky, unit.spec.gamma_per_k), own) if own.light is unit.sky.light else own


def _exposure(month: PlantMonth, unit: Unit) -> Exposure:
    grid, sky, ac = month.grid, unit.sky, unit.ac
    by_day = grid.any_per_day(sky.shaped) | (sky.shifted != shifted_days(grid, unit.series))
    poa, totalled = sky.poa, ac.shaped & ~ac.estimated
    if by_day.any() or totalled.any():
        daylight = month.daylight_hours
        unpaired = grid.per_day(daylight * (np.isnan(poa) | ~ac.known)) > (1 - WHOLE) * grid.per_day(daylight)
        unlit = grid.per_day(daylight * (totalled & np.isnan(poa))) > (1 - WHOLE) * grid.per_day(daylight * totalled)
        poa = np.where(grid.cells_of(by_day & unpaired) | (totalled & grid.cells_of(unlit)), np.nan, poa)
    light = sky.light if poa is sky.poa else poa / 1000
    light = light if unit.spec.dc_bus is None else light * _draw(month, unit)
    return Exposure(poa, light, sky.factor(unit.spec.gamma_per_k), grid.cells_of(by_day))


def _draw(month: PlantMonth, unit: Unit) -> Floats:
    """The unit's part of its bus's array, over its part by nameplate.

    The running units share the array as they share the output, so an idle slave has no light and is not down.
    Only what they cannot carry, being at their ratings, falls to the idle ones.
    """
    bus = [one for one in month.units if one.spec.dc_bus == unit.spec.dc_bus]
    sizes = [(one.spec.dc_kwp or one.spec.ac_kw or 1.0) * one.cells for one in bus]
    output = [zero_if_unknown(one.ac.kw) for one in bus]
    nothing = np.zeros(len(month.grid))
    installed, made = sum(sizes, nothing), sum(output, nothing)
    idle = sum((size * (kw <= 0) for size, kw in zip(sizes, output, strict=True)), nothing)
    rated = sum((np.where(kw > 0, one.spec.ac_kw or np.inf, 0) for one, kw in zip(bus, output, strict=True)), nothing)
    nominal = installed * unit.sky.poa / 1000
    # What the bus makes of bright light while it has room says what it would have made when it has none.
    roomy = (made > 0.5 * rated) & (made < NEAR_LIMIT * rated) & (nominal > 0)
    available = nominal * (float(np.median(made[roomy] / nominal[roomy])) if roomy.any() else USUAL_PR)
    saturated = (made >= NEAR_LIMIT * rated) & (idle > 0)
    carried = np.where(saturated, np.fmin(ratio(made, available), made > 0), 1)
    own_size, own = unit.spec.dc_kwp or unit.spec.ac_kw or 1.0, zero_if_unknown(unit.ac.kw)
    share = np.where(own > 0, carried * ratio(own, made), (1 - carried) * ratio(own_size + nothing, idle))
    unseen = np.logical_or.reduce([one.cells & ~one.ac.known for one in bus])
    return np.where(unseen, np.nan, share * installed / own_size)
