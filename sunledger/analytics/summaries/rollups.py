"""Daily sums rolled up to inverters and the plant, by day, month and year."""

import numpy as np

from sunledger.analytics.metering.meter_rows import settled
from sunledger.analytics.metering.money import summed_values, with_avoided_co2, with_revenue
from sunledger.analytics.models.yields import with_ratios
from sunledger.analytics.numerics.groups import Groups, known, take
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.arrays import Bools, Columns, Dates, Ints
from sunledger.plant.losses import INVERTER_LOSSES

_OUTPUTS = ["generated_kwh", "estimated_kwh", "dc_kwh"]
_PR_SIDES = ["pr_energy_kwh", "pr_nominal_kwh", "pr_25c_energy_kwh", "pr_25c_nominal_kwh", "pr_corrected_nominal_kwh"]
_LOSSES = [f"{loss}_kwh" for loss in INVERTER_LOSSES]
_ENERGIES = [*_OUTPUTS, *_PR_SIDES, "nominal_kwh", "expected_kwh", "epi_energy_kwh", *_LOSSES]
_HOURS = ["due_h", "down_h", "unassessed_down_h", "excused_h", "clipped_h", "inferred_h"]
_SUMS = [*_ENERGIES, *_HOURS, "irradiation_kwh_m2", "daylight_h", "covered_h", "array_yield_h", "final_yield_h"]
_MONTH_SUMS = [*_SUMS, "spanned_h"]
_DELIVERY = ["delivered_kwh", "ac_network_kwh", "self_consumption_kwh", "ac_network_value", "revenue"]

LABELS = ["irradiance_source", "expected_route"]
INVERTER_DAY_COLUMNS = ["dc_kwp", "weight", "price", *(name for name in _SUMS if "yield" not in name)]
METER_DAY_COLUMNS = ["export_kwh", "import_kwh", "estimated_kwh", "covered_h", "period_h"]


def roll_up(inverters: Columns, plant: Columns, meters: Columns, co2_kg_per_kwh: float | None) -> dict[str, Columns]:
    """Returns the daily, monthly and yearly tables by name. `plant` is what `with_inverter_sums` gives.

    Rows whose `day` is NaT hold what only a monthly total tells: they count in months and years alone.
    """
    inverters, plant = _with_yields(inverters), _with_yields(plant)
    has_data = known(plant["generated_kwh"], plant["irradiation_kwh_m2"], plant["delivered_kwh"])
    metered = known(meters["export_kwh"], meters["import_kwh"])
    calendar = _Calendar(*(np.append(plant[key][has_data], meters[key][metered]) for key in ("month", "day")))
    inverters, plant = (rows | {"spanned_h": rows["daylight_h"] * calendar.spans(rows)} for rows in (inverters, plant))
    days, months = (
        with_avoided_co2(_with_unreported(rows), co2_kg_per_kwh)
        for rows in (calendar.days(plant), _summed(calendar.months(plant), ["month"], [*_MONTH_SUMS, *_DELIVERY]))
    )
    years = months | {"year": months["month"].astype("datetime64[Y]"), "month_count": np.ones(len(months["month"]))}
    return _meter_tables(meters, _Calendar(meters["month"][metered], meters["day"][metered])) | {
        "inverter_daily": with_ratios(_with_null_labels(calendar.days(inverters))),
        "inverter_monthly": with_ratios(_with_null_labels(_inverter_months(calendar.months(inverters)))),
        "plant_daily": with_ratios(days),
        "plant_monthly": with_ratios(months),
        "plant_yearly": with_ratios(
            _summed(years, ["year"], [*_MONTH_SUMS, *_DELIVERY, "avoided_co2_kg", "month_count"])
        ),
    }


def with_inverter_sums(inverters: Columns, plant: Columns) -> Columns:
    """Returns `plant`, which has a row for every day and monthly total in order, with its inverters' sums."""
    groups = Groups(np.searchsorted(_place(plant), _place(inverters)), len(plant["day"]), {})
    hours = {name: groups.sum(inverters[name] * inverters["weight"]) for name in _HOURS}
    return with_revenue(plant | groups.sums(inverters, _ENERGIES) | hours)


def whole_coverage(days: Columns, months: Columns) -> float:
    """Returns the coverage from the first data to the last, given plant_daily and plant_monthly.

    The days of the first and last month that lie beyond the data count only if a monthly total speaks for them.
    """
    covered, daylight = (np.nan_to_num(months[name]) for name in ("covered_h", "daylight_h"))
    for row in (0, -1):
        in_month = days["day"].astype("datetime64[M]") == months["month"][row]
        if in_month.any() and covered[row] <= np.nansum(days["covered_h"][in_month]) + 1e-6:
            daylight[row] = np.nansum(days["daylight_h"][in_month])
    return min(float(covered.sum() / daylight.sum()), 1) if daylight.any() else np.nan


def _place(rows: Columns) -> Ints:
    """It rises through a month's days, and then to its total."""
    day_of_month = np.where(np.isnat(rows["day"]), 31, (rows["day"] - rows["month"]).astype(np.int64))
    return np.asarray(32 * rows["month"].astype(np.int64) + day_of_month)


class _Calendar:
    """Every day and month from the first with data to the last, so that a gap shows as rows of NULL."""

    def __init__(self, months_with_data: Dates, days_with_data: Dates) -> None:
        dated = ~np.isnat(days_with_data)
        self._months, self._days = _ends(months_with_data), _ends(days_with_data[dated])
        self._only_totals = np.setdiff1d(months_with_data[~dated], months_with_data[dated])

    def months(self, rows: Columns) -> Columns:
        return take(rows, (rows["month"] >= self._months[0]) & (rows["month"] <= self._months[1]))

    def days(self, rows: Columns) -> Columns:
        return take(rows, self.spans(rows) & ~np.isin(rows["month"], self._only_totals))

    def spans(self, rows: Columns) -> Bools:
        return np.asarray((rows["day"] >= self._days[0]) & (rows["day"] <= self._days[1]))


def _ends(dates: Dates) -> Dates:
    return np.array([dates.min(), dates.max()] if len(dates) else ["NaT", "NaT"], dtype="datetime64[D]")


def _with_yields(rows: Columns) -> Columns:
    nameplate = rows["dc_kwp"]
    return rows | {"array_yield_h": rows["dc_kwh"] / nameplate, "final_yield_h": rows["generated_kwh"] / nameplate}


def _summed(rows: Columns, keys: list[str], names: list[str]) -> Columns:
    return Groups.by(rows, *keys).sums(rows, names)


def _inverter_months(days: Columns) -> Columns:
    """A label that differs within a month becomes `mixed`."""
    groups = Groups.by(days, "device", "month")
    months = groups.sums(days, _MONTH_SUMS) | summed_values(groups, days)
    for name in LABELS:
        given, label = days[name] != "", np.full(groups.count, "", dtype=days[name].dtype)
        label[groups.of_row[given]] = days[name][given]
        months[name] = np.where(groups.any(given & (days[name] != label[groups.of_row])), "mixed", label)
    return months


def _with_null_labels(rows: Columns) -> Columns:
    return rows | {name: np.ma.masked_array(rows[name], rows[name] == "") for name in LABELS}


def _with_unreported(rows: Columns) -> Columns:
    """What only one side saw, at the rows' own resolution. NaN where the meter saw nothing at all."""
    between = zero_if_unknown(rows["ac_network_kwh"]) + zero_if_unknown(rows["self_consumption_kwh"])
    unreported = zero_if_unknown(rows["generated_kwh"]) - rows["delivered_kwh"] - between
    return rows | {"unreported_kwh": np.where(np.abs(unreported) < 1e-6, 0, unreported)}


def _meter_tables(meters: Columns, calendar: _Calendar) -> dict[str, Columns]:
    if not len(meters["day"]):
        return {}
    last_days = (meters["month"].astype("datetime64[M]") + 1).astype("datetime64[D]") - 1
    days = calendar.days(meters | settled(meters, meters["day"], meters["day"]))
    months = calendar.months(meters | settled(meters, meters["month"], last_days))
    tables = {"meter_daily": days, "meter_monthly": _summed(months, ["device", "month"], METER_DAY_COLUMNS)}
    return {
        name: rows | {"coverage": np.minimum(ratio(rows["covered_h"], rows["period_h"]), 1)}
        for name, rows in tables.items()
    }
