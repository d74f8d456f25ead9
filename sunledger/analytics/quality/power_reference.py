"""The inverters' output as evidence of the irradiance."""

from collections.abc import Sequence

import numpy as np

from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.intervals.weather import shifted_days
from sunledger.analytics.models.yields import USUAL_PR
from sunledger.analytics.numerics.ranks import high
from sunledger.analytics.numerics.runs import Runs
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.analytics.quality.stale import flat_runs
from sunledger.analytics.timeseries.flows import LONGEST_DAY, Flow
from sunledger.analytics.timeseries.time_index import DAILY_SECONDS
from sunledger.arrays import Bools, Floats
from sunledger.plant.description import Inverter
from sunledger.plant.series import Series
from sunledger.plant.signals import FLOWS

_SIZING_W_M2, _SCALING_W_M2, _FEWEST_BRIGHT = 300, 200, 5  # Output shows a size in so many intervals this bright.
_GOOD_DAY_KWH_M2 = 5.0  # Stands in where no sensor gives daily totals.


class PowerReference:
    """The inverters' AC power without its flat runs, which may themselves be the fault."""

    def __init__(self, month: PlantMonth) -> None:
        self.month, times = month, month.times
        self.flat: dict[str, tuple[str, Runs]] = {}
        self.kw: dict[str, Floats] = {}
        self._flat_intervals: dict[str, Bools] = {}
        self._flat_count = np.zeros(len(times))
        self._sums: dict[tuple[str, ...], Floats] = {}  # Each takes 13 ms for 50 inverters' month of minutes.
        for device, series in month.inverter_readings.items():
            self.kw[device] = month.outputs[device].kw
            for name in [name for name in FLOWS["ac"].rates if name in series.values][:1]:
                runs = flat_runs(series, name, month.plant.thresholds.stuck_minutes)
                if len(runs.starts):
                    ends = series.started_at + series.seconds
                    intervals = np.zeros(len(times), dtype=bool)
                    intervals[times.overlaps(series.started_at[runs.starts], ends[runs.stops - 1]).interval] = True
                    self.flat[device], self._flat_intervals[device] = (name, runs), intervals
                    self._flat_count += intervals
                    self.kw[device] = np.where(intervals, np.nan, self.kw[device])

    @property
    def shifted(self) -> Bools:
        """The days on which most inverters' clocks are off."""
        days = [shifted_days(self.month.times, series) for series in self.month.inverter_readings.values()]
        return 2 * sum(days, np.zeros(len(self.month.times.days))) > len(days)

    def flat_elsewhere(self, device: str) -> Bools:
        """Returns the intervals in which at least half of the other inverters are flat."""
        return 2 * (self._flat_count - self._flat_intervals[device]) >= len(self.kw) - 1

    def size_by(self, device: str, irradiance: Floats) -> float:
        """Returns a stand-in for a missing nameplate, in kWp: from the output at high irradiance, else the peak."""
        kw = self.kw[device]
        bright = (irradiance > _SIZING_W_M2) & (kw > 0)
        if bright.sum() >= _FEWEST_BRIGHT:
            return float(np.median(kw[bright] / irradiance[bright])) * 1000 / USUAL_PR
        return high(self.month.outputs[device].kw) / USUAL_PR

    def output_of(self, specs: Sequence[Inverter]) -> Floats:
        """Returns the reporting inverters' AC power in kW per kWp. A missing nameplate is guessed from the peak."""
        sizes = {spec.id: spec.dc_kwp for spec in specs if spec.id in self.kw}
        key = tuple(sizes)
        if key not in self._sums:
            made, installed = np.zeros(len(self.month.times)), np.zeros(len(self.month.times))
            for device, nameplate in sizes.items():
                known = ~np.isnan(self.kw[device])
                np.add(made, self.kw[device], out=made, where=known)
                size = nameplate or high(self.month.outputs[device].kw) / USUAL_PR
                np.add(installed, size, out=installed, where=known)
            self._sums[key] = ratio(made, installed)
        return self._sums[key]

    def against(
        self, specs: Sequence[Inverter], irradiance: Floats, sensors: Sequence[Series], name: str
    ) -> tuple[Floats, Floats]:
        """Returns output per kWp in each interval and on each day. With no nameplate it is scaled to the usual PR."""
        output, daily = self.output_of(specs), self._daily_yield(specs)
        if all(spec.dc_kwp for spec in specs):
            return output, daily
        bright = (irradiance > _SCALING_W_M2) & (output > 0)
        if bright.sum() >= _FEWEST_BRIGHT:
            output = output * USUAL_PR / float(np.median(1000 * output[bright] / irradiance[bright]))
        totals = np.concatenate([series.valid(name)[series.seconds > DAILY_SECONDS] * 0.024 for series in sensors])
        if high(daily) > 0:
            daily = daily * USUAL_PR * (high(totals, 75) or _GOOD_DAY_KWH_M2) / high(daily, 75)
        return output, daily

    def _daily_yield(self, specs: Sequence[Inverter]) -> Floats:
        times = self.month.times
        made, installed = np.zeros(len(times.days)), np.zeros(len(times.days))
        if any((series.seconds > DAILY_SECONDS).any() for series in self.month.sensors.values()):
            sized = all(spec.dc_kwp for spec in specs)
            for spec in specs:
                kwh = self._daily_kwh(self.month.outputs.get(spec.id)) * times.days_within(spec.since, spec.until)
                made += kwh
                installed += (kwh > 0) * ((spec.dc_kwp or 0) if sized else 1)
        return ratio(made, installed)

    def _daily_kwh(self, flow: Flow | None) -> Floats:
        times = self.month.times
        if flow is None:
            return np.zeros(len(times.days))
        kwh = times.per_day(flow.kwh)
        for totals in flow.pending:
            one_day = totals.ends - totals.starts < LONGEST_DAY
            day = times.day[times.interval_at((totals.starts + totals.ends) // 2)][one_day]
            kwh = np.maximum(kwh, np.bincount(day, totals.kwh[one_day], len(kwh)))
        return kwh
