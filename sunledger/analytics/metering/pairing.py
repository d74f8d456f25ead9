"""Two instruments' sums over the time for which both are complete."""

from dataclasses import dataclass

import numpy as np

from sunledger.analytics.metering.validation import intervals_in, is_undated
from sunledger.analytics.numerics.unknowns import ratio, zero_if_unknown
from sunledger.analytics.timeseries.day_rows import by_day
from sunledger.analytics.timeseries.flows import WHOLE, Flow
from sunledger.arrays import Bools, Columns

PAIR_COLUMNS = ("up_kwh", "down_kwh", "h", "square", "doubt_kwh", "fits")  # The daily sums of a `Pair`.
_SQUARE_OVER_MEAN = 1.4  # The mean of the squared power over the square of its mean, in a usual month's daylight.
_NOON_OVER_MEAN = 2  # A missing hour at noon holds twice the mean hour's energy.


@dataclass(frozen=True)
class Side:
    """The inverters, the revenue meters or the check meters, each added up."""

    flow: Flow
    rest_kwh: float  # What monthly totals add; NaN without any.
    whole: bool  # Every one of them is known for the whole month.
    marked: Bools  # The intervals that the source itself calls estimates.

    @property
    def kwh(self) -> float:
        """The month's energy, with its monthly totals."""
        return float(self.flow.kwh.sum() + np.nan_to_num(self.rest_kwh))


def book_pair(name: str, up: Side | None, down: Side | None, daylight: Bools, days: int) -> Columns:
    """Returns the daily sums `<name>_<one of PAIR_COLUMNS>` of the upstream and the downstream side."""
    rows = {column: np.full(days + 1, np.nan) for column in PAIR_COLUMNS}
    if up is not None and down is not None:
        totals = not np.isnan([up.rest_kwh, down.rest_kwh]).all()
        unsure = max(_unsure(side)[daylight].sum() for side in (up, down)) if totals else 0
        if totals and up.whole and down.whole and unsure <= (1 - WHOLE) * daylight.sum():
            for column, value in _whole_month(up, down, daylight).items():
                rows[column][-1] = value
        else:
            rows = _by_day(up, down, daylight)
    return {f"{name}_{column}": values for column, values in rows.items()}


def _unsure(side: Side) -> Bools:
    """Substitutes, and shares of a total that only the calendar or the irradiance has put into this month."""
    times = side.flow.times
    cut = [span for span in side.flow.spans if not span.guided and (span.start < times.start or span.end > times.end)]
    if not cut:
        return side.marked
    starts, ends = np.array([span[:2] for span in cut]).T
    return side.marked | (intervals_in(times, starts, ends) & side.flow.estimated)


def _whole_month(up: Side, down: Side, daylight: Bools) -> dict[str, float]:
    daylight_h = daylight * up.flow.times.hours
    hours = max(float(daylight_h.sum()), 1)
    untotalled = [side for side in (up, down) if np.isnan(side.rest_kwh)]
    missing = sum(daylight_h @ (1 - side.flow.trace.share * ~_unsure(side)) for side in untotalled)
    in_gaps_kwh = _NOON_OVER_MEAN * float(missing) / hours * up.kwh
    return {
        "up_kwh": up.kwh,
        "down_kwh": down.kwh,
        "h": hours,
        "square": _SQUARE_OVER_MEAN * up.kwh**2 / hours,
        "doubt_kwh": in_gaps_kwh + _undated_kwh(up.flow) + _undated_kwh(down.flow),
        "fits": 0,
    }


def _undated_kwh(flow: Flow) -> float:
    """A reading with a date and no time may be a day's energy off."""
    starts, ends = np.array([span[:2] for span in flow.spans if span.is_reading], dtype=np.int64).reshape(-1, 2).T
    undated = is_undated(flow.times, starts, ends)
    return float(flow.kwh.sum() / flow.hours.sum() * 24) if undated and flow.known.any() else 0.0


def _by_day(up: Side, down: Side, daylight: Bools) -> Columns:
    times, daylight_h = up.flow.times, daylight * up.flow.times.hours
    share = np.minimum(up.flow.trace.share, down.flow.trace.share) * ~(_unsure(up) | _unsure(down))
    intervals, uncertain = share == 1, np.zeros(len(times))
    shaped, estimated = up.flow.shaped | down.flow.shaped, up.flow.estimated | down.flow.estimated
    if shaped.any():
        # A total's course in time is assumed, so it is compared whole or not at all.
        goes_on = shaped & np.append(False, shaped[:-1])
        goes_on[times.day_intervals[:-1]] &= estimated[times.day_intervals[:-1]]
        total = np.cumsum(~goes_on) - 1
        lacking, total_h = (np.bincount(total, daylight_h * part).astype(float) for part in (1 - share, 1))
        missing = zero_if_unknown(ratio(lacking, total_h))
        intervals = np.where(shaped, missing[total] <= 1 - WHOLE, intervals)
        uncertain = _NOON_OVER_MEAN * missing[total] * up.flow.kwh * shaped
    return {
        "up_kwh": by_day(times, up.flow.kwh * intervals),
        "down_kwh": by_day(times, down.flow.kwh * intervals),
        "h": by_day(times, daylight_h * intervals),
        "square": by_day(times, up.flow.kwh * zero_if_unknown(up.flow.kw) * intervals),
        "doubt_kwh": by_day(times, uncertain * intervals, rest=_undated_kwh(up.flow) + _undated_kwh(down.flow)),
        "fits": np.append(~times.any_per_day(estimated & intervals & daylight), np.nan),
    }
