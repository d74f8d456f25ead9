"""The Dagster instance that records the command line's runs."""

import logging
import re
from importlib.util import find_spec

import dagster as dg

from sunledger.errors import WorkspaceError
from sunledger.pipelines.home import dagster_home, settings_path
from sunledger.store.workspace import Workspace

_LONGEST_CAUSE = 300


def open_instance(workspace: Workspace) -> dg.DagsterInstance:
    """Returns the instance that the workspace's dagster.yaml describes, or else one that lasts as long as the run."""
    settings = settings_path(workspace)
    if not settings.exists():
        return dg.DagsterInstance.ephemeral(settings={"telemetry": {"enabled": False}})
    # Dagster logs each attempt to connect with a traceback.
    logging.disable(logging.WARNING)
    try:
        instance = dg.DagsterInstance.from_config(str(dagster_home(workspace)))
        instance.get_runs_count(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED]))  # It connects on first use.
    except Exception as error:
        if b"postgres" in settings.read_bytes() and not find_spec("dagster_postgres"):
            raise WorkspaceError(f"{settings} names PostgreSQL. Install Sunledger with its extra `postgres`.") from None
        raise WorkspaceError(
            f"Dagster cannot open the storage that {settings} describes: {_cause(error)} "
            "Mend that file, or start the server. No table was changed."
        ) from None
    finally:
        logging.disable(logging.NOTSET)
    return instance


def _cause(error: BaseException) -> str:
    """The deepest error's words, with no password from an address."""
    while deeper := error.__cause__:
        error = deeper
    said = (
        " ".join(problem.message for problem in error.errors)
        if isinstance(error, dg.DagsterInvalidConfigError)
        else str(error)
    )
    said = re.sub(r"(://[^/\s:]*):\S*@", r"\1:***@", " ".join(said.split()))
    return f"{said[:_LONGEST_CAUSE].rstrip('.')}."
