"""One inverter's month, booked to days."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sunledger.analytics.flows import WHOLE, Flow
from sunledger.analytics.grid import Grid
from sunledger.analytics.ledger.expected import Expectation
from sunledger.analytics.ledger.orders import period_cells
from sunledger.analytics.ledger.outages import Outages
from sunledger.analytics.ledger.rows import (
    by_day,
    cover_the_month,
    days_with_energy,
    energy_by_day,
    month_rest,
    rest_of,
    with_rest,
)
from sunledger.analytics.month import PlantMonth
from sunledger.analytics.signals import Status
from sunledger.analytics.sky import Sky
from sunledger.analytics.unknowns import kept, ratio, zero_if_unknown
from sunledger.arrays import Bools, Columns, Floats
from sunledger.plant.periods import Period


@dataclass(frozen=True)
class Verdict:
    """All that is concluded about one inverter's cells."""

    expectation: Expectation
    ac: Flow
    status: Status | None
    outages: Outages
    curtailed: Bools
    yardstick: Bools
    """Where its own output stands for its expected output, because the others are measured by it."""

    @property
    def shortfall_kwh(self) -> Floats:
        return zero_if_unknown(self.expectation.kw - self.ac.kw) * self.ac.hours

    @cached_property
    def running(self) -> Bools:
        return self.ac.known & ~(self.outages.stopped | self.curtailed)


def book_unit(month: PlantMonth, verdict: Verdict, periods: Sequence[Period]) -> Columns:
    return (
        _energy(month, verdict)
        | _performance(month, verdict)
        | book_losses(month, verdict, periods)
        | daily_indices(month, verdict)
    )


def book_sky(month: PlantMonth, sky: Sky) -> Columns:
    """The columns that all inverters under one sky share."""
    light, source = irradiation(month, sky), np.where(sky.transposed, "ghi", "poa")
    return {
        "irradiation_kwh_m2": light,
        "irradiance_source": np.where(np.isnan(light), "", np.append(source, "poa")),
        "daylight_h": by_day(month.grid, month.daylight_hours),
    }


def irradiation(month: PlantMonth, sky: Sky) -> Floats:
    """In kWh/m², from all valid irradiance."""
    grid, valid = month.grid, ~np.isnan(sky.poa)
    seen = grid.any_per_day(valid & (month.daylight | (sky.poa > 0)))
    kwh_m2 = zero_if_unknown(sky.poa) * grid.hours / 1000
    rest = month_rest(sky.month_kwh_m2, float(kwh_m2.sum()), float((month.daylight & ~valid) @ grid.hours))
    return by_day(grid, kwh_m2, seen, rest)


def _energy(month: PlantMonth, verdict: Verdict) -> Columns:
    grid, daylight, ac, dc = month.grid, month.daylight, verdict.ac, verdict.expectation.dc
    known_days = days_with_energy(ac, daylight)
    dc_kwh = grid.energy_per_day(zero_if_unknown(dc.kw), dc.hours)
    return {
        "generated_kwh": by_day(grid, ac.kwh, known_days),
        "estimated_kwh": with_rest(_sums(grid, ac.kwh, ac.estimated), known_days),
        "dc_kwh": with_rest(dc_kwh, days_with_energy(dc, daylight), rest_of(dc, daylight)),
        "covered_h": with_rest(_sums(grid, ac.hours, daylight & (~ac.estimated | verdict.outages.down))),
    }


def _sums(grid: Grid, values: Floats, cells: Bools) -> Floats:
    """Each day's, over these cells. Most kinds of cell are nowhere, or everywhere."""
    if not cells.any():
        return np.zeros(len(grid.days))
    return grid.per_day(values if cells.all() else values * cells)


def _performance(month: PlantMonth, verdict: Verdict) -> Columns:
    """The sums behind PR. The corrected PR has its own: the temperature may be unknown where the rest is not."""
    grid, ac, exposure, spec = month.grid, verdict.ac, verdict.expectation.exposure, verdict.expectation.unit.spec
    paired = (exposure.poa >= month.plant.thresholds.daylight_w_m2) | exposure.by_day | ac.shaped
    paired &= ac.known & (~ac.estimated | verdict.outages.down) & ~np.isnan(exposure.light)
    warm = ~np.isnan(exposure.factor)
    energy, light, kwp = ac.kwh * paired, zero_if_unknown(exposure.light) * ac.hours * paired, spec.dc_kwp or np.nan
    nominal, at_25c = kwp * grid.per_day(light), kwp * grid.energy_per_day(zero_if_unknown(exposure.factor), light)
    reference = month.plant.reference_temp_c
    # 1 + γ(T − T_ref) is 1 + γ(T − 25), less γ(T_ref − 25).
    shift = np.nan if reference is None else spec.gamma_per_k * (reference - 25)
    sums = {
        "pr_energy_kwh": grid.per_day(energy),
        "pr_nominal_kwh": nominal,
        "pr_25c_energy_kwh": _sums(grid, energy, warm),
        "pr_25c_nominal_kwh": at_25c,
        "pr_corrected_nominal_kwh": at_25c - shift * kwp * _sums(grid, light, warm),
    }
    return {name: with_rest(values, nominal > 0) for name, values in sums.items()}


def book_losses(month: PlantMonth, verdict: Verdict, periods: Sequence[Period]) -> Columns:
    grid, ac, outages, expectation = month.grid, verdict.ac, verdict.outages, verdict.expectation
    chain, spec, hours = expectation.chain, expectation.unit.spec, verdict.ac.hours
    assessed = chain.modelled if spec.dc_kwp else np.zeros(len(grid), dtype=bool)
    has_expected = (~np.isnan(expectation.kw) & ac.known) | verdict.yardstick
    expected_kwh, shortfall = zero_if_unknown(expectation.kw) * hours, verdict.shortfall_kwh
    clipping = chain.ac * hours - expected_kwh
    stopped = outages.stopped
    maintenance = period_cells(grid, periods, "maintenance", spec.id)
    grid_outage = period_cells(grid, periods, "grid_outage", spec.id) & ~maintenance
    curtailed = verdict.curtailed & ~stopped
    named = stopped | curtailed

    nominal_days = grid.any_per_day(assessed & ac.known & (month.daylight | (chain.nominal > 0)))
    expected_days = grid.any_per_day(has_expected & (month.daylight | (expected_kwh > 0)))
    nominal, heated, dc, unlimited = (
        energy_by_day(grid, kw, hours, nominal_days)
        for kw in (chain.nominal, chain.after_temperature, chain.dc, chain.ac)
    )
    by_model, in_all = _sums(grid, expected_kwh, chain.modelled), grid.per_day(expected_kwh)
    with_own = by_day(grid, kept(expected_kwh, ~verdict.yardstick, ac.kwh), expected_days)
    route = np.where(by_model >= 0.5 * with_own[:-1], "model" if spec.dc_kwp else "calibration", "peers")

    def where(cells: Bools, values: Floats = shortfall) -> Floats:
        return with_rest(_sums(grid, values, cells))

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
        "epi_energy_kwh": with_rest(_sums(grid, ac.kwh, has_expected), expected_days),
        "due_h": where(outages.due, hours),
        "down_h": where(outages.due & outages.down, hours),
        "excused_h": where(outages.due & outages.down & (maintenance | grid_outage), hours),
        "clipped_h": with_rest(
            _sums(grid, hours, expectation.clipped), grid.any_per_day(ac.known & ~ac.shaped & month.daylight)
        ),
    }


def daily_indices(month: PlantMonth, verdict: Verdict, among: Bools | None = None) -> Columns:
    """What the search for lasting shortfalls needs: each day's running output against the model and the peers."""
    grid, ac, expectation = month.grid, verdict.ac, verdict.expectation
    chain, peers = expectation.chain, expectation.by_peers
    kw, hours = zero_if_unknown(ac.kw), kept(ac.hours, verdict.running if among is None else verdict.running & among)
    model_hours, peer_hours = kept(hours, chain.modelled), hours * ~np.isnan(peers)
    modelled, peers = kept(expectation.kw, chain.modelled), zero_if_unknown(peers)
    # At the limit a weak array looks as good as a sound one, which would dilute the index.
    free = 0.97 * expectation.limit_kw
    free_model_hours = model_hours * ((chain.ac < free) | expectation.exposure.by_day | ac.shaped)
    free_peer_hours = peer_hours * ((peers < free) & ~ac.estimated)
    scatter = np.maximum.reduceat(np.where(chain.ac > 0, chain.scatter, 0), grid.day_cells[:-1])
    return {
        "model_output_kwh": energy_by_day(grid, kw, free_model_hours),
        "model_reference_kwh": energy_by_day(grid, modelled, free_model_hours),
        "model_shortfall_kwh": energy_by_day(grid, modelled - kw, model_hours),
        "model_scatter": with_rest(scatter),
        "peer_output_kwh": energy_by_day(grid, kw, free_peer_hours),
        "peer_reference_kwh": energy_by_day(grid, peers, free_peer_hours),
        "peer_shortfall_kwh": energy_by_day(grid, peers - kw, peer_hours),
    }


def book_month_total(month: PlantMonth, sky: Sky, rows: Columns, rest_kwh: float, nameplate_kwp: float | None) -> None:
    """Adds what only monthly totals tell."""
    energy_total, light_total = not math.isnan(rest_kwh), not math.isnan(rows["irradiation_kwh_m2"][-1])
    if energy_total:
        rows["generated_kwh"][-1], rows["estimated_kwh"][-1], rows["unassessed_kwh"][-1] = rest_kwh, 0, -rest_kwh
        cover_the_month(rows, "covered_h", "daylight_h")
    if not nameplate_kwp or not (energy_total or light_total):
        return
    sky_known = float(month.daylight_hours @ ~np.isnan(sky.poa)) / max(month.daylight_hours.sum(), 1e-9)
    whole_energy = np.nansum(rows["covered_h"]) >= WHOLE * np.nansum(rows["daylight_h"])
    if whole_energy and (light_total or sky_known >= WHOLE):
        energy, nominal = np.nansum(rows["generated_kwh"]), nameplate_kwp * np.nansum(rows["irradiation_kwh_m2"])
        # No plant makes more than its nominal energy over a month: the station missed part of it.
        if energy < 1.05 * nominal:
            rows["pr_energy_kwh"][-1] = energy - np.nansum(rows["pr_energy_kwh"])
            rows["pr_nominal_kwh"][-1] = nominal - np.nansum(rows["pr_nominal_kwh"])
