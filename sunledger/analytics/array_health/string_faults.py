"""Open and weak strings, from their currents."""

import numpy as np

from sunledger.analytics.array_health.daily_matrices import DailyMatrices
from sunledger.analytics.array_health.underperformance import lasting, reach_of
from sunledger.analytics.array_health.wiring import FEWEST_DAYS, Wiring
from sunledger.analytics.findings import Figures, Finding, Reason
from sunledger.analytics.numerics.daily_series import is_a_step, ranked, scatter_of
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.arrays import Bools, Columns, Floats

_WEAK, OPEN_STRING = 0.15, 0.9  # Shortfalls of a string's current.
_CARRYING = 0.25  # Of the strongest string's current.
_LIVE = 0.05  # Of the same. Less is the sensor's offset.
_BASELINE_DAYS, _WEEK = 30, 7
_MOST_LOST = 0.95  # Keeps the loss finite.
_VISIBLE, _DENIED = 0.03, 0.25  # The least loss that output must show, and the share of it below which it does not.


def string_shortfalls(shares: Floats) -> tuple[Floats, Floats]:
    """Returns each string's shortfall against its healthy level, and its part of the inverter's healthy current.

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
        level[:, start:stop] = np.where(used.sum(axis=1) >= FEWEST_DAYS, ranked(early.T, 0.75), np.nan)[:, None]
    return np.minimum(1 - ratio(relative, level), 1), ratio(level, np.nansum(level, axis=0))


def find_strings(
    daily: DailyMatrices, strings: Columns, snowed: Bools, fewest_days: int
) -> tuple[Floats, Bools, list[tuple[Finding, int, Floats]], list[Wiring]]:
    """Returns the share each array keeps, where currents are known, the faults (with row and share), and the wiring."""
    lost, measured, faults, wirings = np.zeros(daily.shape), np.zeros(daily.shape, dtype=bool), [], []
    peers, model = (daily.index(against) for against in ("peer", "model")) if strings else (lost, lost)
    for row, key in enumerate(daily.keys if strings else []):
        rows = np.flatnonzero((strings["key"] == key) & ~np.isnan(strings["share"]))
        rows = rows[(strings["day"][rows] >= daily.days[0]) & (strings["day"][rows] <= daily.days[-1])]
        names, string = np.unique(strings["string"][rows], return_inverse=True)
        if len(names) < 2:
            continue
        shares = np.full((len(names), len(daily.days)), np.nan)
        shares[string, (strings["day"][rows] - daily.days[0]).astype(int)] = strings["share"][rows]
        wirings.append(Wiring(daily.devices[row], names.tolist(), daily.days, shares > _LIVE))
        shortfalls, parts = string_shortfalls(np.where(snowed[row], np.nan, shares))
        measured[row] = np.count_nonzero(~np.isnan(shortfalls), axis=0) >= 2
        index = np.where(snowed[row], np.nan, model[row] if np.isnan(peers[row]).all() else peers[row])
        for name, shortfall, part in zip(names, shortfalls, parts, strict=True):
            for first, stop, unended in lasting(shortfall, _WEAK, fewest_days):
                size, share = float(np.nanmedian(shortfall[first:stop])), np.zeros(len(shortfall))
                by_day = np.where(np.isnan(shortfall), size, np.maximum(shortfall, 0))
                share[first:stop] = (by_day * zero_if_unknown(part))[first:stop]
                gradual = size < OPEN_STRING and not is_a_step(shortfall, first, stop)  # As seasonal shade is.
                if gradual or _output_denies(index, share, first, stop):
                    continue
                lost[row] += share
                start, end = daily.span(first, stop)
                still = unended and not np.isnan(part[-1])
                figures = Figures(short_pct=100 * size, first_day=str(daily.days[first]), lasts=still)
                fault = daily.devices[row], "underperformance", start, end, Reason.STRING_CURRENT, figures
                finding = Finding(*fault, reach_of(start, end, still), hours=1, subject=str(name))
                faults.append((finding, row, share))
    return 1 - np.minimum(lost, _MOST_LOST), measured, faults, wirings


def _output_denies(index: Floats, share: Floats, first: int, stop: int) -> bool:
    """A string that reads nothing while the inverter makes as much as before has a broken sensor."""
    before, during = (part[~np.isnan(part)] for part in (index[:first], index[first:stop]))
    if min(len(before), len(during)) < FEWEST_DAYS:
        return False
    expected = float(np.median(share[first:stop]))
    drop = float(np.median(before[-_WEEK:]) - np.median(during[:_WEEK]))
    return expected > max(_VISIBLE, 3 * scatter_of(before[-_BASELINE_DAYS:])) and drop < _DENIED * expected
