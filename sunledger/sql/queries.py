"""A user's query against the views."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import duckdb

from sunledger.errors import SunledgerError
from sunledger.sql.catalog import connect, literal
from sunledger.store.workspace import Workspace

LIST_OF_VIEWS = """
    select view_name as view, comment from duckdb_views() where schema_name = 'main' and not internal order by view_name
"""


class QueryError(SunledgerError):
    pass


@contextmanager
def run_query(workspace: Workspace, query: str) -> Iterator[Any]:
    """The result as a stream of Arrow batches. Times are in the plants' zone where they share one, else in UTC."""
    try:
        with connect(workspace) as connection:
            zones = connection.execute("select distinct timezone from plants").fetchall()
            connection.execute(f"set timezone = {literal(zones[0][0] if len(zones) == 1 else 'UTC')}")
            if (result := connection.sql(query)) is None:
                raise QueryError("That statement gives no rows. The views can only be read: use SELECT.")
            yield result.to_arrow_reader()
    except duckdb.Error as error:
        raise QueryError(f"{error}\n`sunledger sql` lists the views, and `describe VIEW` a view's columns.") from None
