"""What a user is told when an error stops a plant."""

import traceback
from collections.abc import Sequence

from sunledger.errors import SunledgerError, WorkerError
from sunledger.store.workspace import Workspace


def failure_messages(workspace: Workspace, plants: Sequence[str], error: Exception) -> dict[str, str]:
    """Returns what is said of each plant that the error stops."""
    if isinstance(error, WorkerError):
        cause = str(error)
    elif isinstance(error, SunledgerError):
        return dict.fromkeys(plants, str(error))
    else:
        cause = describe_os_error(error) if isinstance(error, OSError) else report_defect(workspace, error)
    return {plant: f"{plant}: {cause}" for plant in plants}


def describe_os_error(error: OSError) -> str:
    """Returns the cause, the file and the remedy."""
    place = f" ({error.filename})" if error.filename else ""
    return f"{error.strerror or error}{place}. What was stored is intact; mend this and run again."


def report_defect(workspace: Workspace, error: BaseException) -> str:
    """Keeps the traceback for a bug report, and out of the user's way."""
    said = f"stopped by a defect in Sunledger ({type(error).__name__}: {error})."
    try:
        with (workspace.store / "defects.log").open("a", encoding="utf-8") as log:
            traceback.print_exception(error, file=log)
    except OSError:
        return said
    return f"{said} Please report it with store/defects.log."
