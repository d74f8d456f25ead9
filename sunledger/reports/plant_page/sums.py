"""What adds up over any period, by day and by month, and the ratios that follow from such sums."""

import numpy as np

from sunledger.analytics.contracts.budget import FULLY_MEASURED
from sunledger.analytics.models.yields import main_ratios, pr_at_25c
from sunledger.analytics.numerics.groups import Groups
from sunledger.analytics.numerics.unknowns import over, zero_if_unknown
from sunledger.arrays import Columns, Floats
from sunledger.plant.losses import INVERTER_LOSSES, LOST, PLANT_LOSSES, PRICED_LOSSES
from sunledger.reports.plant_page.report_periods import ReportPeriods
from sunledger.reports.tables import PlantTables, total
from sunledger.store.reader import Rows

_SHARED = (
    *("generated_kwh", "final_yield_h", "pr_energy_kwh", "pr_nominal_kwh", "expected_kwh"),
    *("covered_h", "inferred_h", "due_h", "down_h", "unassessed_down_h"),
)
_PLANT = (
    *("estimated_kwh", "delivered_kwh", "revenue", "irradiation_kwh_m2", "nominal_kwh", "daylight_h"),
    *("pr_25c_energy_kwh", "pr_25c_nominal_kwh", "ac_network_value", *(f"{loss}_kwh" for loss in PLANT_LOSSES)),
)
_SLIGHT = 1e-6  # Hours or kWh that are only rounding.
_LEAST_ADDED_KWH = 0.001


def inverter_rows(tables: PlantTables, period: str) -> Rows:
    """Returns the columns of inverter_daily or inverter_monthly that the page uses. `period` is day or month."""
    lines = [f"{loss}_kwh" for loss in INVERTER_LOSSES]
    lines += [f"{loss}_value" for loss in PRICED_LOSSES] * (tables.plant["tariff"] is not None)
    table = "inverter_daily" if period == "day" else "inverter_monthly"
    others = ("device", period, "epi", "clipped_h", "expected_route")
    return tables.rows(table, *others, *_SHARED, *lines)


def performance_sums(rows: Rows) -> Columns:
    """Returns the columns that add up, with the numerator of EPI, which the tables do not keep."""
    return {name: rows[name] for name in _SHARED} | {"epi_energy_kwh": rows["epi"] * rows["expected_kwh"]}


def with_ratios(sums: Columns) -> Columns:
    """Returns the sums with the ratios and the lost energy that follow from them."""
    lost = sum(zero_if_unknown(sums[f"{loss}_kwh"]) for loss in LOST)
    return sums | {
        **main_ratios(sums),
        # With no expected output nothing can be booked, which is not to say that nothing was lost.
        "lost_kwh": np.where((sums["expected_kwh"] > 0) | (lost > 0), lost, np.nan),
    }


def plant_figures(tables: PlantTables, calendar: ReportPeriods) -> tuple[Columns, Columns]:
    """Returns the plant's figures by day, and by period."""
    daily, monthly = tables.rows("plant_daily"), tables.rows("plant_monthly")
    by_day, by_month = inverter_rows(tables, "day"), inverter_rows(tables, "month")
    day_of, day_count = np.searchsorted(calendar.days, by_day["day"]), len(calendar.days)
    each_day = Groups(day_of, day_count)
    each_month = Groups(np.searchsorted(calendar.months, calendar.days.astype("datetime64[M]")), len(monthly))
    days, months = _plant_sums(daily), _plant_sums(monthly)
    days |= {f"{loss}_kwh": each_day.sum(by_day[f"{loss}_kwh"]) for loss in LOST}
    days |= _caveats(tables, by_day, each_day)
    # Hours at the limit are known wherever the output is known within the day.
    days["by_totals_kwh"] = np.where(np.isnan(daily["clipped_h"]), daily["expected_kwh"], np.nan)

    def of_its_days(name: str) -> Floats:
        return each_month.sum(days[name])

    months |= _lines(tables, by_month, Groups(np.searchsorted(calendar.months, by_month["month"]), len(monthly)))
    months |= {name: of_its_days(name) for name in ("by_peers_kwh", "by_totals_kwh", "unpriced_kwh")}
    # As in budget_ratio: whole days are the closer match, and the month serves where only its total is known.
    by_days = np.isnan(months["budget_kwh"]) | (of_its_days("budget_kwh") > months["budget_kwh"] / 2)
    months["whole_budget_kwh"] = months["budget_kwh"]
    months |= {name: np.where(by_days, of_its_days(name), months[name]) for name in ("budget_kwh", "budgeted_kwh")}
    # Days before the first reading and after the last are not missing, unless a monthly total speaks for them.
    at_an_end = np.isin(np.arange(len(monthly)), (0, len(monthly) - 1))
    trimmed = at_an_end & (months["covered_h"] <= of_its_days("covered_h") + _SLIGHT)
    months["daylight_h"] = np.where(trimmed, of_its_days("daylight_h"), months["daylight_h"])
    days["whole_budget_kwh"] = days["budget_kwh"]

    first_recent = day_count - len(calendar.recent_days)
    is_recent = day_of >= first_recent
    recent = {name: values[first_recent:] for name, values in days.items()}
    recent |= _lines(
        tables, by_day.take(is_recent), Groups(day_of[is_recent] - first_recent, len(calendar.recent_days))
    )
    summed = calendar.summed(np.array([np.concatenate([months[name], recent[name]]) for name in months]).T)
    periods = _with_plant_ratios(dict(zip(months, summed.T, strict=True)))
    if tables.plant["tariff"] is None:
        periods["lost_value"] = np.full(len(calendar.periods), np.nan)
    else:
        periods["lost_value"] = _lost_value(periods)
    return _with_plant_ratios(days), _with_year_totals(tables, calendar, periods)


def _plant_sums(rows: Rows) -> Columns:
    compared = (rows["coverage"] >= FULLY_MEASURED) & ~np.isnan(rows["generated_kwh"] + rows["budget_kwh"])
    sums = performance_sums(rows) | {name: rows[name] for name in _PLANT}
    return sums | {
        "budget_kwh": np.where(compared, rows["budget_kwh"], np.nan),
        "budgeted_kwh": np.where(compared, rows["generated_kwh"], np.nan),
        "unmetered_kwh": np.where(
            np.isnan(rows["delivered_kwh"]), rows["generated_kwh"], np.abs(sums["unreported_kwh"])
        ),
    }


def _lines(tables: PlantTables, rows: Rows, groups: Groups) -> Columns:
    names = [f"{loss}_kwh" for loss in INVERTER_LOSSES]
    names += [f"{loss}_value" for loss in PRICED_LOSSES] * (tables.plant["tariff"] is not None)
    return {name: groups.sum(rows[name]) for name in names}


def _caveats(tables: PlantTables, rows: Rows, each_day: Groups) -> Columns:
    """The expected output that rests on peers alone, and the losses that no tariff covers."""
    routes, route = rows.groups("expected_route")
    by_peers = np.array([name == "peers" for name in routes], bool)[route]
    unpriced = np.zeros(len(rows))
    for loss in PRICED_LOSSES if tables.plant["tariff"] is not None else ():
        lacking = np.isnan(rows[f"{loss}_value"])
        unpriced[lacking] += np.abs(np.nan_to_num(rows[f"{loss}_kwh"][lacking]))
    return {
        "by_peers_kwh": each_day.sum(np.where(by_peers, rows["expected_kwh"], np.nan)),
        "unpriced_kwh": each_day.sum(unpriced),
    }


def _with_plant_ratios(sums: Columns) -> Columns:
    figures = with_ratios(sums)
    return figures | {
        "pr_25c": pr_at_25c(sums),
        "peers_share": np.minimum(over(np.nan_to_num(sums["by_peers_kwh"]), sums["expected_kwh"]), 1),
        "inferred_share": over(sums["inferred_h"], sums["daylight_h"]),
        "budget_ratio": over(sums["budgeted_kwh"], sums["budget_kwh"]),
        # A plant that only has a meter lacks nothing.
        "coverage": figures["coverage"] if not np.isnan(sums["generated_kwh"]).all() else sums["generated_kwh"],
    }


def _lost_value(figures: Columns) -> Floats:
    value = sum(np.nan_to_num(figures[f"{loss}_value"]) for loss in LOST)
    none_priced = (value == 0) & (figures["unpriced_kwh"] > _SLIGHT)
    return np.where(np.isnan(figures["lost_kwh"]) | none_priced, np.nan, value)


def _with_year_totals(tables: PlantTables, calendar: ReportPeriods, figures: Columns) -> Columns:
    """A yearly total may tell more than the year's months. Nothing is known of the hours that it adds."""
    years = np.array([period.kind == "year" for period in calendar.periods])
    totals = tables.rows("plant_yearly", "year", "generated_kwh")["generated_kwh"]
    generated = figures["generated_kwh"].copy()
    generated[0], generated[years] = total(totals), totals
    adds = generated > np.nan_to_num(figures["generated_kwh"]) + _LEAST_ADDED_KWH
    return figures | {
        "generated_kwh": np.where(adds, generated, figures["generated_kwh"]),
        "year_total_kwh": np.where(adds, generated - np.nan_to_num(figures["generated_kwh"]), np.nan),
        **{name: np.where(adds, np.nan, figures[name]) for name in ("coverage", "final_yield_h")},
    }
