"""The periods that a reader can choose, each a run of the plant's months or of its last days."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from sunledger.arrays import Floats
from sunledger.plant.calendar import last_day
from sunledger.reports.parts import day_name
from sunledger.reports.tables import PlantTables

WHOLE, RECENT = "all", "last-30-days"
_RECENT_DAYS = 30


@dataclass(frozen=True)
class ReportPeriod:
    id: str
    kind: str
    label: str
    first: date | None
    last: date | None
    """Both lie within the data."""
    rows: tuple[int, int]
    """Its start and stop among the calendar's rows."""

    @property
    def span(self) -> str:
        if not self.first or not self.last:
            return "no data yet"
        return " to ".join(dict.fromkeys(map(day_name, (self.first, self.last))))


class ReportPeriods:
    """Its rows are all months and then the last 30 days. Months hold what only monthly totals tell; days do not."""

    def __init__(self, tables: PlantTables) -> None:
        self.days = tables.rows("plant_daily")["day"]
        self.months = tables.rows("plant_monthly")["month"].astype("datetime64[M]")
        self.years = tables.rows("plant_yearly", "year", "generated_kwh")["year"].astype("datetime64[Y]")
        self.first: date | None = None
        self.last: date | None = None
        if (start := tables.plant["started_at"]) is not None:
            end = max(tables.plant["ended_at"] - timedelta(seconds=1), start)
            self.first, self.last = tables.local(start).date(), tables.local(end).date()
        if len(self.years):
            # Beside finer readings, the plant's span leaves yearly totals out.
            first, last = self.years[0].item(), self.years[-1].item().replace(month=12, day=31)
            self.first = self.first if self.first and self.first.year <= first.year else first
            self.last = self.last if self.last and self.last.year >= last.year else last
        self.recent_days = self.days[-_RECENT_DAYS:] if self._ends_in_days() else self.days[:0]
        self.periods = self._periods()

    def _ends_in_days(self) -> bool:
        if len(self.days) < _RECENT_DAYS or self.last is None:
            return False
        first, last = self.days[-_RECENT_DAYS].item(), self.days[-1].item()
        # A counter's last reading may stand just after midnight.
        return bool((last - first).days < _RECENT_DAYS and (self.last - last).days <= 1)

    def _periods(self) -> list[ReportPeriod]:
        count = len(self.months)
        periods = [ReportPeriod(WHOLE, WHOLE, "All data", self.first, self.last, (0, count))]
        if len(days := self.recent_days):
            label = "Last 30 days of data"
            periods.append(
                ReportPeriod(RECENT, RECENT, label, days[0].item(), days[-1].item(), (count, count + len(days)))
            )
        for year in self.years:
            start, stop = np.searchsorted(self.months.astype("datetime64[Y]"), [year, year + 1]).tolist()
            first = year.item()
            periods.append(self._within(str(year), "year", str(year), first, date(first.year, 12, 31), (start, stop)))
        for row, first in enumerate(self.months.tolist()):
            name = f"{first:%Y-%m}"
            periods.append(self._within(name, "month", f"{first:%B %Y}", first, last_day(name), (row, row + 1)))
        return periods

    def _within(self, id: str, kind: str, label: str, first: date, last: date, rows: tuple[int, int]) -> ReportPeriod:
        first, last = max(first, self.first or first), min(last, self.last or last)
        return ReportPeriod(id, kind, label, first, max(first, last), rows)

    @property
    def recent(self) -> int:
        """The position of the period that best tells how the plant is now."""
        if len(self.recent_days):
            return 1
        is_short = not self.first or not self.last or (self.last - self.first).days <= _RECENT_DAYS
        return 0 if is_short else len(self.periods) - 1

    def summed(self, rows: Floats) -> Floats:
        """Returns each period's sum of the calendar's rows, along the first axis. A sum of unknowns is unknown."""
        starts, stops = np.array([period.rows for period in self.periods]).T
        known = ~np.isnan(rows)
        sums, counts = np.cumulative_sum([np.where(known, rows, 0), known], axis=1, include_initial=True)
        return np.where(counts[stops] > counts[starts], sums[stops] - sums[starts], np.nan)
