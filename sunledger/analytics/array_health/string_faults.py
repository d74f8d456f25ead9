"""Open and weak strings, from their currents."""

import numpy as np

from sunledger.analytics.array_health.sheet import Sheet
from sunledger.analytics.array_health.underperformance import lasting, reach_of
from sunledger.analytics.array_health.wiring import FEWEST_DAYS, Wiring
from sunledger.analytics.findings import Figures, Finding, Reason
from sunledger.analytics.numerics.daily_series import is_a_step, ranked, scatter_of
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.arrays import Bools, Columns, Floats

_WEAK, OPEN_STRING = 0.15, 0.9
_CARRYING = 0.25
"""Of the strongest string's current."""
_LIVE = 0.05
"""Of the same. Less is the sensor's offset."""
_BASELINE_DAYS = 30


def string_shortfalls(shares: Floats) -> tuple[Floats, Floats]:
    """Each string's shortfall against its own healthy level, and its part of the inverter's healthy current.

    `shares` are daily currents by (string, day), on any scale that is the same for all strings of a day. A string is
    set against the median of those that carry, so strings of unequal size or direction are each their own measure.
    An input that has never carried is unused, and NaN. When one begins to, the inverter has been rewired, and all
    levels are learnt anew.
    """
    carrying = shares > _CARRYING * np.fmax.reduce(shares, axis=0)
    relative = ratio(shares, ranked(np.where(carrying, shares, np.nan)))
    firsts = [int(row.argmax()) for row in carrying if row.sum() >= FEWEST_DAYS]
    starts = sorted(set(firsts))
    level = np.full(shares.shape, np.nan)
    for start, stop in zip(starts, [*starts[1:], shares.shape[1]], strict=False):
        used = carrying[:, start:stop]
        early = np.where(used & (used.cumsum(axis=1) <= _BASELINE_DAYS), relative[:, start:stop], np.nan)
        level[:, start:stop] = np.where(used.sum(axis=1) >= 3, ranked(early.T, 0.75), np.nan)[:, None]
    return np.minimum(1 - ratio(relative, level), 1), ratio(level, np.nansum(level, axis=0))


def find_strings(
    sheet: Sheet, strings: Columns, snowed: Bools, fewest_days: int
) -> tuple[Floats, Bools, list[tuple[Finding, int, Floats]], list[Wiring]]:
    """What each array keeps, where its currents are known, each fault with its row and daily share, and the wiring."""
    lost, measured, faults, wirings = np.zeros(sheet.shape), np.zeros(sheet.shape, dtype=bool), [], []
    peers, model = (sheet.index(against) for against in ("peer", "model")) if strings else (lost, lost)
    for row, key in enumerate(sheet.keys if strings else []):
        own = np.flatnonzero((strings["key"] == key) & ~np.isnan(strings["share"]))
        own = own[(strings["day"][own] >= sheet.days[0]) & (strings["day"][own] <= sheet.days[-1])]
        names, string = np.unique(strings["string"][own], return_inverse=True)
        if len(names) < 2:
            continue
        shares = np.full((len(names), len(sheet.days)), np.nan)
        shares[string, (strings["day"][own] - sheet.days[0]).astype(int)] = strings["share"][own]
        wirings.append(Wiring(sheet.devices[row], names.tolist(), sheet.days, shares > _LIVE))
        shortfalls, parts = string_shortfalls(np.where(snowed[row], np.nan, shares))
        measured[row] = np.count_nonzero(~np.isnan(shortfalls), axis=0) >= 2
        index = np.where(snowed[row], np.nan, model[row] if np.isnan(peers[row]).all() else peers[row])
        for name, shortfall, part in zip(names, shortfalls, parts, strict=True):
            spans, reaches = lasting(shortfall, np.full(len(shortfall), _WEAK), fewest_days)
            for (first, stop), (_, latest) in zip(spans.pairs(), reaches.pairs(), strict=True):
                size, share = float(np.nanmedian(shortfall[first:stop])), np.zeros(len(shortfall))
                daily = np.where(np.isnan(shortfall), size, np.maximum(shortfall, 0))
                share[first:stop] = (daily * zero_if_unknown(part))[first:stop]
                # Seasonal shade weakens a string too, but by degrees.
                if (size < OPEN_STRING and not is_a_step(shortfall, first, stop)) or _output_denies(
                    index, share, first, stop
                ):
                    continue
                lost[row] += share
                start, end = sheet.span(first, stop)
                still = latest == len(shortfall) and not np.isnan(part[-1])
                figures = Figures(short_pct=100 * size, first_day=str(sheet.days[first]), lasts=still)
                fault = sheet.devices[row], "underperformance", start, end, Reason.STRING_CURRENT, figures
                finding = Finding(*fault, reach_of(start, end, still), hours=1, subject=str(name))
                faults.append((finding, row, share))
    return 1 - np.minimum(lost, 0.95), measured, faults, wirings


def _output_denies(index: Floats, share: Floats, first: int, stop: int) -> bool:
    """A string that reads nothing while the inverter makes as much as before has a broken sensor."""
    before, during = (part[~np.isnan(part)] for part in (index[:first], index[first:stop]))
    if len(before) < 3 or len(during) < 3:
        return False
    expected = float(np.median(share[first:stop]))
    drop = float(np.median(before[-7:]) - np.median(during[:7]))
    return expected > max(0.03, 3 * scatter_of(before[-30:])) and drop < 0.25 * expected
