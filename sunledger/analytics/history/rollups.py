"""Daily sums rolled up to inverters and the plant, by day, month and year."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sunledger.analytics.audit.meter_rows import within
from sunledger.analytics.audit.money import PRICED_LOSSES, with_avoided_co2, with_revenue
from sunledger.analytics.yields import with_ratios
from sunledger.plant.losses import INVERTER_LOSSES

_ENERGIES = [
    "generated_kwh",
    "estimated_kwh",
    "dc_kwh",
    "pr_energy_kwh",
    "pr_nominal_kwh",
    "pr_25c_energy_kwh",
    "pr_25c_nominal_kwh",
    "pr_corrected_nominal_kwh",
    "nominal_kwh",
    "expected_kwh",
    "epi_energy_kwh",
    *(f"{loss}_kwh" for loss in INVERTER_LOSSES),
]
_HOURS = ["due_h", "down_h", "excused_h", "clipped_h"]
_SUMS = [*_ENERGIES, *_HOURS, "irradiation_kwh_m2", "daylight_h", "covered_h", "array_yield_h", "final_yield_h"]
_DELIVERY = ["delivered_kwh", "ac_network_kwh", "self_consumption_kwh", "ac_network_value", "revenue"]
_VALUES = [f"{loss}_value" for loss in PRICED_LOSSES]
_LABELS = ["irradiance_source", "expected_route"]
_METERED = ["export_kwh", "import_kwh", "estimated_kwh"]

INVERTER_DAY_COLUMNS = ["dc_kwp", "weight", "price", *(name for name in _SUMS if "yield" not in name), *_LABELS]
METER_DAY_COLUMNS = [*_METERED, "covered_h", "period_h"]


def roll_up(
    inverters: pd.DataFrame, plant: pd.DataFrame, meters: pd.DataFrame, co2_kg_per_kwh: float | None
) -> dict[str, pd.DataFrame]:
    """Rows whose `day` is NaT hold what only a monthly total tells: they count in months and years alone.

    `plant` is what `with_inverter_sums` gives.
    """
    inverters = _with_yields(inverters)
    plant = _with_yields(plant)
    metered = meters[_METERED[:2]].notna().any(axis=1)
    meter_days = meter_months = meters
    if len(meters):
        meter_days = within(meters, meters["day"], meters["day"])
        meter_months = within(meters, meters["month"], meters["month"] + pd.offsets.MonthEnd())
    has_data = plant[["generated_kwh", "irradiation_kwh_m2", "delivered_kwh"]].notna().any(axis=1)
    calendar = _Calendar(pd.concat([plant.loc[has_data, ["month", "day"]], meters.loc[metered, ["month", "day"]]]))
    meter_calendar = _Calendar(meters.loc[metered, ["month", "day"]])
    plant_months = _summed(calendar.months(plant), ["month"], [*_SUMS, *_DELIVERY])
    plant_months = with_avoided_co2(plant_months.assign(unreported_kwh=_unreported(plant_months)), co2_kg_per_kwh)
    years = plant_months.assign(year=plant_months["month"].to_numpy().astype("datetime64[Y]"), month_count=1)
    plant_days = with_avoided_co2(calendar.days(plant), co2_kg_per_kwh)
    return {
        "inverter_daily": with_ratios(calendar.days(inverters)),
        "inverter_monthly": with_ratios(_summed(calendar.months(inverters), ["device", "month"], [*_SUMS, *_VALUES])),
        "plant_daily": with_ratios(plant_days.assign(unreported_kwh=_unreported(plant_days))),
        "plant_monthly": with_ratios(plant_months),
        "plant_yearly": with_ratios(_summed(years, ["year"], [*_SUMS, *_DELIVERY, "avoided_co2_kg", "month_count"])),
        "meter_daily": _with_coverage(meter_calendar.days(meter_days)),
        "meter_monthly": _with_coverage(
            _summed(meter_calendar.months(meter_months), ["device", "month"], METER_DAY_COLUMNS)
        ),
    }


class _Calendar:
    """Every day and month from the first with data to the last, so that a gap shows as rows of NULL."""

    def __init__(self, with_data: pd.DataFrame) -> None:
        self._months, self._days = with_data["month"], with_data["day"].dropna()
        self._only_totals = self._months[~self._months.isin(with_data.dropna()["month"])]

    def months(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["month"].between(self._months.min(), self._months.max())]

    def days(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["day"].between(self._days.min(), self._days.max()) & ~rows["month"].isin(self._only_totals)]


def _with_yields(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(
        array_yield_h=rows["dc_kwh"] / rows["dc_kwp"], final_yield_h=rows["generated_kwh"] / rows["dc_kwp"]
    )


def with_inverter_sums(inverters: pd.DataFrame, plant: pd.DataFrame) -> pd.DataFrame:
    weighted = inverters.assign(**{name: inverters[name] * inverters["weight"] for name in _HOURS})
    sums = _summed(weighted, ["month", "day"], [*_ENERGIES, *_HOURS])
    return with_revenue(plant.merge(sums, on=["month", "day"], how="left"))


def _summed(rows: pd.DataFrame, keys: Sequence[str], columns: Sequence[str]) -> pd.DataFrame:
    """A sum of nothing but unknowns is unknown. A label that differs within a row becomes `mixed`."""
    groups = rows.groupby(list(keys), dropna=False)
    sums = groups[list(columns)].sum(min_count=1)
    for label in (label for label in _LABELS if label in rows):
        kinds = groups[label]
        sums[label] = kinds.first().where(kinds.nunique() <= 1, "mixed")
    return sums.reset_index()


def _unreported(rows: pd.DataFrame) -> pd.Series:
    """What only one side saw, at the rows' own resolution. NaN where the meter saw nothing at all."""
    between = rows[["ac_network_kwh", "self_consumption_kwh"]].sum(axis=1)
    unreported = rows["generated_kwh"].fillna(0) - rows["delivered_kwh"] - between
    return unreported.mask(np.abs(unreported) < 1e-6, 0)


def _with_coverage(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(coverage=(rows["covered_h"] / rows["period_h"]).clip(upper=1))
