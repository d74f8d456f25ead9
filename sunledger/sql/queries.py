"""A user's query against the views."""

import re
from collections.abc import Callable, Mapping
from typing import TypeVar

import duckdb

from sunledger.sql.catalog import connect, stored_behind
from sunledger.sql.hints import QueryError, explain
from sunledger.sql.scope import Scope
from sunledger.sql.shorthand import expanded
from sunledger.sql.steady import read_steadily
from sunledger.store.tables import TABLES
from sunledger.store.workspace import Workspace

Rows = TypeVar("Rows")

_LOOKS_AROUND = re.compile(r"\b(show|pragma|information_schema|query|query_table|(duckdb|pg|sqlite|pragma)_\w+)\b")
"""Such a query may find views that it does not name."""
_GIVES_ROWS = ("SELECT", "EXPLAIN", "PRAGMA", "CALL", "MULTI")
"""MULTI is what DuckDB makes of a PIVOT."""


def run_query(
    workspace: Workspace,
    query: str,
    scope: Scope,
    take: Callable[[duckdb.DuckDBPyRelation], Rows],
    parameters: Mapping[str, object] | None = None,
) -> tuple[Rows, str | None]:
    """What `take` makes of the rows, and a remark on the time zone where that bears on them.

    `query` is SQL or shorthand for it, and `parameters` are the values of its `$names`. `take` is called again if a
    run deletes a file under it.
    """
    query, reads_data = expanded(query)
    scope.check_use_by(query)
    _check_parameters(query, parameters)
    code = query.lower() if reads_data else ""
    named = [word for word in dict.fromkeys(re.findall(r"\w+", code)) if word in TABLES]
    # Making every view takes longer than most queries do.
    views = TABLES if _LOOKS_AROUND.search(code) else {"plants", *named}

    def read() -> tuple[Rows, str | None]:
        with connect(workspace, views) as connection:
            if not (parsed := connection.extract_statements(query)) or parsed[-1].type.name not in _GIVES_ROWS:
                raise QueryError("That statement gives no rows. The views can only be read: use SELECT.")
            # Or a mistyped view could find one of this function's variables.
            connection.execute("set python_enable_replacements = false")
            zone, is_fallback = scope.apply(connection)
            rows = connection.sql(query, params=dict(parameters) if parameters else None)
            shows_times = any(str(kind) == "TIMESTAMP WITH TIME ZONE" for kind in rows.types)
            if is_fallback and (shows_times or _depends_on_the_zone(code)):
                return take(rows), "Times are in UTC, because the plants' zones differ."
            return take(rows), f"Times are in {zone}." if shows_times else None

    try:
        return read_steadily(workspace, stored_behind(views), read)
    except duckdb.Error as error:
        raise QueryError(explain(str(error), query, named)) from None


def _check_parameters(query: str, parameters: Mapping[str, object] | None) -> None:
    if not isinstance(parameters, Mapping | None):
        raise QueryError('Parameters go by name: write $day in the SQL, and pass {"day": ...}.')
    for name in (name for name in parameters or () if f"${name}".lower() not in query.lower()):
        raise QueryError(f"The query has no ${name}. A recipe's plant and months are keyword arguments.")


def _depends_on_the_zone(code: str) -> bool:
    """The session's zone decides what hour(started_at) is, and which instant a written time means."""
    return bool(re.search(r"ed_at\b", code)) and not re.search(r"\btimezone\(|\bat time zone\b", code)
