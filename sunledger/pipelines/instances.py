"""The Dagster instance that records the command line's runs."""

import dagster as dg

from sunledger.pipelines.home import dagster_home, settings_path
from sunledger.store.workspace import Workspace


def open_instance(workspace: Workspace) -> dg.DagsterInstance:
    """The one that the workspace's dagster.yaml describes. Without that file, one that lasts as long as the run."""
    if not settings_path(workspace).exists():
        return dg.DagsterInstance.ephemeral(settings={"telemetry": {"enabled": False}})
    return dg.DagsterInstance.from_config(str(dagster_home(workspace)))
