"""Where Dagster keeps a workspace's history, and its settings for that."""

from pathlib import Path

from sunledger.store.workspace import Workspace


def dagster_home(workspace: Workspace) -> Path:
    return workspace.state / "dagster"


def settings_path(workspace: Workspace) -> Path:
    """`serve` writes it if it is missing. Once it exists, the command line's runs are recorded too."""
    return dagster_home(workspace) / "dagster.yaml"
