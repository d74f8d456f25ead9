"""Runs the main job in this process, for many plants in one run."""

from collections.abc import Sequence

import dagster as dg

from sunledger.assets.plants import PLANTS
from sunledger.assets.steps.alerts import attended_run
from sunledger.assets.steps.run import Observer, Options, Run, describe_os_error, report_defect
from sunledger.errors import WorkspaceError
from sunledger.pipelines.definitions import defs
from sunledger.pipelines.jobs import MAIN_JOB, covering
from sunledger.store.workspace import Workspace

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def run_plants(
    workspace: Workspace,
    plants: Sequence[str],
    observer: Observer | None = None,
    instance: dg.DagsterInstance | None = None,
    options: Options | None = None,
) -> Run:
    """Returns the finished run, with what it stopped, rejected and warned of."""
    if instance is None:
        # Closed here, since SQLite objects to a later run's threads collecting it as garbage.
        with dg.DagsterInstance.ephemeral(settings={"telemetry": {"enabled": False}}) as own:
            return run_plants(workspace, plants, observer, own, options)
    instance.add_dynamic_partitions(str(PLANTS.name), list(plants))
    tags = covering(instance, plants)
    with attended_run(workspace, observer, options or Options()) as run:
        try:
            defs.resolve_job_def(MAIN_JOB).execute_in_process(_QUIET, instance, tags=tags, resources={"run": run})
        except dg.Failure:
            pass  # Its causes are in run.failures.
        except dg.DagsterExecutionInterruptedError:
            raise KeyboardInterrupt from None
        except OSError as error:
            raise WorkspaceError(describe_os_error(error)) from error
        except Exception as error:
            raise WorkspaceError(f"The run was {report_defect(workspace, error)}") from error
    return run
