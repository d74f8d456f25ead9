"""`sunledger serve`"""

import os
from typing import Annotated

import typer

from sunledger.cli.options import WorkspaceOption, chosen_plants
from sunledger.cli.terminal import say
from sunledger.store.workspace import Workspace


def serve(
    port: Annotated[int, typer.Option(min=1, max=65535, help="Of the Dagster UI, on loopback.")] = 3000,
    workspace: WorkspaceOption = None,
) -> None:
    """Watch the inboxes and run whatever changes, with the Dagster UI."""
    from sunledger.operation.notifier import ALERTS_VARIABLE
    from sunledger.pipelines.service import HOST, serve_workspace

    chosen = Workspace.at(workspace)
    if not (chosen.root / "plants").is_dir():
        chosen_plants(chosen, [])  # Says what is missing. An empty plants/ is fine: plants may come later.

    def on_ready() -> None:
        say(f"Watching {chosen.root / 'plants'}. The UI is at http://{HOST}:{port}. Ctrl-C stops it.")
        if not os.environ.get(ALERTS_VARIABLE):
            say(f"No alerts are sent, because {ALERTS_VARIABLE} is not set.", "yellow")

    serve_workspace(chosen, port, on_ready)
    say("Stopped.")
