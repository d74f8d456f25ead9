"""Spikes and stale values among a meter's intervals. Someone is paid for each, so only sure faults are invalid."""

import numpy as np

from sunledger.analytics.findings import Finding
from sunledger.analytics.intervals.equipment import plant_rating_kw
from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.numerics.ranks import high
from sunledger.analytics.numerics.runs import runs_of
from sunledger.analytics.quality.stale import flat_runs
from sunledger.analytics.quality.values import FEWEST_FOR_USUAL, LOAD_OVER_USUAL, OVER_USUAL, flag_power
from sunledger.analytics.timeseries.energy import SMALLEST_CONNECTION_KW, marked_rows
from sunledger.analytics.timeseries.time_index import DAILY_SECONDS, as_rate
from sunledger.arrays import Bools, Floats
from sunledger.plant.series import CHECKED_FIELDS, Flag, Series

_OVER_RATING = 10
"""The description may list only some of the inverters behind a meter, so only a wrong unit is beyond doubt."""
_LONGEST_SPIKE = 2  # In rows.
_ABOVE_RATING, _MOST_SPIKES = 1.05, 0.05  # Readings above the rating, or this share of spikes, show a larger plant.
_ORDINARY = 1.5  # Of the largest valid reading.
_LEAST_STALE = 0.05  # Of the peak.
_APART, _APART_SECONDS = 0.2, 1800  # How far, and for how long, a flat meter must differ from the inverters.


def flag_meters(month: PlantMonth) -> list[Finding]:
    """Flags the meters' sentinels, spikes and stale values, and returns the findings of a wrong unit."""
    rating, findings = plant_rating_kw(month.service_periods), []
    for series in month.meters.values():
        for name in (name for name in CHECKED_FIELDS if name in series.values):
            imports, rate = name.startswith("import"), as_rate(series, name)
            bound = (OVER_USUAL if name.startswith("export") else LOAD_OVER_USUAL) * high(rate, 90)
            unrated = max(bound, SMALLEST_CONNECTION_KW) if np.count_nonzero(rate > 0) >= FEWEST_FOR_USUAL else np.nan
            possible_kw = _OVER_RATING * rating if rating and not imports else unrated
            findings += flag_power(month.times, series, name, possible_kw)
            _keep_ordinary_values(series, name, rate)
            if not imports:
                if rating:
                    most_kw = rating * month.plant.thresholds.max_power_pct / 100
                    series.flag(name, spikes(as_rate(series, name), rating, most_kw), Flag.OUT_OF_RANGE)
                series.flag(name, _stale(month, series, name), Flag.STUCK)
    return findings


def spikes(kw: Floats, rating_kw: float, most_kw: float) -> Bools:
    """Returns the readings beyond `most_kw`, unless the meter shows that more than `rating_kw` stands behind it.

    A burst of sun on a dull day, which utilities' rules take for a spike, stays within the plant's capacity.
    """
    beyond = kw > most_kw
    runs = runs_of(beyond)
    lasting = (runs.stops - runs.starts > _LONGEST_SPIKE).any()
    on_the_way = np.count_nonzero((kw > _ABOVE_RATING * rating_kw) & ~beyond)
    is_larger = lasting or on_the_way > beyond.sum() or beyond.sum() > max(1, _MOST_SPIKES * np.count_nonzero(kw > 0))
    return kw > max(most_kw, 2 * high(kw, 95)) if is_larger else beyond


def _keep_ordinary_values(series: Series, name: str, rate: Floats) -> None:
    """0.999 kWh looks like a logger's code for no value, and is a true reading among others of its size."""
    coded = series.flagged(name, Flag.SENTINEL)
    if coded.any():
        ordinary = coded & (rate > 0) & (rate <= _ORDINARY * np.fmax.reduce(as_rate(series, name), initial=0))
        repeats = runs_of(coded)
        ordinary &= repeats.where(repeats.stops - repeats.starts == 1).mask(len(coded))
        series.flags[name][ordinary] &= ~np.uint16(Flag.SENTINEL)


def _stale(month: PlantMonth, series: Series, name: str) -> Bools:
    """An export limit, a battery and a utility's substitute are flat too, so something must speak against it."""
    times, rate = month.times, as_rate(series, name)
    runs = flat_runs(series, name, month.plant.thresholds.stuck_minutes)
    if len(runs.starts):
        substituted = runs.sums(marked_rows(series, "export")) > 0
        runs = runs.where((rate[runs.starts] > _LEAST_STALE * high(rate)) & ~substituted)
    if not len(runs.starts):
        return runs.mask(len(rate))
    made = month.together(month.inverters)
    made_kw = np.where((made.trace.share == 1) & ~made.shaped, made.kw, np.nan)[times.interval_at(series.started_at)]
    stale = (runs.sums(series.seconds) > DAILY_SECONDS) & (len(np.unique(rate[rate > 0])) > 3)
    if not any(meter.site_load for meter in month.plant.meter_periods(series.device)):
        # Rounding holds a small reading flat while the output moves by a digit or two.
        digit = np.diff(np.unique(rate[~np.isnan(rate)])).min(initial=np.inf)
        apart = np.abs(rate - made_kw) > _APART * rate + 2 * digit
        follows_elsewhere = np.count_nonzero(apart & (rate > 0)) < 0.5 * np.count_nonzero((rate > 0) & (made_kw > 0))
        stale |= (runs.sums(apart * series.seconds) >= _APART_SECONDS) & follows_elsewhere
    return runs.where(stale).mask(len(rate))
