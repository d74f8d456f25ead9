"""Executes the main job in this process, in the workspace's Dagster instance."""

from collections.abc import Sequence
from contextlib import nullcontext

import dagster as dg

from sunledger.assets.specs import PLANTS
from sunledger.engine.failures import describe_os_error, report_defect
from sunledger.errors import WorkspaceError
from sunledger.pipelines.definitions import defs
from sunledger.pipelines.housekeeping import prune_history
from sunledger.pipelines.instances import open_instance
from sunledger.pipelines.jobs import MAIN_JOB, covering, stretches
from sunledger.stages.run import PlantRun

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def materialise(run: PlantRun, plants: Sequence[str], instance: dg.DagsterInstance | None = None) -> None:
    """Runs every asset for these plants."""
    # Closed here, since SQLite objects to a later run's threads collecting it as garbage.
    with nullcontext(instance) if instance else open_instance(run.workspace) as recording:
        recording.add_dynamic_partitions(str(PLANTS.name), list(plants))
        for stretch in stretches(recording, plants):
            _execute(run, recording, covering(recording, stretch))
        if not recording.is_ephemeral:
            prune_history(recording)


def _execute(run: PlantRun, instance: dg.DagsterInstance, tags: dict[str, str]) -> None:
    try:
        defs.resolve_job_def(MAIN_JOB).execute_in_process(_QUIET, instance, tags=tags, resources={"run": run})
    except dg.Failure:
        pass  # Its causes are in run.failures.
    except dg.DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    except OSError as error:
        raise WorkspaceError(describe_os_error(error)) from error
    except Exception as error:
        raise WorkspaceError(f"The run was {report_defect(run.workspace, error)}") from error
