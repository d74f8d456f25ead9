"""A workspace's views, as pandas frames or as a DuckDB connection."""

import weakref
from collections.abc import Mapping
from datetime import date
from os import PathLike, fspath
from typing import TYPE_CHECKING

from sunledger.errors import WorkspaceError
from sunledger.sql.catalog import connect
from sunledger.sql.queries import run_query
from sunledger.sql.scope import Scope
from sunledger.store.workspace import Workspace

if TYPE_CHECKING:
    import duckdb
    import pandas as pd


class Views:
    """The views of the data dictionary, from `open_workspace` or `analyse`.

    It writes nothing and holds nothing open, so there is nothing to close and no run ever waits for it.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def __repr__(self) -> str:
        return f"<sunledger.Views of {self._workspace.root}>"

    def query(
        self,
        query: str = "",
        parameters: Mapping[str, object] | None = None,
        *,
        plant: str | None = None,
        first_month: str | date | None = None,
        last_month: str | date | None = None,
        timezone: str | None = None,
    ) -> "pd.DataFrame":
        """Returns the rows of DuckDB SQL, or of a view or a recipe given by its name, as they are stored now.

        With no query it lists the views and recipes, and "describe NAME" gives a view's columns or a recipe's SQL.
        `parameters` are the values of the SQL's `$names`. `plant` and the months ("2024-03", both included) narrow
        a view or a recipe given by name. Times come in `timezone`; by default in the plants' own if they share one,
        else in UTC.
        """
        scope = Scope(plant, first_month, last_month, timezone)
        frame: pd.DataFrame = run_query(_readable(self._workspace), query, scope, lambda rows: rows.df(), parameters)[0]
        return frame

    def connect(self) -> "duckdb.DuckDBPyConnection":
        """Returns a new DuckDB connection in memory with all the views, for your own tables and frames beside them.

        Unlike `query`, it does not try again if a run deletes an outdated file just as it is opened.
        """
        connection = connect(_readable(self._workspace))
        Scope().apply(connection)
        # The tables behind `analyse` last as long as this object, so it must outlive the connection.
        weakref.finalize(connection, id, self)
        return connection


def open_workspace(directory: str | PathLike[str] | None = None) -> Views:
    """Returns the views of the folder that holds `plants/`: by default SUNLEDGER_WORKSPACE, else the current one."""
    return Views(_readable(Workspace.at(None if directory is None else fspath(directory))))


def _readable(workspace: Workspace) -> Workspace:
    if not workspace.store.is_dir():
        raise WorkspaceError(
            f"{workspace.root} has no results. Name the folder that holds plants/, after a `sunledger run` there."
        )
    workspace.check_format()
    return workspace
