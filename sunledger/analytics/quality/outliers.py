"""Single readings that physics or the other signals refute.

A jump alone proves nothing: a cloud's edge and a short trip are real. Interval energies and meters are left alone,
since a large one may make up for those before it.
"""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.intervals.weather import IRRADIANCES
from sunledger.analytics.numerics.ranks import high
from sunledger.analytics.numerics.runs import runs_of
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.arrays import Bools, Floats, Ints
from sunledger.plant.series import Flag, Series
from sunledger.plant.signals import FLOWS

_LEAST_JUMP = 0.1  # Of the usual high, away from both neighbours.
_DENIABLE_JUMP = 0.25  # Signals that are sampled moments apart differ by less.
_STEADY = 0.2  # Of the jump: the most by which what counts as steady may bend.
_IDLE = 0.03  # Of the usual high: a standby reading or a dark sensor's offset.
_NIGHT_DEG, _NIGHT_MARGIN_H = -6, 1
_OVER_PLATEAU, _PLATEAU_WIDTH, _PLATEAU_SECONDS, _FEWEST_PLATEAUS = 1.1, 0.004, 3600, 2
_MAY_CLIP = 0.85  # Of the usual high. Above it, output need not follow the light.
_SHORTEST_MEAN = 300  # Seconds. In less, a gap in the clouds can pass over one array alone.
_OVER_USUAL_HIGH = 1.3  # What the light reflected by clouds can add.
_OFTEN = 0.02  # Of the rows.
_MOST_PEERS = 3
_AROUND = np.arange(-2, 3)
_AC, _DC = "ac_power_kw", "dc_power_kw"
_TEMPERATURES = {"temp_air_c": 12.0, "temp_module_c": 30.0}  # Kelvins that no weather adds and takes back at once.
_LEAST_JUMPS = {_AC: 0.05, _DC: 0.05, **dict.fromkeys(IRRADIANCES, 100.0), **_TEMPERATURES}  # Less may be noise.


class _Jumps:
    """The readings of a signal that stand out from both neighbours, each with the two rows on either side."""

    def __init__(self, series: Series, name: str) -> None:
        self.series, self.name, self.values = series, name, series.valid(name)
        self.peak = high(self.values[:: 1 + len(self.values) // 4000])
        steps = np.diff(self.values)
        large = np.abs(steps) > max(_LEAST_JUMPS[name], _LEAST_JUMP * self.peak)
        rows = np.flatnonzero(large[1:-2] & large[2:-1]) + 2
        at = series.started_at
        rows = rows if self.peak else rows[:0]
        adjoining = at[rows + 2] - at[rows - 2] <= 4.5 * series.seconds[rows]
        self.rows = rows[(steps[rows - 1] * steps[rows] < 0) & adjoining & (series.seconds[rows] <= 3600)]
        self.at, self.around = at[self.rows + _AROUND[:, None]], self.values[self.rows + _AROUND[:, None]]
        self.size = _bend(self.around)
        self.lone: Bools = _unrest(self.around) < _STEADY * np.abs(self.size)

    def flag(self, refuted: Bools) -> None:
        if refuted.any():
            rows = np.zeros(len(self.values), dtype=bool)
            rows[self.rows[refuted]] = True
            self.series.flag(self.name, rows, Flag.OUTLIER)

    def beside(self, series: Series, name: str) -> Floats:
        """Another signal at the same instants, as a share of its usual high; NaN where it has no reading of its own."""
        if name not in series.values:
            return np.full(self.at.shape, np.nan)
        values, rows = series.valid(name), np.searchsorted(series.started_at, self.at, side="right") - 1
        usable = (rows >= 0) & (self.at < series.started_at[rows] + series.seconds[rows]) & (rows[1] < rows[3] - 1)
        return np.where(usable, values[rows], np.nan) / (high(values[:: 1 + len(values) // 4000]) or np.nan)

    def denied_by(self, other: Floats) -> Bools:
        """Whether a large, lone jump left no trace in another signal, given as by `beside`."""
        share = np.abs(self.size) / self.peak
        steady = np.maximum(np.abs(_bend(other)), _unrest(other)) < _STEADY * share
        return self.lone & (share > _DENIABLE_JUMP) & steady

    def at_night(self, month: PlantMonth) -> Bools:
        """Spikes in the night of a device that is otherwise idle then, unlike one with a battery."""
        amid_nothing: Bools = (self.size > 0) & (np.abs(self.around[[0, 1, 3, 4]]).max(axis=0) < _IDLE * self.peak)
        if not amid_nothing.any():
            return amid_nothing
        lit = self.values > _IDLE * self.peak
        lit[self.rows[amid_nothing]] = False
        hour = self.series.started_at // 3600 % 24
        lit_hours = np.bincount(hour[lit], minlength=24) > _OFTEN * np.bincount(hour, minlength=24)
        margin = np.arange(-_NIGHT_MARGIN_H, _NIGHT_MARGIN_H + 1)[:, None]
        night = ~lit_hours[(hour[self.rows] + margin) % 24].any(axis=0)
        if month.sun is not None:
            dark = month.sun.elevation[month.times.interval_at(self.series.started_at)] < _NIGHT_DEG
            night = dark[self.rows] & (night | (np.count_nonzero(lit & dark) < _OFTEN * np.count_nonzero(dark)))
        return np.asarray(amid_nothing & night)


def _bend(around: Floats) -> Floats:
    """How far the middle of five readings lies above its neighbours' mean."""
    return np.asarray(around[2] - (around[1] + around[3]) / 2)


def _unrest(around: Floats) -> Floats:
    """How far the inner two of five readings lie from the line through the outer two."""
    first, last = around[0], around[4]
    return np.asarray(
        np.maximum(np.abs(around[1] - (3 * first + last) / 4), np.abs(around[3] - (first + 3 * last) / 4))
    )


def flag_outliers(month: PlantMonth) -> None:
    """Flags the outliers of the inverters' power, then those of the weather."""
    for series in month.inverter_readings.values():
        if _AC in series.values and len((jumps := _Jumps(series, _AC)).rows):
            jumps.flag(_refuted_ac(month, jumps))
        if _DC in series.values and (jumps := _Jumps(series, _DC)).lone.any():
            jumps.flag(jumps.at_night(month) | jumps.denied_by(jumps.beside(series, _AC)))
    for series in month.sensors.values():
        for name in series.values.keys() & IRRADIANCES:
            if (jumps := _Jumps(series, name)).lone.any():
                jumps.flag(jumps.at_night(month) | _denied_by_output(month, jumps))
        for name in series.values.keys() & _TEMPERATURES.keys():
            jumps = _Jumps(series, name)
            jumps.flag(jumps.lone)


def _refuted_ac(month: PlantMonth, jumps: _Jumps) -> Bools:
    series, up = jumps.series, jumps.size > 0
    above = _above_plateau(month, jumps)
    over_dc, has_battery = _over_dc(jumps)
    if not (above.any() or jumps.lone.any()):
        return over_dc
    dc, counted = jumps.beside(series, _DC), _counted(jumps)
    share = np.abs(jumps.size) / jumps.peak
    # A counter may be read at either end of the interval.
    in_counter = (np.sign(jumps.size) * (counted[1:4] - (counted[0] + counted[4]) / 2)).max(axis=0) > share / 2
    confirmed: Bools = (np.sign(jumps.size) * _bend(dc) > share / 2) | in_counter
    denied = (jumps.denied_by(dc) & (not has_battery)) | (jumps.denied_by(counted) & (counted[2] > _IDLE))
    # Any dip short of nothing may be a cloud that one sample caught, or a battery that took the power.
    denied &= up | (jumps.around[2] < _IDLE * jumps.peak)
    if (unwitnessed := jumps.lone & up & np.isnan(dc[2]) & np.isnan(counted[2])).any():
        denied |= unwitnessed & _beyond_the_light(month, jumps)
    return np.asarray(jumps.at_night(month) | over_dc | ((above | denied) & ~confirmed))


def _over_dc(jumps: _Jumps) -> tuple[Bools, bool]:
    """Spikes beyond the DC power of their own and both neighbouring rows, and whether AC often exceeds DC."""
    over, margin = np.zeros(len(jumps.rows), dtype=bool), _LEAST_JUMP * jumps.peak
    if _DC not in jumps.series.values:
        return over, False
    dc = jumps.series.valid(_DC)
    exceeds = jumps.values > dc + margin
    exceeds[jumps.rows] = False
    if np.count_nonzero(exceeds) > _OFTEN * len(dc):  # A battery, or a DC reading of only some of the inputs.
        return over, True
    return (jumps.size > 0) & (jumps.around[2] > dc[jumps.rows + _AROUND[1:-1, None]].max(axis=0) + 2 * margin), False


def _counted(jumps: _Jumps) -> Floats:
    """The power that the device's counter shows around each jump, as a share of the usual high."""
    series, counter = jumps.series, FLOWS["ac"].counter
    if counter not in series.values:
        return np.full(jumps.at.shape, np.nan)
    rows: Ints = jumps.rows + _AROUND[:, None]
    later, kwh = np.minimum(rows + 1, len(series.started_at) - 1), series.values[counter]
    return ratio(kwh[later] - kwh[rows], (series.started_at[later] - jumps.at) / 3600) / jumps.peak


def _above_plateau(month: PlantMonth, jumps: _Jumps) -> Bools:
    """Spikes over a level at which the inverter clips, and that nothing else passes. A stated rating may be reached."""
    plateau, values, series = jumps.peak, jumps.values, jumps.series
    rating = max((service.spec.ac_kw or 0 for service in month.service_periods_of[series.device]), default=0)
    most = max(_OVER_PLATEAU * plateau, 1.05 * rating)
    above: Bools = (jumps.size > 0) & (jumps.around[2] > most)
    if not above.any() or above.sum() < 0.8 * np.count_nonzero(values > most):
        return np.zeros_like(above)
    held = runs_of(np.abs(values - plateau) < _PLATEAU_WIDTH * plateau)
    long = (held.sums(series.seconds) >= _PLATEAU_SECONDS) & (held.stops - held.starts >= 4)
    return above & (np.count_nonzero(long) >= _FEWEST_PLATEAUS)


def _beyond_the_light(month: PlantMonth, jumps: _Jumps) -> Bools:
    """Spikes far above what sensors and peers show. One that only returns to their level ends a stop or a limit."""
    sensors = ((series, name) for series in month.sensors.values() for name in IRRADIANCES if name in series.values)
    witnesses = [jumps.beside(*sensor) for sensor in islice(sensors, 1)] + _outputs_beside(month, jumps)
    beyond = [
        jumps.denied_by(other) & (jumps.around[2] / jumps.peak > _OVER_USUAL_HIGH * other[2] + _DENIABLE_JUMP)
        for other in witnesses
    ]
    producing: Bools = jumps.around[[1, 3]].min(axis=0) > _IDLE * jumps.peak
    return _all_agree(jumps, witnesses, beyond) & producing


def _denied_by_output(month: PlantMonth, jumps: _Jumps) -> Bools:
    """Spikes far above a sensor's usual high that the inverters ignored, though they were free to follow.

    A lesser spike, or a dip, may be a cloud's edge over the sensor alone.
    """
    towering: Bools = jumps.around[2] > _OVER_USUAL_HIGH * jumps.peak
    if not towering.any():
        return towering
    witnesses = _outputs_beside(month, jumps)
    free = [(other[2] > _IDLE) & (other[2] < _MAY_CLIP) for other in witnesses]
    in_step = [np.abs(ratio(other[1], jumps.around[1] / jumps.peak) - 1) < _DENIABLE_JUMP for other in witnesses]
    denials = [jumps.denied_by(other) & a & b for other, a, b in zip(witnesses, free, in_step, strict=True)]
    return towering & _all_agree(jumps, witnesses, denials)


def _outputs_beside(month: PlantMonth, jumps: _Jumps) -> list[Floats]:
    others = (series for series in month.inverter_readings.values() if series is not jumps.series)
    return [jumps.beside(series, _AC) for series in islice(others, _MOST_PEERS)]


def _all_agree(jumps: _Jumps, witnesses: Iterable[Floats], denials: Iterable[Bools]) -> Bools:
    """Whether some device elsewhere on the site denies each jump, and every one that has a reading does."""
    some, every = np.zeros(len(jumps.rows), dtype=bool), jumps.series.seconds[jumps.rows] >= _SHORTEST_MEAN
    for other, denied in zip(witnesses, denials, strict=True):
        some |= denied
        every &= denied | np.isnan(other[2])
    return np.asarray(some & every)
