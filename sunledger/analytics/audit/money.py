"""Daily sums in money and carbon, and the plant's life-cycle cost after Kharouf 2014."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sunledger.analytics.audit.prices import mean_price, worth
from sunledger.analytics.findings import Finding
from sunledger.analytics.flows import WHOLE
from sunledger.analytics.history.underperformance import line_of
from sunledger.analytics.inverters.economics import net_present_value, payback_years
from sunledger.plant.calendar import local_time
from sunledger.plant.description import Plant
from sunledger.plant.losses import INVERTER_LOSSES, UNPRICED

PRICED_LOSSES = tuple(loss for loss in INVERTER_LOSSES if loss not in UNPRICED)


def with_loss_values(inverters: pd.DataFrame) -> pd.DataFrame:
    """Lines that were not priced interval by interval take their day's mean price."""
    values = {
        f"{loss}_value": worth(inverters[f"{loss}_kwh"].to_numpy(), inverters["price"].to_numpy())
        for loss in PRICED_LOSSES
        if f"{loss}_value" not in inverters
    }
    return inverters.assign(**values)


def with_revenue(days: pd.DataFrame) -> pd.DataFrame:
    """Where no revenue meter is in service, what was generated counts as sold."""
    generated_value = days["generated_kwh"] * days["price"]
    return days.assign(revenue=days["revenue"].where(days["is_metered"], generated_value))


def with_avoided_co2(rows: pd.DataFrame, kg_per_kwh: float | None) -> pd.DataFrame:
    """What is used on site displaces the grid's energy just as what is delivered does."""
    used_kwh = np.fmax(rows["generated_kwh"] - rows["ac_network_kwh"].fillna(0), rows["delivered_kwh"])
    return rows.assign(avoided_co2_kg=used_kwh * (np.nan if kg_per_kwh is None else kg_per_kwh))


def priced_findings(plant: Plant, findings: Sequence[Finding], inverters: pd.DataFrame) -> list[Finding]:
    """Gives every loss that its month has not priced the mean price of its inverter's days."""

    def priced(finding: Finding) -> Finding:
        if np.isnan(finding.lost_kwh) or (plant.tariffs and finding.kind in ("outage", "curtailment")):
            return finding
        if not plant.tariffs:
            return replace(finding, lost_value=finding.lost_kwh * (np.nan if plant.tariff is None else plant.tariff))
        first, last = (str(local_time(at, plant.timezone).date()) for at in (finding.started_at, finding.ended_at - 1))
        days = inverters[(inverters["device"] == finding.device) & inverters["day"].between(first, last)]
        weights = days[f"{line_of(finding.subject)}_kwh"].fillna(0).to_numpy()
        return replace(finding, lost_value=finding.lost_kwh * mean_price(days["price"].to_numpy(), weights))

    return [priced(finding) for finding in findings]


def usual_price(plant: Plant, days: pd.DataFrame) -> float | None:
    """The flat tariff, or the mean of dated and timed ones over the last twelve months, weighted by output."""
    if not plant.tariffs or days.empty:
        return plant.tariff
    kwh = days["generated_kwh"].fillna(days["delivered_kwh"])
    priced = days[(kwh > 0) & days["price"].notna()]
    recent = priced[priced["month"] > priced["month"].max() - pd.DateOffset(months=12)]
    return round(mean_price(recent["price"].to_numpy(), kwh[recent.index].to_numpy()), 9)


def annuity_factor(discount_pct: float, years: int) -> float:
    """The present worth of 1 paid at the end of each year."""
    return net_present_value(0, 1, discount_pct, years)


def life_cycle_cost(investment: float, upkeep_pct: float, salvage_pct: float, discount_pct: float, years: int) -> float:
    """The present worth of the investment and of each year's upkeep, less that of the salvage."""
    upkeep = upkeep_pct / 100 * annuity_factor(discount_pct, years)
    return investment * (1 + upkeep - salvage_pct / 100 * (1 + discount_pct / 100) ** -years)


def economics(plant: Plant, days: pd.DataFrame) -> list[dict[str, Any]]:
    """One row if the investment is given. `days` are the plant's daily sums, with its monthly totals."""
    if plant.investment is None:
        return []
    months = _complete_months(days)
    # Each calendar month counts once, so that neither a thirteenth month nor a missing winter flatters the year.
    usual = months.groupby(pd.DatetimeIndex(months.index).month).mean()
    kwh, value = usual[["kwh", "value"]].sum(min_count=12)
    row: dict[str, Any] = {"month_count": len(months), "yearly_kwh": kwh, "yearly_value": value}
    row["payback_years"] = payback_years(plant.investment, value)
    if plant.discount_pct is not None and plant.lifetime_years is not None:
        terms = plant.discount_pct, plant.lifetime_years
        cost = life_cycle_cost(plant.investment, plant.upkeep_pct, plant.salvage_pct, *terms)
        yearly = cost / annuity_factor(*terms)
        row |= {"life_cycle_cost": cost, "yearly_cost": yearly, "cost_per_kwh": yearly / kwh if kwh > 0 else None}
    return [row]


def _complete_months(days: pd.DataFrame) -> pd.DataFrame:
    """The energy that was sold or used on site in each month that is known in full, and its value."""
    if days.empty:
        return pd.DataFrame({"kwh": [], "value": []}, index=pd.DatetimeIndex([]))
    groups = days.assign(generated_value=days["generated_kwh"] * days["price"]).groupby("month")
    sums, flags = groups.sum(min_count=1, numeric_only=True), groups[["is_metered", "site_load"]]
    sold = flags.all()["is_metered"] & ~flags.any()["site_load"]
    months = pd.DataFrame(
        {
            "kwh": sums["delivered_kwh"].where(sold, sums["generated_kwh"]),
            "value": sums["revenue"].where(sold, sums["generated_value"]),
        }
    )
    open_hours = sums["delivered_open_h"].where(sold, sums["generated_open_h"])
    return months[(open_hours <= (1 - WHOLE) * sums["daylight_h"]) & months["kwh"].notna()]
