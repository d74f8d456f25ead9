"""The plant, the months and the time zone that a query is about."""

import re
from dataclasses import dataclass
from datetime import date
from zoneinfo import available_timezones

import duckdb

from sunledger.plant.model import nearest
from sunledger.sql.hints import QueryError
from sunledger.sql.scans import literal


@dataclass(frozen=True)
class Scope:
    """The first three become DuckDB variables of their names, which a recipe reads with `getvariable`."""

    plant: str | None = None
    first_month: str | date | None = None
    last_month: str | date | None = None
    timezone: str | None = None

    def check_use_by(self, query: str) -> None:
        """A choice that the query ignores would give figures for all, which look like those that were asked for."""
        for name in ("plant", "first_month", "last_month"):
            if getattr(self, name) is not None and not re.search(rf"getvariable\(\s*'{name}'", query, re.IGNORECASE):
                raise QueryError(
                    f"This query takes no choice of {name.replace('_', ' ')}. Recipes do; in SQL, write a WHERE clause."
                )

    def apply(self, connection: duckdb.DuckDBPyConnection) -> tuple[str, bool]:
        """Returns the session's time zone, and whether that is UTC only because the plants' zones differ."""
        first, last = _month(self.first_month), _month(self.last_month)
        if first and last and last < first:
            raise QueryError(f"The last month ({self.last_month}) is before the first ({self.first_month}). Swap them.")
        for name, month in (("first_month", first), ("last_month", last)):
            if month:
                connection.execute(f"set variable {name} = date '{month}'")
        zones: dict[str, str] = dict(connection.execute("select plant, timezone from plants order by plant").fetchall())
        if (plant := self.plant) is not None:
            if plant not in zones:
                raise QueryError(f'There is no plant "{plant}" among the results. {nearest(str(plant), zones)}')
            connection.execute(f"set variable plant = {literal(plant)}")
            zones = {plant: zones[plant]}
        if self.timezone and self.timezone not in (known := available_timezones()):
            raise QueryError(f'"{self.timezone}" is not a time zone. {nearest(self.timezone, sorted(known))}')
        own = set(zones.values())
        zone = self.timezone or (min(own) if len(own) == 1 else "UTC")
        connection.execute(f"set timezone = {literal(zone)}")
        return zone, len(own) > 1 and not self.timezone


def _month(text: str | date | None) -> date | None:
    """A date serves if it is a month's first, as the views give it."""
    if text is None:
        return None
    if isinstance(text, date) and text.day == 1:
        return date(text.year, text.month, 1)
    try:
        return date.fromisoformat(f"{text}-01" if re.fullmatch(r"\d{4}-\d\d", str(text)) else "")
    except ValueError:
        raise QueryError(f'"{text}" is not a month. Write it like 2024-03.') from None
