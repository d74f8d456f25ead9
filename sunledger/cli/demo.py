"""`sunledger demo`"""

import shlex
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from sunledger.cli.run import run_and_summarise
from sunledger.cli.terminal import show
from sunledger.demo import DEMO_FOLDER
from sunledger.store.workspace import WORKSPACE_VARIABLE, Workspace


def demo(
    workspace: Annotated[
        Path, typer.Option("--workspace", metavar="DIR", envvar=WORKSPACE_VARIABLE, help="Where to build it.")
    ] = Path(DEMO_FOLDER),
) -> None:
    """Build an example workspace with a real and a simulated plant, and run it."""
    from sunledger.demo.workspace import PLANTS, lay_out, lesson

    chosen = Workspace.at(workspace)
    lay_out(chosen)
    status = run_and_summarise(chosen, PLANTS)
    if told := lesson(chosen):
        show("\n" + textwrap.fill(told, 100))
    query = "select plant, kind, device, started_at, lost_kwh from events order by lost_kwh desc limit 5"
    show(f'\nNext, try: sunledger sql --workspace {shlex.quote(str(workspace))} "{query}"')
    raise typer.Exit(status)
