"""One inverter's month, booked to days."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.intervals.setpoints import in_periods
from sunledger.analytics.intervals.weather import PlaneWeather
from sunledger.analytics.numerics.unknowns import kept, ratio, zero_if_unknown
from sunledger.analytics.performance.expected import ExpectedPower
from sunledger.analytics.performance.outages import Outages
from sunledger.analytics.timeseries.day_rows import (
    by_day,
    cover_the_month,
    days_with_energy,
    energy_by_day,
    month_rest,
    rest_of,
    with_rest,
)
from sunledger.analytics.timeseries.energy import Status
from sunledger.analytics.timeseries.flows import WHOLE, Flow
from sunledger.analytics.timeseries.time_index import TimeIndex
from sunledger.arrays import Bools, Columns, Floats
from sunledger.plant.periods import Period


@dataclass(frozen=True)
class InverterResult:
    """All that is concluded about one inverter's intervals."""

    model: ExpectedPower
    ac: Flow
    status: Status | None
    outages: Outages
    curtailed: Bools
    is_reference: Bools
    """Where its own output stands for its expected output, because the others are measured by it."""

    @property
    def shortfall_kwh(self) -> Floats:
        return zero_if_unknown(self.model.kw - self.ac.kw) * self.ac.hours

    @cached_property
    def running(self) -> Bools:
        return self.ac.known & ~(self.outages.stopped | self.curtailed)


def book_unit(month: PlantMonth, result: InverterResult, periods: Sequence[Period]) -> Columns:
    return (
        _energy(month, result)
        | _performance(month, result)
        | book_losses(month, result, periods)
        | daily_indices(month, result)
    )


def plane_sums(month: PlantMonth, plane: PlaneWeather) -> Columns:
    """The columns that all inverters under one sky share."""
    light, source = irradiation(month, plane), np.where(plane.transposed, "ghi", "poa")
    return {
        "irradiation_kwh_m2": light,
        "irradiance_source": np.where(np.isnan(light), "", np.append(source, "poa")),
        "daylight_h": by_day(month.times, month.daylight_hours),
    }


def irradiation(month: PlantMonth, plane: PlaneWeather) -> Floats:
    """In kWh/m², from all valid irradiance."""
    times, valid = month.times, ~np.isnan(plane.poa)
    seen = times.any_per_day(valid & (month.daylight | (plane.poa > 0)))
    kwh_m2 = zero_if_unknown(plane.poa) * times.hours / 1000
    rest = month_rest(plane.month_kwh_m2, float(kwh_m2.sum()), float((month.daylight & ~valid) @ times.hours))
    return by_day(times, kwh_m2, seen, rest)


def _energy(month: PlantMonth, result: InverterResult) -> Columns:
    times, daylight, ac, dc = month.times, month.daylight, result.ac, result.model.dc
    known_days = days_with_energy(ac, daylight)
    dc_kwh = times.energy_per_day(zero_if_unknown(dc.kw), dc.hours)
    return {
        "generated_kwh": by_day(times, ac.kwh, known_days),
        "estimated_kwh": with_rest(_sums(times, ac.kwh, ac.estimated), known_days),
        "dc_kwh": with_rest(dc_kwh, days_with_energy(dc, daylight), rest_of(dc, daylight)),
        "covered_h": with_rest(_sums(times, ac.hours, daylight & (~ac.estimated | result.outages.down))),
    }


def _sums(times: TimeIndex, values: Floats, intervals: Bools) -> Floats:
    """Each day's, over these intervals. Most kinds of interval are nowhere, or everywhere."""
    if not intervals.any():
        return np.zeros(len(times.days))
    return times.per_day(values if intervals.all() else values * intervals)


def _performance(month: PlantMonth, result: InverterResult) -> Columns:
    """The sums behind PR. The corrected PR has its own: the temperature may be unknown where the rest is not."""
    times, ac, irradiance, spec = month.times, result.ac, result.model.irradiance, result.model.inverter.spec
    paired = (irradiance.poa >= month.plant.thresholds.daylight_w_m2) | irradiance.by_day | ac.shaped
    paired &= ac.known & (~ac.estimated | result.outages.down) & ~np.isnan(irradiance.light)
    warm = ~np.isnan(irradiance.factor)
    energy, light, kwp = ac.kwh * paired, zero_if_unknown(irradiance.light) * ac.hours * paired, spec.dc_kwp or np.nan
    nominal, at_25c = kwp * times.per_day(light), kwp * times.energy_per_day(zero_if_unknown(irradiance.factor), light)
    reference = month.plant.reference_temp_c
    # 1 + γ(T − T_ref) is 1 + γ(T − 25), less γ(T_ref − 25).
    shift = np.nan if reference is None else spec.gamma_per_k * (reference - 25)
    sums = {
        "pr_energy_kwh": times.per_day(energy),
        "pr_nominal_kwh": nominal,
        "pr_25c_energy_kwh": _sums(times, energy, warm),
        "pr_25c_nominal_kwh": at_25c,
        "pr_corrected_nominal_kwh": at_25c - shift * kwp * _sums(times, light, warm),
    }
    return {name: with_rest(values, nominal > 0) for name, values in sums.items()}


def book_losses(month: PlantMonth, result: InverterResult, periods: Sequence[Period]) -> Columns:
    times, ac, outages, model = month.times, result.ac, result.outages, result.model
    chain, spec, hours = model.chain, model.inverter.spec, result.ac.hours
    assessed = chain.modelled if spec.dc_kwp else np.zeros(len(times), dtype=bool)
    has_expected = (~np.isnan(model.kw) & ac.known) | result.is_reference
    expected_kwh, shortfall = zero_if_unknown(model.kw) * hours, result.shortfall_kwh
    clipping = chain.ac * hours - expected_kwh
    stopped = outages.stopped
    maintenance = in_periods(times, periods, "maintenance", spec.id)
    grid_outage = in_periods(times, periods, "grid_outage", spec.id) & ~maintenance
    curtailed = result.curtailed & ~stopped
    named = stopped | curtailed

    nominal_days = times.any_per_day(assessed & ac.known & (month.daylight | (chain.nominal > 0)))
    expected_days = times.any_per_day(has_expected & (month.daylight | (expected_kwh > 0)))
    nominal, heated, dc, unlimited = (
        energy_by_day(times, kw, hours, nominal_days)
        for kw in (chain.nominal, chain.after_temperature, chain.dc, chain.ac)
    )
    by_model, in_all = _sums(times, expected_kwh, chain.modelled), times.per_day(expected_kwh)
    with_own = by_day(times, kept(expected_kwh, ~result.is_reference, ac.kwh), expected_days)
    route = np.where(by_model >= 0.5 * with_own[:-1], "model" if spec.dc_kwp else "calibration", "peers")

    def where(intervals: Bools, values: Floats = shortfall) -> Floats:
        return with_rest(_sums(times, values, intervals))

    unassessed = where(~assessed, ac.kwh) + where(~assessed & chain.modelled, clipping) + where(~assessed & named)
    return {
        "nominal_kwh": nominal,
        "temperature_kwh": nominal - heated,
        "array_kwh": heated - dc,
        "conversion_kwh": dc - unlimited,
        "clipping_kwh": where(chain.modelled, clipping),
        "expected_kwh": with_own,
        "expected_route": np.append(np.where(expected_days, route, ""), ""),
        "downtime_kwh": where(stopped & ~maintenance & ~grid_outage),
        "maintenance_kwh": where(stopped & maintenance),
        "grid_outage_kwh": where(stopped & grid_outage),
        "curtailment_kwh": where(curtailed),
        "unexplained_kwh": where(assessed & ~named),
        "unassessed_kwh": 0 - unassessed,  # Never −0.
        "assessed_share": with_rest(zero_if_unknown(ratio(by_model * bool(spec.dc_kwp), in_all))),
        "epi_energy_kwh": with_rest(_sums(times, ac.kwh, has_expected), expected_days),
        "due_h": where(outages.due, hours),
        "down_h": where(outages.due & outages.down, hours),
        "excused_h": where(outages.due & outages.down & (maintenance | grid_outage), hours),
        "clipped_h": with_rest(
            _sums(times, hours, model.clipped), times.any_per_day(ac.known & ~ac.shaped & month.daylight)
        ),
    }


def daily_indices(month: PlantMonth, result: InverterResult, among: Bools | None = None) -> Columns:
    """What the search for lasting shortfalls needs: each day's running output against the model and the peers."""
    times, ac, model = month.times, result.ac, result.model
    chain, peers = model.chain, model.by_peers
    kw, hours = zero_if_unknown(ac.kw), kept(ac.hours, result.running if among is None else result.running & among)
    model_hours, peer_hours = kept(hours, chain.modelled), hours * ~np.isnan(peers)
    modelled, peers = kept(model.kw, chain.modelled), zero_if_unknown(peers)
    # At the limit a weak array looks as good as a sound one, which would dilute the index.
    free = 0.97 * model.limit_kw
    free_model_hours = model_hours * ((chain.ac < free) | model.irradiance.by_day | ac.shaped)
    free_peer_hours = peer_hours * ((peers < free) & ~ac.estimated)
    scatter = np.maximum.reduceat(np.where(chain.ac > 0, chain.scatter, 0), times.day_intervals[:-1])
    return {
        "model_output_kwh": energy_by_day(times, kw, free_model_hours),
        "model_reference_kwh": energy_by_day(times, modelled, free_model_hours),
        "model_shortfall_kwh": energy_by_day(times, modelled - kw, model_hours),
        "model_scatter": with_rest(scatter),
        "peer_output_kwh": energy_by_day(times, kw, free_peer_hours),
        "peer_reference_kwh": energy_by_day(times, peers, free_peer_hours),
        "peer_shortfall_kwh": energy_by_day(times, peers - kw, peer_hours),
    }


def book_month_total(
    month: PlantMonth, plane: PlaneWeather, rows: Columns, rest_kwh: float, nameplate_kwp: float | None
) -> None:
    """Adds what only monthly totals tell."""
    energy_total, light_total = not math.isnan(rest_kwh), not math.isnan(rows["irradiation_kwh_m2"][-1])
    if energy_total:
        rows["generated_kwh"][-1], rows["estimated_kwh"][-1], rows["unassessed_kwh"][-1] = rest_kwh, 0, -rest_kwh
        cover_the_month(rows, "covered_h", "daylight_h")
    if not nameplate_kwp or not (energy_total or light_total):
        return
    sky_known = float(month.daylight_hours @ ~np.isnan(plane.poa)) / max(month.daylight_hours.sum(), 1e-9)
    whole_energy = np.nansum(rows["covered_h"]) >= WHOLE * np.nansum(rows["daylight_h"])
    if whole_energy and (light_total or sky_known >= WHOLE):
        energy, nominal = np.nansum(rows["generated_kwh"]), nameplate_kwp * np.nansum(rows["irradiation_kwh_m2"])
        # No plant makes more than its nominal energy over a month: the station missed part of it.
        if energy < 1.05 * nominal:
            rows["pr_energy_kwh"][-1] = energy - np.nansum(rows["pr_energy_kwh"])
            rows["pr_nominal_kwh"][-1] = nominal - np.nansum(rows["pr_nominal_kwh"])
