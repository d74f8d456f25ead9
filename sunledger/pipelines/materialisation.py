"""Executes the main job in this process, in the workspace's Dagster instance."""

from collections.abc import Sequence

import dagster as dg

from sunledger.assets.plants import PLANTS
from sunledger.assets.steps.failures import describe_os_error, report_defect
from sunledger.assets.steps.run import Run
from sunledger.errors import WorkspaceError
from sunledger.pipelines.definitions import defs
from sunledger.pipelines.instances import open_instance
from sunledger.pipelines.jobs import MAIN_JOB, covering, stretches

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def materialise(run: Run, plants: Sequence[str], instance: dg.DagsterInstance | None = None) -> None:
    if instance is None:
        # Closed here, since SQLite objects to a later run's threads collecting it as garbage.
        with open_instance(run.workspace) as own:
            return materialise(run, plants, own)
    instance.add_dynamic_partitions(str(PLANTS.name), list(plants))
    for stretch in stretches(instance, plants):
        _execute(run, instance, covering(instance, stretch))
    return None


def _execute(run: Run, instance: dg.DagsterInstance, tags: dict[str, str]) -> None:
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
