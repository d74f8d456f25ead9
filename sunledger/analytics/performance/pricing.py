"""What an inverter's losses were worth, at the prices of the intervals in which they arose."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sunledger.analytics.findings import Finding
from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.intervals.prices import day_prices, mean_price, varies_within_a_day, worth
from sunledger.analytics.numerics.unknowns import zero_if_unknown
from sunledger.analytics.performance.daily_sums import InverterResult, book_losses
from sunledger.arrays import Columns, Floats
from sunledger.plant.losses import TIMED
from sunledger.plant.periods import Period


def price_unit(month: PlantMonth, result: InverterResult, periods: Sequence[Period], prices: Floats) -> Columns:
    """Each day's mean price, and under a time-of-use tariff the value of the lines that have a time of day."""
    times = month.times
    if not varies_within_a_day(month.plant):
        return {"price": np.append(prices[times.day_intervals[:-1]], np.nan)}
    output = np.fmax(result.model.kw, result.ac.kw)
    rows: Columns = {f"{loss}_value": np.zeros(len(times.days) + 1) for loss in TIMED}
    for price in np.unique(prices):
        band = np.isnan(prices) if np.isnan(price) else prices == price
        booked = book_losses(month, replace(result, ac=result.ac.only(band)), periods)
        for loss in TIMED:
            rows[f"{loss}_value"] += worth(zero_if_unknown(booked[f"{loss}_kwh"]), price)
    rows = {name: np.append(values[:-1], np.nan) for name, values in rows.items()}
    return rows | {"price": np.append(day_prices(times, prices, output, month.clear_day), np.nan)}


def price_findings(
    month: PlantMonth, results: Sequence[InverterResult], findings: Sequence[Finding], prices: Floats
) -> list[Finding]:
    """Outages and curtailments with their `lost_value`."""

    def priced(finding: Finding) -> Finding:
        if finding.kind not in ("outage", "curtailment"):
            return finding
        first, last = month.times.interval_at(np.array([finding.started_at, finding.ended_at - 1]))
        # An outage's loss includes the intervals in which it began and ended.
        intervals = slice(max(first - 1, 0), last + 2)
        lost = np.zeros(len(prices[intervals]))
        for result in (one for one in results if one.model.inverter.spec.id == finding.device):
            stopped = result.outages.stopped[intervals]
            counted = stopped if finding.kind == "outage" else result.curtailed[intervals] & ~stopped
            shortfall = zero_if_unknown(result.model.kw[intervals] - result.ac.kw[intervals])
            lost += shortfall * result.ac.hours[intervals] * counted
        return replace(finding, lost_value=finding.lost_kwh * mean_price(prices[intervals], lost))

    return [priced(finding) for finding in findings] if month.plant.tariffs else list(findings)
