"""Snow, told from an outage: it comes in the cold, to all inverters, never from full power, and melts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sunledger.analytics.array_health.daily_matrices import DailyMatrices
from sunledger.analytics.array_health.underperformance import reach_of
from sunledger.analytics.array_health.winter import Winter, winter_of
from sunledger.analytics.findings import Figures, Finding, Reason, chains
from sunledger.analytics.numerics.daily_series import ranked
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.arrays import Bools, Floats

_COVERED, _DEEPLY_COVERED, _BURIED = 0.1, 0.4, 0.85  # What a day lacks of its expected output.
_BRIEF = 0.25  # Of the day's expected output.
_MELT = 0.2  # The change in that share, and the shortfall while running, that a melt shows.
_BRIEF_DAYS = 2  # A spell that ends so soon need not change.
_STANDING_DAYS, _MOST_STANDING = 5, 0.5  # The bright days that show what shade takes anyway, and the most that it does.
_USUAL_MORNINGS = 14
_LONGEST_TAIL_DAYS = 7  # After the last deep cover. A slight shortfall that lasts longer has another cause.
_TELLING_FULL_LOAD_H, _BRIGHT_FULL_LOAD_H = 0.1, 0.5  # On a duller day, a sensor's offset passes for cover.
_STANDSTILL_H, _MORNING_H = 2.0, 0.75
_VOUCHED_FOR = (Reason.LISTED_OUTAGE, Reason.LISTED_CURTAILMENT, Reason.LOGGED_SETPOINT)


@dataclass(frozen=True)
class SnowCover:
    """What snow explains, by inverter and day."""

    days: Bools
    running_kwh: Floats  # The shortfall of inverters that ran.
    stopped: Bools  # Where the day's downtime is the snow's.
    limited: Bools  # Where its curtailment is: snow that melts while the sun sinks makes a plateau with no setpoint.
    findings: list[Finding]  # Those that were given, with snow in place of the outages and curtailments it explains.


class PlantDays(NamedTuple):
    """What nearly all of a plant's inverters show on each day. Shares are of expected output, NaN where unknown."""

    shortfall: Floats  # Standstills included.
    running_shortfall: Floats
    bright: Bools  # There was light enough to measure a partial cover.
    slid_off: Bools  # They were covered for part of the morning, and then ran freely.
    brief_stop: Bools  # Some stood still, and none for long, as at dusk when snow begins or at dawn when it goes.


class Spell(NamedTuple):
    """Days of snow. It is only probable until a melt proves it."""

    first: int
    stop: int
    melted: bool


class _Fault(NamedTuple):
    """One inverter's outage or curtailment, whole."""

    findings: list[Finding]
    place: tuple[Bools, slice]  # Its rows and days.


def snow_spells(shown: PlantDays, winter: Winter) -> Iterator[Spell]:
    """Yields the spells of snow.

    A spell starts in the cold with a deep cover, and lasts while output is short and the snow can lie. It must leave
    a trickle at most on some day or, if there is a thermometer, melt: a partial fault holds one size. Partial cover
    is measured from the days before it, because the next row can shade off a third of a whole December.
    """
    buried, measurable = shown.shortfall >= _BURIED, ~np.isnan(winter.temp_c)
    along, stop = np.arange(len(buried)), 0
    possible = buried | (measurable & (shown.slid_off | (shown.bright & (shown.shortfall >= _DEEPLY_COVERED))))
    for first in np.flatnonzero(possible & winter.cold).tolist():
        if first < stop:
            continue
        shortfall = 1 - (1 - shown.shortfall) / (1 - _standing_shortfall(shown, first))
        covered = shortfall >= _COVERED
        deep = possible & (buried | (shortfall >= _DEEPLY_COVERED) | (shown.slid_off & covered))
        fresh = along - np.maximum.accumulate(along * deep) <= _LONGEST_TAIL_DAYS
        lying = (fresh & ~(shortfall < _COVERED))[first:] & winter.survives(slice(first, None))
        days = along[first:][np.logical_and.accumulate(lying) & covered[first:]]
        if not deep[first] or not len(days):
            continue
        earliest, stop = stop, int(days[-1]) + 1
        changing = np.ptp(shortfall[days]) >= _MELT or (
            len(days) <= _BRIEF_DAYS and (shortfall[stop:] < _COVERED).any()
        )
        weak = (shown.running_shortfall[days] >= _MELT) & ~buried[days]
        melted = bool((changing and weak.any()) or shown.slid_off[days].any())
        if melted or buried[days].any():
            # It may have begun to fall on the day before, and have lain into the morning after.
            start = first - bool(first > earliest and (shown.brief_stop | (covered & winter.cold))[first - 1])
            stop += bool(stop < len(buried) and shown.brief_stop[stop] and not deep[stop])
            yield Spell(start, stop, melted)


def _standing_shortfall(shown: PlantDays, day: int) -> float:
    """The least of the last bright days before this one or, at the start of the data, of the first ones."""
    bright = np.flatnonzero(shown.bright & (shown.shortfall < _MOST_STANDING))
    before = bright[bright < day][-_STANDING_DAYS:]
    chosen = before if len(before) else bright[:_STANDING_DAYS]
    return max(float(shown.shortfall[chosen].min()), 0) if len(chosen) else 0.0


def find_snow(daily: DailyMatrices, findings: Sequence[Finding], latitude: float | None) -> SnowCover:
    """Returns the days of snow, and the findings with snow in place of what it explains.

    An outage is snow whole or not at all. It stands if it was listed, has the status fault, began with a trip,
    outlasts any snow, or reaches beyond the spell. It then is no evidence of snow either.
    """
    winter, never = winter_of(daily.days, ranked(daily["temp_c"]), latitude), np.zeros(daily.shape, dtype=bool)
    if not winter.cold.any():
        return SnowCover(never, np.zeros(daily.shape), never, never, list(findings))
    outages, curtailments = (_faults(daily, findings, kind) for kind in ("outage", "curtailment"))
    refuted = (daily["fault_h"] > 0.5 * daily["down_h"]) | (daily["trips"] > 0)
    for outage in outages:
        refuted[outage.place] |= not winter.survives(outage.place[1])[-1]
    may_be_snow = _explained(outages, ~refuted)
    while True:  # Each outage that stands takes evidence from the spells, which may let another stand.
        shown = _plant_days(daily, may_be_snow)
        spells, days = list(snow_spells(shown, winter)), never.copy()
        for spell in spells:
            days[:, spell.first : spell.stop] = True
        stopped = _explained(outages, may_be_snow & days)
        if not (standing := may_be_snow & days & ~stopped).any():
            break
        may_be_snow &= ~standing

    limited = _explained(curtailments, days)
    kept = [finding for finding in findings if finding.kind not in ("outage", "curtailment")]
    for faults, snowed in ((outages, stopped), (curtailments, limited)):
        kept += [finding for fault in faults if not snowed[fault.place].all() for finding in fault.findings]
    running_kwh = np.where(days, np.maximum(zero_if_unknown(daily["model_shortfall_kwh"]), 0), 0)
    lost = running_kwh + zero_if_unknown(daily["downtime_kwh"]) * stopped
    lost += zero_if_unknown(daily["curtailment_kwh"]) * limited
    affected = (stopped & (daily["down_h"] > 0)) | (lost > 0)
    for first, stop, melted in spells:
        start, end = daily.span(first, stop)
        temps = winter.temp_c[first:stop][~np.isnan(winter.temp_c[first:stop])]
        figures = Figures(melted=float(melted)) | (Figures(temp_c=float(temps.mean())) if len(temps) else {})
        reach = reach_of(
            start, end, bool(np.isnan(shown.shortfall[stop:]).all() and winter.survives(slice(first, None))[-1])
        )
        for row in np.flatnonzero(affected[:, first:stop].any(axis=1)):
            amounts = float(lost[row, first:stop].sum()) or np.nan, 1, 1
            kept.append(
                Finding(daily.devices[row], "underperformance", start, end, Reason.SNOW, figures, reach, *amounts)
            )
    return SnowCover(days, running_kwh, stopped, limited, kept)


def _plant_days(daily: DailyMatrices, may_be_snow: Bools) -> PlantDays:
    """`may_be_snow` is where a standstill may be the snow's. Elsewhere an inverter is judged by its running hours."""
    expected, reference, down_h = daily["expected_kwh"], daily["model_reference_kwh"], daily["down_h"]
    least = _TELLING_FULL_LOAD_H * daily["rating_kw"]
    modelled = (daily["model_scatter"] > 0) | (daily["nominal_kwh"] > 0) | (reference > 0)
    weak = np.where(reference >= least, 1 - ratio(daily["model_output_kwh"], reference), np.nan)
    lacking = ratio(zero_if_unknown(daily["model_shortfall_kwh"]) + zero_if_unknown(daily["downtime_kwh"]), expected)
    # With no irradiance, all that shows is whether the inverter ran.
    lacking = np.where(modelled & (expected >= least), lacking, np.where(daily["generated_kwh"] >= least, 0, np.nan))
    dull = (expected < _BRIGHT_FULL_LOAD_H * daily["rating_kw"]) & ~(down_h > 0)
    lacking = np.where(dull, np.minimum(lacking, _DEEPLY_COVERED), lacking)
    # All that shows with snow on the sensor too is a standstill.
    unlit = ~(expected >= least) & (down_h >= _STANDSTILL_H) & (down_h > 0.9 * daily["due_h"])
    lacking[unlit | (daily["unassessed_down_h"] > 0.5 * down_h)] = 1
    lacking = np.where(may_be_snow | ~(down_h > 0), lacking, np.where(modelled, weak, np.nan))
    mornings = _nearly_all(np.where(np.isnan(lacking), np.nan, daily["covered_morning_h"] * may_be_snow))
    # A hill covers every clear morning, so what two of the last ones showed does not count.
    earlier = sliding_window_view(np.pad(zero_if_unknown(mornings), (_USUAL_MORNINGS, 0))[:-1], _USUAL_MORNINGS)
    slid_off = mornings - np.sort(earlier, axis=1)[:, -2] >= _MORNING_H
    bright = ranked(np.where(np.isnan(lacking), np.nan, expected / daily["rating_kw"])) >= _BRIGHT_FULL_LOAD_H
    stood = may_be_snow & (down_h > 0)
    brief = stood.any(axis=0) & ~(stood & (daily["downtime_kwh"] > np.fmax(_BRIEF * expected, least))).any(axis=0)
    return PlantDays(_nearly_all(lacking), ranked(weak), bright, slid_off, np.asarray(brief))


def _nearly_all(values: Floats) -> Floats:
    """What four in five inverters reach, and all where there are fewer than six."""
    return -ranked(-values, 0.8)


def _faults(daily: DailyMatrices, findings: Sequence[Finding], kind: str) -> list[_Fault]:
    by_device = defaultdict(list)
    for finding in sorted(
        (finding for finding in findings if finding.kind == kind), key=lambda found: found.started_at
    ):
        by_device[finding.device].append(finding)
    midnights = np.array([daily.span(day, day + 1)[0] for day in range(len(daily.days))] if by_device else [])
    faults = []
    for device, found in by_device.items():
        rows = np.array(daily.devices) == device
        for chain in chains(found, by_reach=True):
            first, stop = np.searchsorted(midnights, [chain[0].started_at, chain[-1].ended_at - 1], side="right")
            faults.append(_Fault(chain, (rows, slice(first - 1, stop))))
    return faults


def _explained(faults: Sequence[_Fault], snowed: Bools) -> Bools:
    """`snowed` without the days of each fault that was ordered or reaches beyond it. Two faults may share a day."""
    snowed, pending = snowed.copy(), list(faults)
    while standing := [fault for fault in pending if _stands(fault, snowed)]:
        for fault in standing:
            snowed[fault.place] = False
        pending = [fault for fault in pending if snowed[fault.place].any()]
    return snowed


def _stands(fault: _Fault, snowed: Bools) -> bool:
    return not snowed[fault.place].all() or any(finding.reason in _VOUCHED_FOR for finding in fault.findings)
