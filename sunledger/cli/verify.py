"""`sunledger verify`"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from sunledger.cli.options import WorkspaceOption
from sunledger.cli.terminal import show
from sunledger.store.workspace import Workspace

_MOST_LINES = 50


def verify(
    statement: Annotated[Path, typer.Argument(metavar="STATEMENT", help="The .html or .xlsx that audit wrote.")],
    workspace: WorkspaceOption = None,
) -> None:
    """Recompute a statement from the archived files that it names. Exit status 1 if anything differs."""
    from sunledger.cli.progress import TerminalObserver
    from sunledger.studies.verification import verify_statement

    chosen, around = Workspace.at(workspace), Workspace.at(statement.resolve().parent.parent)
    if workspace is None and not chosen.store.is_dir() and around.store.is_dir():
        chosen = around
    with TerminalObserver() as observer:
        result = verify_statement(statement, chosen, observer)
    basis = result.basis
    subject = f"the statement of {basis.plant} for {basis.first_day} to {basis.last_day}"
    if result.differences:
        _list(f"Not verified: {subject} differs from the archive.", result.differences)
    else:
        show(f"Verified: {subject} follows from the {len(basis.files):,} archived files that it names.")
    if result.since:
        _list("\nApart from that:", result.since)
    raise typer.Exit(int(bool(result.differences)))


def _list(heading: str, lines: Sequence[str]) -> None:
    show(heading)
    for line in lines[:_MOST_LINES]:
        show(f"  - {line}")
    if len(lines) > _MOST_LINES:
        show(f"  - and {len(lines) - _MOST_LINES:,} more")
