"""Daily sums in money and carbon, and the plant's life-cycle cost after Kharouf 2014."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sunledger.analytics.findings import Finding
from sunledger.analytics.intervals.prices import mean_price, worth
from sunledger.analytics.models.economics import net_present_value, payback_years
from sunledger.analytics.numerics.groups import Groups, take
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.performance.losses import line_of
from sunledger.analytics.timeseries.flows import WHOLE
from sunledger.arrays import Columns, Floats
from sunledger.plant.calendar import local_time
from sunledger.plant.description import Plant
from sunledger.plant.losses import PRICED_LOSSES


def with_loss_values(inverters: Columns) -> Columns:
    """Returns the daily sums with each loss's value. One not priced by the interval takes its day's mean price."""
    unpriced = [loss for loss in PRICED_LOSSES if f"{loss}_value" not in inverters]
    return inverters | {f"{loss}_value": worth(inverters[f"{loss}_kwh"], inverters["price"]) for loss in unpriced}


def summed_values(groups: Groups, inverters: Columns) -> Columns:
    """Returns each group's value of each loss; NaN, not the 0 of its loss-free days, where no loss has a price."""
    values = {}
    for loss in PRICED_LOSSES:
        value, lost = inverters[f"{loss}_value"], np.abs(inverters[f"{loss}_kwh"]) > 0
        unpriced = groups.any(lost) & ~groups.any(lost & ~np.isnan(value))
        values[f"{loss}_value"] = np.where(unpriced, np.nan, groups.sum(value))
    return values


def with_revenue(days: Columns) -> Columns:
    """Returns the days with their revenue. Where no revenue meter is in service, what was generated counts as sold."""
    generated_value = days["generated_kwh"] * days["price"]
    return days | {"revenue": np.where(days["is_metered"], days["revenue"], generated_value)}


def with_avoided_co2(rows: Columns, kg_per_kwh: float | None) -> Columns:
    """Returns the rows with `avoided_co2_kg`. Energy used on site displaces the grid's as delivered energy does."""
    used_kwh = np.fmax(rows["generated_kwh"] - zero_if_unknown(rows["ac_network_kwh"]), rows["delivered_kwh"])
    return rows | {"avoided_co2_kg": used_kwh * (np.nan if kg_per_kwh is None else kg_per_kwh)}


def priced_findings(plant: Plant, findings: Sequence[Finding], inverters: Columns) -> list[Finding]:
    """Returns the findings, with each loss that its month has not priced at the mean price of its inverter's days.

    `inverters` is sorted by device.
    """

    def priced(finding: Finding) -> Finding:
        if np.isnan(finding.lost_kwh) or (plant.tariffs and not np.isnan(finding.lost_value)):
            return finding
        if not plant.tariffs:
            return replace(finding, lost_value=finding.lost_kwh * (np.nan if plant.tariff is None else plant.tariff))
        span = finding.started_at, finding.ended_at - 1
        first, last = (np.datetime64(local_time(at, plant.timezone).date()) for at in span)
        rows = slice(*(np.searchsorted(inverters["device"], finding.device, side) for side in ("left", "right")))
        inside = (inverters["day"][rows] >= first) & (inverters["day"][rows] <= last)
        prices, kwh = (inverters[name][rows][inside] for name in ("price", f"{line_of(finding)}_kwh"))
        return replace(finding, lost_value=finding.lost_kwh * mean_price(prices, zero_if_unknown(kwh)))

    return [priced(finding) for finding in findings]


def usual_price(plant: Plant, days: Columns) -> float | None:
    """Returns the flat tariff, or the mean of dated and timed ones over the last twelve months, weighted by output."""
    if not plant.tariffs or not days:
        return plant.tariff
    kwh = np.where(np.isnan(days["generated_kwh"]), days["delivered_kwh"], days["generated_kwh"])
    priced, month = (kwh > 0) & ~np.isnan(days["price"]), days["month"].astype("datetime64[M]")
    recent = priced & (month > month[priced].max(initial=month[0]) - 12)
    return round(mean_price(days["price"][recent], kwh[recent]), 9)


def annuity_factor(discount_pct: float, years: int) -> float:
    """Returns the present worth of 1 paid at the end of each year."""
    return net_present_value(0, 1, discount_pct, years)


def life_cycle_cost(investment: float, upkeep_pct: float, salvage_pct: float, discount_pct: float, years: int) -> float:
    """Returns the present worth of the investment and each year's upkeep, less the salvage's (Kharouf 2014)."""
    upkeep = upkeep_pct / 100 * annuity_factor(discount_pct, years)
    return investment * (1 + upkeep - salvage_pct / 100 * (1 + discount_pct / 100) ** -years)


def economics(plant: Plant, days: Columns) -> list[dict[str, Any]]:
    """Returns the row of payback and life-cycle cost, if the investment is given, from the plant's daily sums."""
    if plant.investment is None:
        return []
    months = _complete_months(days)
    # Each calendar month counts once, so that neither a thirteenth month nor a missing winter flatters the year.
    of_year = Groups(months["month"].astype("datetime64[M]").astype(int) % 12, 12, {})
    kwh, value = (
        float(ratio(of_year.sum(months[name]), of_year.total(~np.isnan(months[name]))).sum())
        for name in ("kwh", "value")
    )
    row: dict[str, Any] = {"month_count": len(months["month"]), "yearly_kwh": kwh, "yearly_value": value}
    row["payback_years"] = payback_years(plant.investment, value)
    if plant.discount_pct is not None and plant.lifetime_years is not None:
        terms = plant.discount_pct, plant.lifetime_years
        cost = life_cycle_cost(plant.investment, plant.upkeep_pct, plant.salvage_pct, *terms)
        yearly = cost / annuity_factor(*terms)
        row |= {"life_cycle_cost": cost, "yearly_cost": yearly, "cost_per_kwh": yearly / kwh if kwh > 0 else None}
    return [row]


def _complete_months(days: Columns) -> Columns:
    """The energy that was sold or used on site in each month that is known in full, and its value."""
    if not days:
        return {"month": np.zeros(0, "datetime64[D]"), "kwh": np.zeros(0), "value": np.zeros(0)}
    groups = Groups.by(days, "month")
    sold = ~groups.any(~days["is_metered"] | days["site_load"])

    def sums(metered: str, generated: Floats) -> Floats:
        return np.where(sold, groups.sum(days[metered]), groups.sum(generated))

    kwh, value = sums("delivered_kwh", days["generated_kwh"]), sums("revenue", days["generated_kwh"] * days["price"])
    open_hours = sums("delivered_open_h", days["generated_open_h"])
    complete = (open_hours <= (1 - WHOLE) * groups.sum(days["daylight_h"])) & ~np.isnan(kwh)
    return take(groups.keys | {"kwh": kwh, "value": value}, complete)
