"""`sunledger sql`"""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sunledger.cli.options import WorkspaceOption, stored_workspace
from sunledger.cli.terminal import say, show_table

_MOST_ROWS_SHOWN = 1000


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def sql(
    query: Annotated[str | None, typer.Argument(help="DuckDB SQL. Without it, the views are listed.")] = None,
    format: Annotated[Format, typer.Option(help="How to print the result.")] = Format.TABLE,
    out: Annotated[Path | None, typer.Option(help="Write it to a .csv, .parquet or .xlsx file instead.")] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Query the views."""
    from sunledger.sql import results
    from sunledger.sql.queries import LIST_OF_VIEWS, run_query

    with run_query(stored_workspace(workspace), query or LIST_OF_VIEWS) as batches:
        if out is not None:
            say(f"Wrote {results.save(batches, out):,} rows to {out}.")
        elif format == Format.CSV:
            results.write_csv(batches, sys.stdout)
        elif format == Format.JSON:
            results.write_json(batches, sys.stdout)
        else:
            rows, numeric = results.for_people(batches, _MOST_ROWS_SHOWN + 1)
            show_table(batches.schema.names, rows[:_MOST_ROWS_SHOWN], numeric)
            if len(rows) > _MOST_ROWS_SHOWN:
                say(f"Only the first {_MOST_ROWS_SHOWN:,} rows are shown. --format csv or --out gives them all.")
