"""One inverter's intervals, summed by day."""

import math
from collections.abc import Mapping

import numpy as np

from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.intervals.prices import day_prices, varies_within_a_day, worth
from sunledger.analytics.intervals.weather import PlaneWeather
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.performance.losses import book_total
from sunledger.analytics.performance.result import InverterResult
from sunledger.analytics.timeseries.day_rows import (
    by_day,
    cover_the_month,
    days_with_energy,
    energy_by_day,
    month_rest,
    rest_of,
    with_rest,
)
from sunledger.analytics.timeseries.flows import WHOLE
from sunledger.arrays import Bools, Columns, Floats
from sunledger.plant.losses import TIMED
from sunledger.plant.signals import IrradianceSource

_MOST_MONTHLY_PR = 1.05  # No plant makes more over a month: beyond it, the weather station missed part of the month.


def daily_sums(month: PlantMonth, result: InverterResult, losses: Mapping[str, Floats], prices: Floats) -> Columns:
    """Returns the days' energy, the sums behind PR and availability, and the `interval_losses` with their value."""
    sums = _energy(month, result) | _performance(month, result) | _ledger(month, result, losses)
    times = month.times
    if not varies_within_a_day(month.plant):
        return sums | {"price": with_rest(prices[times.day_intervals[:-1]])}
    sums["price"] = with_rest(day_prices(times, prices, np.fmax(result.model.kw, result.ac.kw), month.clear_day))
    return sums | {f"{line}_value": by_day(times, worth(losses[line], prices)) for line in TIMED}


def plane_sums(month: PlantMonth, plane: PlaneWeather) -> Columns:
    """Returns the daily sums that all inverters in one plane share. Irradiation counts all valid irradiance."""
    times, valid = month.times, ~np.isnan(plane.poa)
    kwh_m2 = zero_if_unknown(plane.poa) * times.hours / 1000
    rest = month_rest(plane.month_kwh_m2, float(kwh_m2.sum()), float((month.daylight & ~valid) @ times.hours))
    irradiation = by_day(times, kwh_m2, times.any_per_day(valid & (month.daylight | (plane.poa > 0))), rest)
    return {
        "irradiation_kwh_m2": irradiation,
        "irradiance_source": np.where(np.isnan(irradiation), "", np.append(plane.source, IrradianceSource.POA)),
        "daylight_h": by_day(times, month.daylight_hours),
    }


def _energy(month: PlantMonth, result: InverterResult) -> Columns:
    times, daylight, ac, dc = month.times, month.daylight, result.ac, result.model.dc
    known_days = days_with_energy(ac, daylight)
    dc_kwh = times.energy_per_day(zero_if_unknown(dc.kw), dc.hours)
    reported = result.inverter.ac.known & ~ac.estimated
    return {
        "generated_kwh": by_day(times, ac.kwh, known_days),
        "estimated_kwh": by_day(times, times.only(ac.kwh, ac.estimated), known_days),
        "dc_kwh": with_rest(dc_kwh, days_with_energy(dc, daylight), rest_of(dc, daylight)),
        "covered_h": by_day(times, times.only(ac.hours, daylight & (~ac.estimated | result.outages.down))),
        "inferred_h": by_day(times, times.only(ac.hours, result.outages.down & daylight & ~reported)),
    }


def _performance(month: PlantMonth, result: InverterResult) -> Columns:
    """The sums behind PR. The corrected PR has its own: the temperature may be unknown where the rest is not."""
    times, ac, irradiance, spec = month.times, result.ac, result.model.irradiance, result.inverter.spec
    paired = (irradiance.poa >= month.plant.thresholds.daylight_w_m2) | irradiance.by_day | ac.shaped
    paired &= ac.known & (~ac.estimated | result.outages.down) & ~np.isnan(irradiance.suns)
    has_temp, kwp = ~np.isnan(irradiance.temp_correction), spec.dc_kwp or np.nan
    energy, sun_hours = ac.kwh * paired, zero_if_unknown(irradiance.suns) * ac.hours * paired
    nominal = kwp * times.per_day(sun_hours)
    at_25c = kwp * times.energy_per_day(zero_if_unknown(irradiance.temp_correction), sun_hours)
    reference_c = month.plant.reference_temp_c
    # 1 + γ(T − T_ref) is 1 + γ(T − 25), less γ(T_ref − 25).
    shift = np.nan if reference_c is None else spec.gamma_per_k * (reference_c - 25)
    sums = {
        "pr_energy_kwh": times.per_day(energy),
        "pr_nominal_kwh": nominal,
        "pr_25c_energy_kwh": times.per_day(times.only(energy, has_temp)),
        "pr_25c_nominal_kwh": at_25c,
        "pr_corrected_nominal_kwh": at_25c - shift * kwp * times.per_day(times.only(sun_hours, has_temp)),
    }
    return {name: with_rest(values, nominal > 0) for name, values in sums.items()}


def _ledger(month: PlantMonth, result: InverterResult, losses: Mapping[str, Floats]) -> Columns:
    times, ac, chain, has_nameplate = month.times, result.ac, result.model.chain, bool(result.inverter.spec.dc_kwp)
    has_expected, expected_kwh, down_h = result.has_expected, result.expected_kwh, result.down_hours

    def sums(values: Floats, chosen: Bools, known_days: Bools | None = None) -> Floats:
        return by_day(times, times.only(values, chosen), known_days)

    nominal_days = times.any_per_day(result.assessed & ac.known & (month.daylight | (chain.nominal > 0)))
    expected_days = times.any_per_day(has_expected & (month.daylight | ((expected_kwh > 0) & ~result.is_reference)))
    expected, by_model = by_day(times, expected_kwh, expected_days), sums(expected_kwh, chain.modelled)
    route = np.where(2 * by_model >= expected, "model" if has_nameplate else "calibration", "peers")
    above_expected = ("temperature", "array", "conversion")
    return {
        "nominal_kwh": energy_by_day(times, chain.nominal, ac.hours, nominal_days),
        **{
            f"{line}_kwh": by_day(times, losses[line], nominal_days if line in above_expected else None)
            for line in losses
        },
        "expected_kwh": expected,
        "expected_route": np.where(np.isnan(expected), "", route),
        "assessed_share": with_rest(
            zero_if_unknown(ratio(by_model * has_nameplate, sums(expected_kwh, ~result.is_reference)))[:-1]
        ),
        "epi_energy_kwh": sums(ac.kwh, has_expected, expected_days),
        "due_h": sums(ac.hours, result.outages.due),
        "down_h": by_day(times, down_h),
        "unassessed_down_h": sums(down_h, ~has_expected),
        "excused_h": sums(down_h, result.maintenance | result.grid_outage),
        "clipped_h": sums(ac.hours, result.model.clipped, times.any_per_day(ac.known & ~ac.shaped & month.daylight)),
    }


def add_month_total(
    month: PlantMonth, plane: PlaneWeather, days: Columns, rest_kwh: float, nameplate_kwp: float | None
) -> None:
    """Adds to the last row of an inverter's days what only monthly totals tell."""
    energy_total, irradiation_total = not math.isnan(rest_kwh), not math.isnan(days["irradiation_kwh_m2"][-1])
    if energy_total:
        book_total(days, rest_kwh)
        cover_the_month(days, "covered_h", "daylight_h")
    if not nameplate_kwp or not (energy_total or irradiation_total):
        return
    has_poa = month.daylight_hours @ ~np.isnan(plane.poa) >= WHOLE * month.daylight_hours.sum() > 0
    if np.nansum(days["covered_h"]) >= WHOLE * np.nansum(days["daylight_h"]) and (irradiation_total or has_poa):
        energy, nominal = np.nansum(days["generated_kwh"]), nameplate_kwp * np.nansum(days["irradiation_kwh_m2"])
        if energy < _MOST_MONTHLY_PR * nominal:
            days["pr_energy_kwh"][-1] = energy - np.nansum(days["pr_energy_kwh"])
            days["pr_nominal_kwh"][-1] = nominal - np.nansum(days["pr_nominal_kwh"])
