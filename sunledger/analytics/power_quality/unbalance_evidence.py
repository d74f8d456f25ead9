"""One month of three phases, reduced to what each day says about unbalance and its cause."""

from typing import NamedTuple

import numpy as np

from sunledger.analytics.numerics.ranks import high
from sunledger.analytics.numerics.unknowns import ROUNDING, ratio
from sunledger.arrays import Bools, Columns, Floats, Ints

SLOT_SECONDS = 1800
_SLOTS = 50  # Half hours of a day, the longest day included.
_LOAD_BINS = 10
_STRONG = 0.6  # Of the month's peak: the load that counts as strong sun.
_FEWEST_IN_A_BIN = 4  # Fewer rows have no quartile.


class Loaded(NamedTuple):
    """The rows that are above the minimum load, in order of time."""

    started_at: Ints
    seconds: Ints
    hours: Floats  # The time that each row stands for, which is more than its length where rows were thinned.
    day: Ints
    clock_s: Ints  # Of the row's middle, since local midnight.
    phases: Floats  # Shape (3, rows): currents, or powers.
    unbalance_pct: Floats


def day_evidence(rows: Loaded, days: int, peak: float, threshold_pct: float) -> Columns:
    """Returns each day's hours of unbalance: in all, in strong sun and in excess. `peak` is the month's highest load.

    A row is in excess where it is more unbalanced, by the threshold, than the best quarter of the month's rows at
    the same load. Offsets make every sensor unbalanced at low load, but alike whenever the load is that low.
    """
    load, unbalance = rows.phases.mean(axis=0), rows.unbalance_pct
    over, strong = unbalance > threshold_pct, load >= _STRONG * peak
    usual = _usual_at_equal_load(_load_bins(load, peak), unbalance) if over.any() else unbalance
    # Above the highest balanced load nothing is equal: there one phase's inverter may simply be at its limit.
    excess = (unbalance > usual + threshold_pct) & (load <= high(load[~over], 99)) if over.any() else over

    def hours(mask: Bools | slice, values: Floats | None = None) -> Floats:
        weights = rows.hours[mask] if values is None else rows.hours[mask] * values[mask]
        return np.bincount(rows.day[mask], weights, days).astype(float)

    slot = rows.day * _SLOTS + np.minimum(rows.clock_s // SLOT_SECONDS, _SLOTS - 1)
    in_excess = 2 * np.bincount(slot[excess], minlength=days * _SLOTS) > np.bincount(slot, minlength=days * _SLOTS)
    first, last = np.full(days, np.iinfo(np.int64).max), np.zeros(days, np.int64)
    np.minimum.at(first, rows.day[over], rows.started_at[over])
    np.maximum.at(last, rows.day[over], (rows.started_at + rows.seconds)[over])
    shares = rows.phases[:, over] / load[over] * rows.hours[over]
    return {
        "loaded_h": hours(slice(None)),
        "unbalanced_h": hours(over),
        "unbalanced_sum": hours(over, unbalance),
        "strong_h": hours(strong),
        "strong_unbalanced_h": hours(strong & over),
        "strong_sum": hours(strong, unbalance),
        "excess_h": hours(excess),
        "excess_sum": hours(excess, unbalance),
        "usual_sum": hours(excess, usual),
        "excess_slots": in_excess.reshape(days, _SLOTS) @ (1 << np.arange(_SLOTS)),
        "first_at": first,
        "last_at": last,
        "peak": np.full(days, peak),
    } | {
        f"share_{line}": np.bincount(rows.day[over], share, days).astype(float) for line, share in enumerate(shares, 1)
    }


def _load_bins(load: Floats, peak: float) -> Ints:
    return np.minimum(_LOAD_BINS * load / max(peak, ROUNDING), _LOAD_BINS - 1).astype(np.int64)


def _usual_at_equal_load(bins: Ints, unbalance: Floats) -> Floats:
    """The lower quartile of each row's bin; NaN where the bin has too few rows."""
    counts = np.bincount(bins, minlength=_LOAD_BINS)
    ordered = unbalance[np.lexsort((unbalance, bins))]
    quartile = ordered[np.minimum(np.cumsum(counts) - counts + counts // 4, len(ordered) - 1)]
    return np.asarray(np.where(counts >= _FEWEST_IN_A_BIN, quartile, np.nan)[bins])


def profile(rows: Loaded, deviation_pct: Floats, peak: float, are_currents: bool) -> Columns:
    """Returns the mean currents and their deviation, for each hour of the day and tenth of the peak load."""
    hour_and_load = np.minimum(rows.clock_s // 3600, 23) * _LOAD_BINS + _load_bins(rows.phases.mean(axis=0), peak)
    hours = np.bincount(hour_and_load, rows.hours).astype(float)
    seen = np.flatnonzero(hours)

    def mean(values: Floats) -> Floats:
        return ratio(np.bincount(hour_and_load, rows.hours * values).astype(float), hours)[seen]

    return {
        "hour": seen // _LOAD_BINS,
        "load_pct": (seen % _LOAD_BINS + 0.5) * 100 / _LOAD_BINS,
        "loaded_h": hours[seen],
        "current_deviation_pct": mean(deviation_pct),
    } | {
        f"current_l{line}_a": mean(phase) if are_currents else np.full(len(seen), np.nan)
        for line, phase in enumerate(rows.phases, 1)
    }
