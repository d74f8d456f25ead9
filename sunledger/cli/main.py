"""The `sunledger` command."""

import os
import sys

import typer

from sunledger.cli import compare, demo, rebuild, run, serve, size, sql, status, withdraw
from sunledger.cli.terminal import say
from sunledger.errors import SunledgerError

app = typer.Typer(
    help="Tells the people who run PV plants where every kWh went.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(demo.demo)
app.command()(run.run)
app.command()(serve.serve)
app.command()(status.status)
app.command()(sql.sql)
app.command()(compare.compare)
app.command()(size.size)
app.command()(withdraw.withdraw)
app.command()(rebuild.rebuild)


def main() -> None:
    """Exit status: 0 done; 1 done, but a file or a plant was rejected; 2 could not start."""
    # The work is already spread over threads, with which those of the linear algebra library would only compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app()
    except SunledgerError as error:
        say(str(error), "red")
        sys.exit(2)
    except OSError as error:
        say(f"{error.strerror or error}{f': {error.filename}' if error.filename else ''}.", "red")
        sys.exit(2)
    except Exception as error:
        from sunledger.assets.steps.run import report_defect
        from sunledger.store.workspace import Workspace

        say(f"The command was {report_defect(Workspace.at(), error)}", "red")
        sys.exit(2)
