"""A month's sums by day. After the last day comes one more row: what only a total of the whole month tells."""

import math

import numpy as np

from sunledger.analytics.numerics.unknowns import zero_if_unknown
from sunledger.analytics.timeseries.flows import Flow
from sunledger.analytics.timeseries.time_index import TimeIndex
from sunledger.arrays import Bools, Columns, Floats


def by_day(times: TimeIndex, values: Floats, known_days: Bools | None = None, rest: float = math.nan) -> Floats:
    """Returns each day's sum of the intervals' values, then `rest`. Days outside `known_days` are NaN."""
    return with_rest(times.per_day(values), known_days, rest)


def energy_by_day(times: TimeIndex, kw: Floats, hours: Floats, known_days: Bools | None = None) -> Floats:
    """Returns each day's kWh, then NaN. Days outside `known_days` are NaN."""
    return with_rest(times.energy_per_day(kw, hours), known_days)


def with_rest(daily: Floats, known_days: Bools | None = None, rest: float = math.nan) -> Floats:
    """Returns the daily values, then `rest` for the monthly total's row. Days outside `known_days` are NaN."""
    return np.concatenate([daily if known_days is None else np.where(known_days, daily, np.nan), [rest]], dtype=float)


def days_with_energy(flow: Flow, matters: Bools) -> Bools:
    """Returns the days whose energy is known. Zeros at night alone do not make it so."""
    times = flow.times
    seen = times.any_per_day(flow.known & (matters | (flow.kw > 0)))
    return seen | (times.any_per_day(flow.known) & ~times.any_per_day(matters))


def month_rest(total: float, known_kwh: float, open_hours: float) -> float:
    """Returns the kWh that a monthly total adds to the finer data; NaN if that leaves nothing out."""
    return max(total - known_kwh, 0) if not math.isnan(total) and (open_hours > 1e-6 or known_kwh == 0) else math.nan


def rest_of(flow: Flow, matters: Bools) -> float:
    """Returns the `month_rest` of a flow."""
    if math.isnan(flow.month_kwh):
        return math.nan
    return month_rest(flow.month_kwh, float(flow.kwh.sum()), float(matters @ (flow.times.hours - flow.hours)))


def cover_the_month(rows: Columns, covered: str, needed: str) -> None:
    """Sets the last row's `covered` hours to those that the days leave open, which a monthly total covers."""
    rows[covered][-1] = zero_if_unknown(rows[needed][:-1]).sum() - zero_if_unknown(rows[covered][:-1]).sum()


def keyed(times: TimeIndex, rows: Columns, days: Bools, **keys: str) -> Columns:
    """Returns the rows of these days, and the last row if it holds anything, with their keys. Its day is NaT."""
    has_rest = any(values.dtype.kind == "f" and not math.isnan(values[-1]) for values in rows.values())
    keep = np.flatnonzero(np.append(days, has_rest))
    count = len(keep)
    calendar = {"day": np.append(times.days, np.datetime64("NaT"))[keep], "month": np.full(count, times.days[0])}
    constants = {name: np.full(count, key) for name, key in keys.items()}
    return constants | calendar | {name: values[keep] for name, values in rows.items()}
