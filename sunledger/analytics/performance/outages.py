"""Where an inverter was off, wholly or in part, while it should have run."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.intervals.setpoints import LoggerStatus
from sunledger.analytics.intervals.weather import shifted_days
from sunledger.analytics.models.yields import STANDBY
from sunledger.analytics.numerics.daily_series import ranked
from sunledger.analytics.numerics.runs import Runs, runs_of
from sunledger.analytics.performance.expected import ExpectedPower
from sunledger.analytics.timeseries.flows import Flow
from sunledger.arrays import Bools
from sunledger.plant.signals import State

# Expected power over the rating: from which an inverter should run, from which none sleeps on for hours,
# from which none does for long, and from which even a low sun's shade leaves enough light.
_DUE, _LIKELY, _CERTAIN, _UNSHADED = 0.02, 0.05, 0.1, 0.2
_BRIGHT = 0.4  # Output over the rating that no dark sky gives.
_LIKELY_H, _CERTAIN_H = 3, 0.75  # The shortest stop at those levels that is not a late start or a restart's wait.
_HIGH_SUN_DEG, _OF_NOON = 15, 0.7  # The sun is high from this elevation, or from this share of its noon's.
_HIGH_OF_CLEAR_DAY = 0.5  # With no position, from this share of a clear day's peak.
# Of expected power: what clouds do not explain in a quarter-hour, and in an hour.
_MOSTLY_OFF, _PARTLY_OFF = 0.55, 0.85
_SHORTEST_DIP_H = 0.75  # A shorter one may be a small cloud that missed the sensor.
_CLEAR, _FEWEST_BRIGHT_DAYS = 0.9, 4  # Of the month's best at that time of day; and the days that show what is usual.


@dataclass(frozen=True)
class Outages:
    """The intervals in which one inverter should have run (`due`), and those in which it did not."""

    due: Bools
    down: Bools
    partly_down: Bools  # It stopped or started within the interval, or part of what it stands for did.
    spans: Runs  # Each outage, with those intervals.
    reaches: Runs  # And the whole stretch around it in which the inverter was not seen to run well.

    @cached_property
    def stopped(self) -> Bools:
        """Where it was down for all or part of the interval."""
        return self.down | self.partly_down


def find_outages(
    month: PlantMonth, model: ExpectedPower, ac: Flow, status: LoggerStatus | None, limited: Bools
) -> Outages:
    """Returns where an inverter was off while due. `limited` is where a ceiling explains low output.

    A stop that begins or ends in dim light may be a late start, shade on the horizon or the wait after a dark cloud,
    so it must last. One from full running to full running is a trip, however short.
    """
    times, kw, rating = month.times, ac.kw, model.parameters.rating_kw
    # Peers that run poorly too show that the light on the arrays is less than the sensor's.
    expected = np.fmin(model.kw, 2 * model.by_peers)
    if model.irradiance.by_day.any():
        # On a day that is known only as a sum, irradiance proves an outage only if it lasts all day.
        made_some = times.intervals_of(times.any_per_day(kw > STANDBY * rating))
        expected = np.where(model.irradiance.by_day & made_some, model.by_peers, expected)
    load, blind, high_sun = expected / rating, np.isnan(expected), _high_sun(month)
    off = (kw < STANDBY * rating) | (kw <= 0) | (ac.estimated & (kw < _MOSTLY_OFF * expected))
    producing, ordered = ac.known & ~off, model.signalled | model.listed_curtailment
    # With no expected power, a counter's step over a gap does not show for how long the inverter ran.
    due = month.daylight & ((ac.known & (load > _DUE)) | (blind & producing & ~ac.estimated))
    certain = (load > _CERTAIN) & (high_sun | (load > _UNSHADED))
    likely = high_sun & ((load > _LIKELY) | (blind & ~times.intervals_of(shifted_days(times, model.inverter.series))))
    fault = np.zeros(len(times), dtype=bool)
    if status is not None:
        likely &= status.state != State.STANDBY
        certain &= (status.state != State.STANDBY) | (load > 2 * _CERTAIN)
        fault = (status.state == State.FAULT) & (due | (blind & month.daylight))
    idle = off & ~ordered & (due | likely | fault)
    comparable = producing & ~ordered & ~limited & ~ac.shaped & certain
    dips = _dips(month, model, comparable & (load > _UNSHADED))
    if not idle.any():  # As in most months of most inverters; this halves the time.
        return Outages(due, idle, dips, runs_of(dips), runs_of(dips))
    reaches, hours = runs_of(~producing), idle * ac.hours
    before = np.maximum(reaches.starts - 1, 0)
    dim = (reaches.sums(~(load > _CERTAIN)) > 0) | ~((load[before] > _CERTAIN) & (kw[before] > _LIKELY * rating))
    proven = (reaches.sums(hours * certain) >= np.where(dim, _CERTAIN_H, 1e-9)) | (reaches.sums(idle & fault) > 0)
    # With nothing to show the light, output that fades away at noon, or returns as a trickle, may be a dark sky's.
    jumps_back = kw[np.minimum(reaches.stops, len(times) - 1)] > _BRIGHT * rating
    faded = (reaches.sums(idle & ~blind) == 0) & ~(kw[before] > _CERTAIN * rating) & (high_sun[before] | ~jumps_back)
    reaches = reaches.where(proven | (reaches.sums(hours * likely) >= _LIKELY_H * (1 + faded)))
    down = reaches.trimmed_to(idle).mask(len(times)) & off & ~ordered & (idle | (expected > 0))
    partly_down = comparable & _beside(down) & (kw < (_PARTLY_OFF if times.step >= 1800 else _MOSTLY_OFF) * expected)
    partly_down |= dips
    reaches = runs_of(reaches.mask(len(times)) | partly_down)
    return Outages(due | (down & idle), down, partly_down, reaches.trimmed_to(down | partly_down), reaches)


def _beside(intervals: Bools) -> Bools:
    return np.asarray(np.append(intervals[1:], False) | np.append(False, intervals[:-1]))


def _high_sun(month: PlantMonth) -> Bools:
    times = month.times
    height = month.sun.elevation if month.sun else month.clear_day
    noon = np.maximum.reduceat(height, times.day_intervals[:-1])
    least = np.clip(_OF_NOON * noon, 0, _HIGH_SUN_DEG) if month.sun else _HIGH_OF_CLEAR_DAY * noon
    return height > least.repeat(np.diff(times.day_intervals))


def _dips(month: PlantMonth, model: ExpectedPower, bright: Bools) -> Bools:
    """Sudden falls to about half or less, between intervals of full output, that neither cloud nor shade explains."""
    times, kw = month.times, model.inverter.ac.kw
    expected = np.fmin(model.kw, model.by_peers)
    low = bright & (kw < _MOSTLY_OFF * expected) & ~model.irradiance.by_day
    dips = runs_of(low)
    dips = dips.where(dips.sums(times.hours) >= _SHORTEST_DIP_H)
    if not len(dips.starts):
        return np.zeros(len(times), dtype=bool)
    slot, by_slot = times.slot, times.by_slot

    # Under passing clouds the sensor may lead the array by an interval; under a clear sky it cannot.
    clear = expected >= _CLEAR * np.fmax.reduce(by_slot(expected), axis=0)[slot]
    least = np.where(clear, expected, np.fmin(expected, np.fmin(np.roll(expected, 1), np.roll(expected, -1))))
    # Shade returns on the other sunny days.
    shares = by_slot(np.where(bright & clear & ~low, 1.0, np.where(low, 0.0, np.nan)))
    usual = (ranked(shares, 0.3) > 0) & (np.count_nonzero(shares == 1, axis=0) >= _FEWEST_BRIGHT_DAYS - 1)
    sound = np.pad(bright & (kw > _PARTLY_OFF * expected), 2)
    flanked = (sound[dips.starts] | sound[dips.starts + 1]) & (sound[dips.stops + 2] | sound[dips.stops + 3])
    sure = 2 * dips.sums((kw < _MOSTLY_OFF * least) & usual[slot]) > dips.stops - dips.starts
    return dips.where(flanked & sure).mask(len(times))
