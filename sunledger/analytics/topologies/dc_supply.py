"""The DC power that every topology is fed: measured where it is valid and unclipped, else modelled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.analytics.performance.result import InverterResult
from sunledger.arrays import Bools, Floats

_ALL = 0.999  # Of the installed rating, rounding allowed for.


@dataclass(frozen=True)
class Supply:
    """The plant's powers per unit of the rating of the inverters that count in an interval; NaN where none does.

    Those inverters stand for a scaled-down plant, so an outage of one does not cost the comparison the whole interval.
    """

    dc: Floats
    ac: Floats  # NaN throughout for a plant that has only weather.
    clipped: Floats
    rated_kwh: Floats  # The rating that counts, times the interval's hours: what turns a per-unit power into energy.
    measured: Floats  # The part of `dc` that is measured.
    paired: Bools  # Both sides are measured and unclipped, so the interval shows the plant's efficiency.


def supply_of(month: PlantMonth, results: Sequence[InverterResult]) -> Supply:
    """Returns the DC supply, from the inverters that are neither down nor curtailed in each interval."""
    dc, ac, clipped, rating, measured = np.zeros((5, len(month.times)))
    spoilt = np.zeros(len(month.times), dtype=bool)
    weather_only = not month.first_seen
    for result in results:
        model, flow = result.model, result.ac
        chain, inverter = model.chain, model.inverter
        if np.isnan(model.parameters.rating_kw):
            continue
        modelled = chain.modelled & ~model.irradiance.by_day & inverter.intervals
        if weather_only:
            counts, is_measured, dc_kw = modelled, np.zeros(len(modelled), dtype=bool), chain.dc
        else:
            read = (model.dc.trace.share == 1) & ~model.dc.shaped
            is_measured = read & ~(model.clipped & modelled & (chain.dc > model.dc.kw))
            dc_kw = np.where(is_measured, model.dc.kw, chain.dc)
            counts = (flow.trace.share == 1) & ~flow.shaped & (read | modelled) & ~(is_measured & (flow.kw > dc_kw))
            counts &= result.running
            np.add(ac, flow.kw, out=ac, where=counts)
            np.add(clipped, chain.ac - model.kw, out=clipped, where=counts & modelled)
        np.add(dc, dc_kw, out=dc, where=counts)
        np.add(measured, dc_kw, out=measured, where=counts & is_measured)
        np.add(rating, model.parameters.rating_kw, out=rating, where=counts)
        spoilt |= counts & (model.clipped | ~is_measured)
    # On a shared bus the other inverters carry a missing one's part, so they do not stand for a smaller plant.
    if any(result.inverter.spec.dc_bus for result in results) and not weather_only:
        installed = sum(result.model.parameters.rating_kw * result.inverter.intervals for result in results)
        rating = np.where(rating < _ALL * installed, 0, rating)
    output = np.full(len(dc), np.nan) if weather_only else ratio(ac, rating)
    rated_kwh, paired = rating * month.times.hours, ~spoilt & (ac > 0) & (rating > 0)
    return Supply(ratio(dc, rating), output, ratio(clipped, rating), rated_kwh, ratio(measured, rating), paired)
