"""`sunledger sql`"""

import shutil
import sys
import tempfile
from collections.abc import Callable
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import IO, Annotated, Any, TypeVar

import typer

from sunledger.cli.options import WorkspaceOption, stored_workspace
from sunledger.cli.terminal import say, show, show_table

Taken = TypeVar("Taken")

_MOST_ROWS_SHOWN = 1000
_MOST_HELD_IN_MEMORY = 2**24
_QUERY_HELP = (
    'DuckDB SQL, a .sql file, the name of a view or a recipe, or "describe NAME". '
    "Without it, the views and recipes are listed."
)
_NEXT = 'Type `sunledger sql NAME` for its rows, or `sunledger sql "describe NAME"` for its columns or its SQL.'


class RowFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def sql(
    query: Annotated[str, typer.Argument(help=_QUERY_HELP, show_default=False)] = "",
    plant: Annotated[str | None, typer.Option(metavar="ID", help="With a name: only this plant.")] = None,
    first: Annotated[
        str | None, typer.Option("--from", metavar="YYYY-MM", help="With a name: its first month.")
    ] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="YYYY-MM", help="With a name: its last month.")] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Of times. Default: the plants' if they share one, else UTC.")
    ] = None,
    format: Annotated[RowFormat, typer.Option(help="How to print the result.")] = RowFormat.TABLE,
    out: Annotated[Path | None, typer.Option(help="Write it to a .csv, .parquet or .xlsx file instead.")] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Query the views, or run a recipe of the cookbook."""
    from sunledger.sql import results
    from sunledger.sql.queries import run_query
    from sunledger.sql.scope import Scope

    if query.lower().endswith(".sql") and "\n" not in query:
        query = Path(query).read_text("utf-8-sig", errors="replace")
    chosen, scope = stored_workspace(workspace), Scope(plant, first, last, timezone)

    def read(take: Callable[[Any], Taken]) -> tuple[Taken, str | None]:
        return run_query(chosen, query, scope, lambda rows: take(rows.to_arrow_reader()))

    if out is not None:
        with results.saving(out) as save:
            count, remark = read(save)
        say(f"Wrote {count:,} rows to {out}.")
    elif format == RowFormat.TABLE:
        table, remark = read(lambda batches: results.for_people(batches, _MOST_ROWS_SHOWN + 1))
        _show(*table)
        if not table[1]:
            say(_why_no_rows(query))
    else:
        file, remark = read(partial(_held_back, results.write_csv if format == RowFormat.CSV else results.write_json))
        with file:
            shutil.copyfileobj(file, sys.stdout)
    if remark:
        say(remark if timezone else f"{remark} --timezone chooses another.")
    if not query:
        say(_NEXT)


def _held_back(write: Callable[[Any, IO[str]], object], batches: Any) -> IO[str]:
    """Nothing is printed until all is read, because a query may have to be repeated."""
    file = tempfile.SpooledTemporaryFile(_MOST_HELD_IN_MEMORY, "w+", encoding="utf-8", newline="")  # noqa: SIM115
    write(batches, file)
    file.seek(0)
    return file


def _show(header: list[str], rows: list[list[str]], numeric: list[bool]) -> None:
    if len(rows) == 1 and header[-1] in ("sql", "explain_value"):
        show(rows[0][-1].rstrip())  # A recipe or a query's plan, whose lines a table would join.
        return
    show_table(header, rows[:_MOST_ROWS_SHOWN], numeric)
    if len(rows) > _MOST_ROWS_SHOWN:
        say(f"Only the first {_MOST_ROWS_SHOWN:,} rows are shown. --format csv or --out gives them all.")


def _why_no_rows(query: str) -> str:
    from sunledger.sql.cookbook import explanation, recipes

    if query in recipes():
        return "\n".join(["No rows.", *explanation(query)[1:]])
    return "No rows. If some should be there, `sunledger sql notes` says what the data does not allow."
