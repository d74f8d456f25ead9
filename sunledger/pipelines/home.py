"""Where Dagster keeps a workspace's history, and its settings for that."""

from pathlib import Path

from sunledger.store.workspace import Workspace


def dagster_home(workspace: Workspace) -> Path:
    """Returns Dagster's folder."""
    return workspace.state / "dagster"


def watch_path(workspace: Workspace) -> Path:
    """Returns the file in which the sensor remembers how each plant's folder looked."""
    return dagster_home(workspace) / "watch.json"


def settings_path(workspace: Workspace) -> Path:
    """Returns the file that `serve` writes if it is missing. Once it exists, commands' runs are recorded too."""
    return dagster_home(workspace) / "dagster.yaml"
