"""The meters' daily sums over a statement's period."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import pandas as pd

from sunledger.analytics.metering.meter_rows import within

NO_TIME_H = 1e-6


@dataclass(frozen=True)
class Metering:
    history: pd.DataFrame
    """All daily sums of the plant's meters. A row without a day holds what only a monthly total tells."""
    first_day: date
    last_day: date

    @cached_property
    def days(self) -> pd.DatetimeIndex:
        return pd.date_range(self.first_day, self.last_day)

    @cached_property
    def _chosen(self) -> pd.DataFrame:
        rows = self.history.assign(month_end=self.history["month"] + pd.offsets.MonthEnd())
        whole_month = rows["day"].isna() & rows["month"].isin(self.days) & rows["month_end"].isin(self.days)
        return rows[rows["day"].isin(self.days) | whole_month]

    @cached_property
    def rows(self) -> pd.DataFrame:
        """To be added up over the whole period."""
        return within(self._chosen, *(pd.Series(self.days[end], self._chosen.index) for end in (0, -1)))

    @cached_property
    def billed(self) -> pd.DataFrame:
        return self.rows[self.rows["is_revenue"]]

    def billed_by(self, unit: str) -> pd.DataFrame:
        """Returns the revenue meters' sums for each `day` or `month`."""
        rows = self._chosen[self._chosen["is_revenue"]]
        ends = (rows["day"], rows["day"])
        if unit == "month":
            first, last = rows["month"], rows["month_end"]
            ends = (first.where(first.isin(self.days), self.days[0]), last.where(last.isin(self.days), self.days[-1]))
        return within(rows, *ends).groupby(unit).sum(min_count=1, numeric_only=True)

    @cached_property
    def unmetered_days(self) -> pd.Series:
        """Beyond the data, or with no revenue meter in service."""
        return self.days.difference(pd.DatetimeIndex(self.billed["day"].dropna())).to_series()

    @cached_property
    def cut_months(self) -> list[pd.Timestamp]:
        """Those with a monthly total that the period holds only in part."""
        rows = self.history[self.history["is_revenue"] & self.history["day"].isna()]
        totals = rows[rows[["export_kwh", "import_kwh"]].notna().any(axis=1) & ~rows.index.isin(self.rows.index)]
        return sorted(set(totals["month"]) & set(self.billed["month"]))

    def reports(self, direction: str) -> list[str]:
        """Returns the meters that ever reported this direction. One that never reported anything owes its export."""
        counts = self.history.groupby("device")[["export_kwh", "import_kwh"]].count()
        owes = (counts[f"{direction}_kwh"] > 0) | ((counts.sum(axis=1) == 0) & (direction == "export"))
        return list(counts.index[owes])

    def gaps(self, direction: str) -> pd.DataFrame:
        """Returns the rows of the days on which some of this direction is unknown."""
        rows = self.rows[self.rows["device"].isin(self.reports(direction))]
        in_its_month = rows.groupby(["device", "month"])[f"{direction}_open_h"].transform("sum")
        return rows[(rows[f"{direction}_open_h"] > NO_TIME_H) & (in_its_month > NO_TIME_H)]


def stretches(rows: pd.DataFrame) -> list[tuple[str, pd.Timestamp, pd.Timestamp, pd.Series]]:
    """Returns each meter's runs of consecutive days: its id, the first and last day, and the sums."""
    rows = rows.assign(first=rows["day"].fillna(rows["month"]), last=rows["day"].fillna(rows["month_end"]))
    rows = rows.sort_values(["device", "first"])
    follows = (rows["device"] == rows["device"].shift()) & ((rows["first"] - rows["last"].shift()).dt.days <= 1)
    return [
        (run["device"].iloc[0], run["first"].min(), run["last"].max(), run.sum(numeric_only=True))
        for _, run in rows.groupby((~follows).cumsum())
    ]
