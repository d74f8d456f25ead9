"""What the array's health needs from a month's readings, reduced to daily sums while they are in memory."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sunledger.analytics.findings import Finding
from sunledger.analytics.health.headroom import headroom
from sunledger.analytics.health.shade import Shade, recurring_shade
from sunledger.analytics.health.weather import clear_sky_ratio, daily_rain, daily_temperature, offset_share
from sunledger.analytics.ledger.booking import Verdict, daily_indices
from sunledger.analytics.ledger.rows import stacked, with_rest
from sunledger.analytics.month import PlantMonth
from sunledger.analytics.sky import Sky
from sunledger.analytics.unknowns import ratio, zero_if_unknown
from sunledger.arrays import Columns, Floats, Ints
from sunledger.plant.series import Series
from sunledger.plant.signals import State

_SAMPLE_SECONDS = 600
"""Shade, weather and strings change slowly, so one reading in ten minutes is enough to judge them."""
_SLOT_SECONDS = 1800
_LOWEST_SUN = 10.0
_TELLING_LOAD = 0.12
_SHADE_REACH = 14 * 86_400
"""A new month needs some sunny days before it can show the shade of the last."""


class Examined(NamedTuple):
    rows: list[Columns]
    """Each inverter's daily sums, with shade booked and the evidence for the other causes added."""
    findings: list[Finding]
    strings: Columns


def examine_month(
    month: PlantMonth, verdicts: Sequence[Verdict], rows: Sequence[Columns], readings: Sequence[Series]
) -> Examined:
    grid = month.grid
    cells = np.arange(0, len(grid), max(1, _SAMPLE_SECONDS // grid.step))
    solar_seconds = (grid.middles + round(240 * (month.plant.longitude or 0))) % 86_400
    slots = grid.day * (86_400 // _SLOT_SECONDS) + solar_seconds // max(_SLOT_SECONDS, grid.step)
    rain, weather = daily_rain(month), dict[Sky, Columns]()
    sunlit = cells[month.sun.elevation[cells] > _LOWEST_SUN] if month.sun else cells
    examined, findings, strings = [], [], []
    for verdict, own in zip(verdicts, rows, strict=True):
        unit = verdict.expectation.unit
        if unit.sky not in weather:
            weather[unit.sky] = {
                "temp_c": daily_temperature(month, unit, cells),
                "clear_sky_ratio": clear_sky_ratio(month, unit, cells),
                "offset_share": offset_share(month, unit, cells),
                "rain_mm": rain,
            }
        daily = weather[unit.sky] | _standstill(month, verdict) | {"shading_kwh": np.zeros(len(grid.days))}
        daily["open_kwh"] = _open_kwh(month, verdict, cells)
        daily |= headroom(month, verdict, cells)
        daily["calibrated"] = np.full(len(grid.days), float(verdict.expectation.parameters.derate_source != "given"))
        own, unshaded = own | {name: with_rest(values) for name, values in daily.items()}, cells
        if shade := _shade(month, verdict, sunlit, slots):
            own = _with_shade(month, verdict, own, shade, slots)
            findings += _shade_findings(month, verdict, shade, slots, own["shading_kwh"])
            unshaded = cells[~shade.covered.ravel()[slots[cells]]]
        examined.append(own)
        if wired := [one for one in readings if one.device == unit.spec.id and "string_current_a" in one.values]:
            strings.append(_string_rows(month, verdict, wired, unshaded))
    return Examined(examined, findings, stacked(strings))


def _open_kwh(month: PlantMonth, verdict: Verdict, cells: Ints) -> Floats:
    """The output that a better array would have raised: none at the limit, and half where it would have met it."""
    grid, limit = month.grid, 0.99 * verdict.expectation.limit_kw
    kw = verdict.ac.kw[cells]
    kwh = zero_if_unknown(kw) * verdict.ac.hours[cells] * verdict.running[cells]
    room = np.where(kw >= limit, 0, np.where(verdict.expectation.kw[cells] >= limit, 0.5, 1))
    return np.asarray(np.bincount(grid.day[cells], kwh * room, len(grid.days)) * (len(grid) / len(cells)))


def _standstill(month: PlantMonth, verdict: Verdict) -> Columns:
    """The hours of downtime for which the logger says standby, and those for which it says fault."""
    down, status = verdict.outages.down & verdict.outages.due, verdict.status
    return {
        f"{state.name.lower()}_h": month.grid.per_day((down & (status.state == state)) * verdict.ac.hours)
        if status is not None and down.any()
        else np.zeros(len(month.grid.days))
        for state in (State.STANDBY, State.FAULT)
    }


def _reference_kw(verdict: Verdict, cells: Ints) -> Floats:
    """What the array would give with no limit; NaN where the output cannot be set against it interval by interval."""
    expectation, ac = verdict.expectation, verdict.ac
    limit, peers = 0.97 * expectation.limit_kw, expectation.by_peers[cells]
    kw = np.where(
        expectation.chain.modelled[cells], expectation.chain.ac[cells], np.where(peers < limit, peers, np.nan)
    )
    blurred = ac.shaped[cells] | ac.estimated[cells] | expectation.exposure.by_day[cells]
    return np.where(verdict.running[cells] & ~blurred & (ac.kw[cells] < limit), kw, np.nan)


def _shade(month: PlantMonth, verdict: Verdict, cells: Ints, slots: Ints) -> Shade | None:
    if month.sun is None or verdict.expectation.unit.spec.dc_bus is not None:
        return None
    reference = _reference_kw(verdict, cells)
    cells, reference = cells[~np.isnan(reference)], reference[~np.isnan(reference)]
    shape = len(month.grid.days), 86_400 // _SLOT_SECONDS
    output, offered, count = (
        np.bincount(slots[cells], weights, shape[0] * shape[1]).reshape(shape).astype(float)
        for weights in (verdict.ac.kw[cells], reference, None)
    )
    least = _TELLING_LOAD * verdict.expectation.parameters.rating_kw
    return recurring_shade(ratio(output, count), ratio(offered, count), least)


def _with_shade(month: PlantMonth, verdict: Verdict, rows: Columns, shade: Shade, slots: Ints) -> Columns:
    """Books the shade, and leaves its hours out of the indices by which the other causes are judged."""
    grid, ac, expectation = month.grid, verdict.ac, verdict.expectation
    covered = shade.covered.ravel()[slots]
    cells = np.flatnonzero(covered)
    unshaded_kw = np.minimum(_reference_kw(verdict, cells) * shade.level[grid.day[cells]], expectation.limit_kw)
    lost_kwh = zero_if_unknown(unshaded_kw - ac.kw[cells]) * ac.hours[cells]
    lost = np.append(np.maximum(np.bincount(grid.day[cells], lost_kwh, len(grid.days)), 0), np.nan)
    indices = daily_indices(month, verdict, ~covered)
    expected = zero_if_unknown(expectation.kw) * ac.hours
    whole_day = np.append(zero_if_unknown(ratio(grid.per_day(expected), grid.per_day(expected * ~covered))), np.nan)
    indices["peer_shortfall_kwh"] *= whole_day
    indices["model_shortfall_kwh"] = rows["model_shortfall_kwh"] - lost * zero_if_unknown(rows["assessed_share"])
    return rows | indices | {"shading_kwh": lost}


def _shade_findings(month: PlantMonth, verdict: Verdict, shade: Shade, slots: Ints, lost: Floats) -> list[Finding]:
    grid, sun, days = month.grid, month.sun, np.flatnonzero(lost > 0)
    if sun is None or not len(days):
        return []
    seen = shade.seen.ravel()[slots]
    # Turned about the mean direction, so that a span across north stays one span.
    middle = np.angle(np.exp(1j * np.radians(sun.azimuth[seen])).sum(), deg=True)
    first, last = np.percentile((sun.azimuth[seen] - middle + 180) % 360 - 180, [2, 98]) + middle
    evidence = (
        f"while the sun is between {first % 360:.0f}° and {last % 360:.0f}° from north "
        f"and below {np.percentile(sun.elevation[seen], 98):.0f}°, as seen in {grid.days[0].item():%B %Y}"
    )
    start, end = int(grid.day_edges[days[0]]), int(grid.day_edges[days[-1] + 1])
    gone = shade.sunlit[days[-1] + 1 :, shade.seen.any(axis=0)].any()
    reach = start - _SHADE_REACH, end if gone else grid.end + _SHADE_REACH
    device, kwh = verdict.expectation.unit.spec.id, float(np.nansum(lost))
    return [Finding(device, "underperformance", start, end, "shading", evidence, reach, kwh, 1)]


def _string_rows(month: PlantMonth, verdict: Verdict, wired: Sequence[Series], cells: Ints) -> Columns:
    """Each string's current over the strongest one's, by day, in good light."""
    grid, expectation = month.grid, verdict.expectation
    cells = cells[verdict.ac.kw[cells] > _TELLING_LOAD * expectation.parameters.rating_kw]
    currents = np.array([grid.trace(series, "string_current_a").mean[cells] for series in wired])
    strongest, day, days = zero_if_unknown(np.fmax.reduce(currents, axis=0)), grid.day[cells], len(grid.days)
    shares = []
    for current in currents:
        known = ~np.isnan(current)
        own, best, count = (
            np.bincount(day[known], weights, days) for weights in (current[known], strongest[known], None)
        )
        shares.append(np.where(count >= 3, ratio(own.astype(float), best.astype(float)), np.nan))
    return {
        "key": np.full(days * len(wired), expectation.unit.key),
        "string": np.repeat([series.string for series in wired], days),
        "day": np.tile(grid.days, len(wired)),
        "share": np.concatenate(shares),
    }
