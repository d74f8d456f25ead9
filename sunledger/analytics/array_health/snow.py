"""Snow, told from an outage: it comes in the cold, to all inverters, and leaves by degrees."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sunledger.analytics.array_health.daily_matrices import DailyMatrices
from sunledger.analytics.array_health.underperformance import reach_of
from sunledger.analytics.findings import Figures, Finding, Reason, chains
from sunledger.analytics.numerics.daily_series import ranked
from sunledger.analytics.numerics.runs import Runs, runs_of
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.arrays import Bools, Floats

_COLD_C = 2.0
_THAW_KELVIN_DAYS = 25.0  # Above `_COLD_C`. No snow stays on a module through more.
_COVERED, _DEEPLY_COVERED, _CHANGING = 0.1, 0.4, 0.2  # Shares of expected output: each day, the worst, their range.
_BRIEF_DAYS = 2  # A spell that ends so soon need not change.
_STANDSTILL_H, _NEARLY_ALWAYS = 2, 0.9  # A day's downtime that counts, and its share of the time due or in standby.
_TELLING_FULL_LOAD_H = 0.1
_VOUCHED_FOR = (Reason.LISTED_OUTAGE, Reason.LISTED_CURTAILMENT, Reason.LOGGED_SETPOINT)


@dataclass(frozen=True)
class SnowCover:
    """What snow explains, by inverter and day."""

    days: Bools
    running_kwh: Floats  # The shortfall of inverters that ran.
    stopped: Bools  # Where the day's downtime is the snow's.
    limited: Bools  # Where its curtailment is: snow that melts while the sun sinks makes a plateau with no setpoint.
    findings: list[Finding]
    """Those that were given, with snow in place of the outages and curtailments that it explains."""


def snow_spells(shortfall: Floats, running_shortfall: Floats, temp_c: Floats, waiting: Bools) -> Runs:
    """Returns the spells of snow in a plant's days. Shortfalls are shares of expected output, NaN where unknown.

    `shortfall` is what nearly all inverters lack, standstills included. A spell starts in the cold and is deep.
    A trip is so too, but leaves a sound array: so the inverters must also have run weakly on some day, by
    `running_shortfall`, or have been `waiting` in standby by their own status. A fault that holds one size is no snow.
    """
    covered = shortfall >= _COVERED
    coldest = np.fmin(temp_c, np.append(np.nan, temp_c[:-1]))
    onset = (coldest <= _COLD_C) & covered
    candidates = runs_of(covered | np.isnan(shortfall))
    found = np.zeros(len(shortfall), dtype=bool)
    for first, stop in candidates.where(candidates.sums(onset) > 0).pairs():
        first += int(onset[first:stop].argmax())
        thaw = np.cumsum(np.maximum(zero_if_unknown(temp_c[first:stop]) - _COLD_C, 0))
        days = first + np.flatnonzero(covered[first:stop] & (thaw <= _THAW_KELVIN_DAYS))
        if not len(days) or shortfall[days].max() < _DEEPLY_COVERED:
            continue
        recovered = stop < len(shortfall) and len(days) <= _BRIEF_DAYS
        changing = recovered or np.ptp(shortfall[days]) >= _CHANGING
        if (changing and (running_shortfall[days] >= 2 * _COVERED).any()) or waiting[days].any():
            found[days[0] : days[-1] + 1] = True
    return runs_of(found)


def find_snow(daily: DailyMatrices, findings: Sequence[Finding]) -> SnowCover:
    """Returns the days under snow and what they cost, with the findings that snow explains replaced by its own."""
    downtime, running = zero_if_unknown(daily["downtime_kwh"]), zero_if_unknown(daily["model_shortfall_kwh"])
    expected, down_h, least = daily["expected_kwh"], daily["down_h"], _TELLING_FULL_LOAD_H * daily["rating_kw"]
    faulted, reference = daily["fault_h"] > 0.5 * down_h, daily["model_reference_kwh"]
    modelled = (daily["model_scatter"] > 0) | (daily["nominal_kwh"] > 0) | (reference > 0)
    lacking = np.where(modelled & (expected >= least), ratio(running + downtime * ~faulted, expected), np.nan)
    stood = down_h >= _STANDSTILL_H
    # Snow on the sensor too leaves a standstill with no expected output.
    lacking[~(expected >= least) & stood & (down_h > _NEARLY_ALWAYS * daily["due_h"]) & ~faulted] = 1
    weak = np.where(reference >= least, 1 - ratio(daily["model_output_kwh"], reference), np.nan)
    waiting = np.where(np.isnan(lacking), np.nan, stood & (daily["standby_h"] > _NEARLY_ALWAYS * down_h))
    temp_c = ranked(daily["temp_c"])
    spells = snow_spells(_nearly_all(lacking), ranked(weak), temp_c, _nearly_all(waiting) > 0)
    days = np.broadcast_to(spells.mask(len(daily.days)), daily.shape)
    stopped, limited = days & ~faulted, days.copy()
    if not len(spells.starts):
        return SnowCover(days, np.zeros(daily.shape), stopped, limited, list(findings))
    kept = _not_snow(daily, _not_snow(daily, findings, "outage", stopped), "curtailment", limited)
    running_kwh = np.where(days, np.maximum(running, 0), 0)
    lost = running_kwh + downtime * stopped + zero_if_unknown(daily["curtailment_kwh"]) * limited
    judged = ~np.isnan(_nearly_all(lacking))
    for first, stop in spells.pairs():
        start, end = daily.span(first, stop)
        why = Reason.SNOW, Figures(temp_c=float(np.nanmean(temp_c[max(first - 1, 0) : stop])))
        reach = reach_of(start, end, not judged[stop:].any())
        for row in np.flatnonzero((stopped & (down_h > 0) | (lost > 0))[:, first:stop].any(axis=1)):
            kwh = float(lost[row, first:stop].sum()) or np.nan
            kept.append(Finding(daily.devices[row], "underperformance", start, end, *why, reach, kwh, 1, 1))
    return SnowCover(days, running_kwh, stopped, limited, kept)


def _nearly_all(values: Floats) -> Floats:
    """What four in five inverters reach, and all where there are fewer than six."""
    return -ranked(-values, 0.8)


def _not_snow(daily: DailyMatrices, findings: Sequence[Finding], kind: str, snowed: Bools) -> list[Finding]:
    """A fault of this kind stands if it outlasts the snow or is listed or logged. Its days leave `snowed`."""
    midnights = np.array([daily.span(day, day + 1)[0] for day in range(len(daily.days))])
    kept = [finding for finding in findings if finding.kind != kind]
    of_kind = sorted((finding for finding in findings if finding.kind == kind), key=lambda finding: finding.started_at)
    for device in sorted({finding.device for finding in of_kind}):
        of_device = [finding for finding in of_kind if finding.device == device]
        rows = np.flatnonzero(np.array(daily.devices) == device)
        faults = [(chain, _days_of(chain, midnights)) for chain in chains(of_device, by_reach=True)]
        for chain, days in faults:
            if not snowed[rows, days].all() or any(part.reason in _VOUCHED_FOR for part in chain):
                snowed[rows, days] = False
        kept += [finding for chain, days in faults if not snowed[rows, days].all() for finding in chain]
    return kept


def _days_of(chain: Sequence[Finding], midnights: Floats) -> slice:
    first, stop = np.searchsorted(midnights, [chain[0].started_at, chain[-1].ended_at - 1], side="right")
    return slice(first - 1, stop)
