"""One inverter's month, booked to days."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.flows import WHOLE, Flow
from sunledger.analytics.ledger.expected import Expectation
from sunledger.analytics.ledger.orders import period_cells
from sunledger.analytics.ledger.outages import Outages
from sunledger.analytics.ledger.rows import by_day, cover_the_month, days_with_energy, month_rest, rest_of
from sunledger.analytics.month import PlantMonth
from sunledger.analytics.runs import ratio, zero_if_unknown
from sunledger.analytics.signals import Status
from sunledger.analytics.sky import Sky
from sunledger.analytics.yields import pr_terms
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


def book_unit(month: PlantMonth, verdict: Verdict, periods: Sequence[Period]) -> Columns:
    return (
        _energy(month, verdict)
        | _performance(month, verdict)
        | _losses(month, verdict, periods)
        | daily_indices(month, verdict)
    )


def irradiation(month: PlantMonth, sky: Sky) -> Floats:
    """In kWh/m², from all valid irradiance."""
    grid, valid = month.grid, ~np.isnan(sky.poa)
    seen = grid.any_per_day(valid & (month.daylight | (sky.poa > 0)))
    kwh_m2 = zero_if_unknown(sky.poa) * grid.hours / 1000
    rest = month_rest(sky.month_kwh_m2, float(kwh_m2.sum()), float((month.daylight & ~valid) @ grid.hours))
    return by_day(grid, kwh_m2, seen, rest)


def _energy(month: PlantMonth, verdict: Verdict) -> Columns:
    grid, daylight, ac, dc, unit = (
        month.grid,
        month.daylight,
        verdict.ac,
        verdict.expectation.dc,
        verdict.expectation.unit,
    )
    known_days = days_with_energy(ac, daylight)
    source = np.where(unit.sky.transposed, "ghi", "poa")
    light = irradiation(month, unit.sky)
    return {
        "generated_kwh": by_day(grid, ac.kwh, known_days),
        "estimated_kwh": by_day(grid, ac.kwh * ac.estimated, known_days),
        "dc_kwh": by_day(grid, dc.kwh, days_with_energy(dc, daylight), rest_of(dc, daylight)),
        "irradiation_kwh_m2": light,
        "irradiance_source": np.where(np.isnan(light), "", np.append(source, "poa")),
        "daylight_h": by_day(grid, daylight * grid.hours),
        "covered_h": by_day(grid, (daylight & (~ac.estimated | verdict.outages.down)) * ac.hours),
    }


def _performance(month: PlantMonth, verdict: Verdict) -> Columns:
    ac, exposure, spec = verdict.ac, verdict.expectation.exposure, verdict.expectation.unit.spec
    counted = (exposure.poa >= month.plant.thresholds.daylight_w_m2) | exposure.by_day | ac.shaped
    counted &= ac.known & (~ac.estimated | verdict.outages.down)
    terms = pr_terms(ac.kwh, exposure.light * ac.hours * (spec.dc_kwp or np.nan), exposure.factor, counted)
    sums: Columns = {name: by_day(month.grid, values) for name, values in terms.items()}
    reference = month.plant.reference_temp_c
    # 1 + γ(T − T_ref) is 1 + γ(T − 25), less γ(T_ref − 25).
    shift = np.nan if reference is None else spec.gamma_per_k * (reference - 25)
    sums["pr_corrected_nominal_kwh"] = sums["pr_25c_nominal_kwh"] - shift * sums.pop("pr_uncorrected_kwh")
    unpaired = ~(sums["pr_nominal_kwh"] > 0)
    return {name: np.where(unpaired, np.nan, values) for name, values in sums.items()}


def _losses(month: PlantMonth, verdict: Verdict, periods: Sequence[Period]) -> Columns:
    grid, ac, outages, expectation = month.grid, verdict.ac, verdict.outages, verdict.expectation
    chain, spec, hours = expectation.chain, expectation.unit.spec, verdict.ac.hours
    assessed = chain.modelled & bool(spec.dc_kwp)
    has_expected = (~np.isnan(expectation.kw) & ac.known) | verdict.yardstick
    expected_kwh, shortfall = zero_if_unknown(expectation.kw) * hours, verdict.shortfall_kwh
    clipping = np.where(chain.modelled, chain.ac * hours - expected_kwh, 0)
    stopped = outages.down | outages.partly_down
    maintenance = period_cells(grid, periods, "maintenance", spec.id)
    grid_outage = period_cells(grid, periods, "grid_outage", spec.id) & ~maintenance
    curtailed = verdict.curtailed & ~stopped
    named = shortfall * (stopped | curtailed)

    nominal_days = grid.any_per_day(assessed & ac.known & (month.daylight | (chain.nominal > 0)))
    expected_days = grid.any_per_day(has_expected & (month.daylight | (expected_kwh > 0)))
    nominal, heated, dc, unlimited = (
        by_day(grid, kw * hours, nominal_days) for kw in (chain.nominal, chain.after_temperature, chain.dc, chain.ac)
    )
    by_model, in_all = grid.per_day(expected_kwh * chain.modelled), grid.per_day(expected_kwh)
    with_own = by_day(grid, np.where(verdict.yardstick, ac.kwh, expected_kwh), expected_days)
    route = np.where(by_model >= 0.5 * with_own[:-1], "model" if spec.dc_kwp else "calibration", "peers")

    def where(cells: Bools, values: Floats = shortfall) -> Floats:
        return by_day(grid, values * cells) if cells.any() else np.append(np.zeros(len(grid.days)), np.nan)

    return {
        "nominal_kwh": nominal,
        "temperature_kwh": nominal - heated,
        "array_kwh": heated - dc,
        "conversion_kwh": dc - unlimited,
        "clipping_kwh": by_day(grid, clipping),
        "expected_kwh": with_own,
        "expected_route": np.append(np.where(expected_days, route, ""), ""),
        "downtime_kwh": where(stopped & ~maintenance & ~grid_outage),
        "maintenance_kwh": where(stopped & maintenance),
        "grid_outage_kwh": where(stopped & grid_outage),
        "curtailment_kwh": where(curtailed),
        "unexplained_kwh": where(assessed, shortfall - named),
        "unassessed_kwh": where(~assessed, -(ac.kwh + clipping + named)),
        "assessed_share": np.append(zero_if_unknown(ratio(grid.per_day(expected_kwh * assessed), in_all)), np.nan),
        "epi_energy_kwh": by_day(grid, ac.kwh * has_expected, expected_days),
        "due_h": where(outages.due, hours),
        "down_h": where(outages.due & outages.down, hours),
        "excused_h": where(outages.due & outages.down & (maintenance | grid_outage), hours),
        "clipped_h": by_day(
            grid, expectation.clipped * hours, grid.any_per_day(ac.known & ~ac.shaped & month.daylight)
        ),
    }


def daily_indices(month: PlantMonth, verdict: Verdict, among: Bools | None = None) -> Columns:
    """What the search for lasting shortfalls needs: each day's running output against the model and the peers."""
    grid, ac, expectation = month.grid, verdict.ac, verdict.expectation
    chain, peers = expectation.chain, expectation.by_peers
    running = ac.known & ~(verdict.outages.down | verdict.outages.partly_down | verdict.curtailed)
    kw, hours = zero_if_unknown(ac.kw), ac.hours * (running if among is None else running & among)
    beside_peers = ~np.isnan(peers)
    peers = zero_if_unknown(peers)
    # At the limit a weak array looks as good as a sound one, which would dilute the index.
    free = 0.97 * expectation.limit_kw
    whole_days = expectation.exposure.by_day | ac.shaped
    model_hours = hours * (chain.modelled & ((chain.ac < free) | whole_days))
    peer_hours = hours * (beside_peers & (peers < free) & ~ac.estimated)
    modelled = np.where(chain.modelled, expectation.kw, 0)
    scatter = np.maximum.reduceat(np.where(chain.ac > 0, chain.scatter, 0), grid.day_cells[:-1])
    return {
        "model_output_kwh": by_day(grid, kw * model_hours),
        "model_reference_kwh": by_day(grid, modelled * model_hours),
        "model_shortfall_kwh": by_day(grid, (modelled - kw) * hours * chain.modelled),
        "model_scatter": np.append(scatter, np.nan),
        "peer_output_kwh": by_day(grid, kw * peer_hours),
        "peer_reference_kwh": by_day(grid, peers * peer_hours),
        "peer_shortfall_kwh": by_day(grid, (peers - kw) * hours * beside_peers),
    }


def book_month_total(rows: Columns, rest_kwh: float, nameplate_kwp: float | None, sky_known: float) -> None:
    """Adds what only monthly totals tell. `sky_known` is the share of the daylight with valid irradiance."""
    if not math.isnan(rest_kwh):
        rows["generated_kwh"][-1], rows["estimated_kwh"][-1], rows["unassessed_kwh"][-1] = rest_kwh, 0, -rest_kwh
        cover_the_month(rows, "covered_h", "daylight_h")
    light_total = not np.isnan(rows["irradiation_kwh_m2"][-1])
    whole_energy = np.nansum(rows["covered_h"]) >= WHOLE * np.nansum(rows["daylight_h"])
    if nameplate_kwp and whole_energy and (light_total or (not math.isnan(rest_kwh) and sky_known >= WHOLE)):
        energy, nominal = np.nansum(rows["generated_kwh"]), nameplate_kwp * np.nansum(rows["irradiation_kwh_m2"])
        # No plant makes more than its nominal energy over a month: the station missed part of it.
        if energy < 1.05 * nominal:
            rows["pr_energy_kwh"][-1] = energy - np.nansum(rows["pr_energy_kwh"])
            rows["pr_nominal_kwh"][-1] = nominal - np.nansum(rows["pr_nominal_kwh"])
