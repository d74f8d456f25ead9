"""The DC power that every topology is fed: measured where it is valid and unclipped, else modelled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.ledger.booking import Verdict
from sunledger.analytics.month import PlantMonth
from sunledger.analytics.unknowns import ratio
from sunledger.arrays import Bools, Floats


@dataclass(frozen=True)
class Supply:
    """Powers are per unit of the rating of the inverters that count in a cell, and NaN where none does.

    Those inverters stand for a scaled-down plant, so an outage of one does not cost the comparison the whole cell.
    """

    dc: Floats
    ac: Floats
    """NaN throughout for a plant that has only weather."""
    clipped: Floats
    rated_kwh: Floats
    """The rating that counts, times the cell's hours: what turns a per-unit power into energy."""
    measured: Floats
    """The part of `dc` that is measured."""
    paired: Bools
    """Both sides are measured and unclipped, so the cell shows the plant's efficiency."""


def supply_of(month: PlantMonth, verdicts: Sequence[Verdict]) -> Supply:
    dc, ac, clipped, rating, measured = np.zeros((5, len(month.grid)))
    spoilt = np.zeros(len(month.grid), dtype=bool)
    weather_only = not month.first_seen
    for verdict in verdicts:
        expectation, flow = verdict.expectation, verdict.ac
        chain, unit = expectation.chain, expectation.unit
        if np.isnan(expectation.parameters.rating_kw):
            continue
        modelled = chain.modelled & ~expectation.exposure.by_day & unit.cells
        if weather_only:
            counts, is_measured, own = modelled, np.zeros(len(modelled), dtype=bool), chain.dc
        else:
            read = (expectation.dc.trace.share == 1) & ~expectation.dc.shaped
            is_measured = read & ~(expectation.clipped & modelled & (chain.dc > expectation.dc.kw))
            own = np.where(is_measured, expectation.dc.kw, chain.dc)
            counts = (flow.trace.share == 1) & ~flow.shaped & (read | modelled) & ~(is_measured & (flow.kw > own))
            counts &= ~(verdict.outages.down | verdict.outages.partly_down | verdict.curtailed)
            np.add(ac, flow.kw, out=ac, where=counts)
            np.add(clipped, chain.ac - expectation.kw, out=clipped, where=counts & modelled)
        np.add(dc, own, out=dc, where=counts)
        np.add(measured, own, out=measured, where=counts & is_measured)
        np.add(rating, expectation.parameters.rating_kw, out=rating, where=counts)
        spoilt |= counts & (expectation.clipped | ~is_measured)
    # On a shared bus the other units carry a missing one's part, so they do not stand for a smaller plant.
    if any(verdict.expectation.unit.spec.dc_bus for verdict in verdicts) and not weather_only:
        installed = sum(one.expectation.parameters.rating_kw * one.expectation.unit.cells for one in verdicts)
        rating = np.where(rating < 0.999 * installed, 0, rating)
    unknown = np.full(len(dc), np.nan)
    return Supply(
        ratio(dc, rating),
        unknown if weather_only else ratio(ac, rating),
        ratio(clipped, rating),
        rating * month.grid.hours,
        ratio(measured, rating),
        ~spoilt & (ac > 0) & (rating > 0),
    )
