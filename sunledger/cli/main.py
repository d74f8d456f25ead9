"""The `sunledger` command."""

import sys

import typer

from sunledger.cli import (
    add,
    audit,
    compare,
    demo,
    inspect,
    rebuild,
    remove,
    rename,
    run,
    serve,
    size,
    sql,
    status,
    verify,
    withdraw,
)
from sunledger.cli.terminal import say
from sunledger.errors import SunledgerError
from sunledger.tuning import tune_process

app = typer.Typer(
    help="Tells the people who run PV plants where every kWh went.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(demo.demo)
app.command()(add.add)
app.command()(inspect.inspect)
app.command()(run.run)
app.command()(serve.serve)
app.command()(status.status)
app.command()(sql.sql)
app.command()(audit.audit)
app.command()(verify.verify)
app.command()(compare.compare)
app.command()(size.size)
app.command()(withdraw.withdraw)
app.command()(rebuild.rebuild)
app.command()(rename.rename)
app.command()(remove.remove)


def main() -> None:
    """Runs the command. Exit status: 0 done; 1 done, but a file or a plant was rejected; 2 could not start."""
    tune_process()
    try:
        app()
    except SunledgerError as error:
        say(str(error), "red")
        sys.exit(2)
    except OSError as error:
        say(f"{error.strerror or error}{f': {error.filename}' if error.filename else ''}.", "red")
        sys.exit(2)
    except Exception as error:
        from sunledger.engine.failures import report_defect
        from sunledger.store.workspace import Workspace

        say(f"The command was {report_defect(Workspace.at(), error)}", "red")
        sys.exit(2)
