"""The run that happens even if no file arrives."""

import dagster as dg

from sunledger.pipelines.jobs import main_job, register_plants, request_run
from sunledger.pipelines.resources import served_workspace


@dg.schedule(
    job=main_job, cron_schedule="0 5 * * *", execution_timezone="UTC", default_status=dg.DefaultScheduleStatus.RUNNING
)
def daily(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
    """Runs all plants. It is what notices that a plant's data has stopped, or that a table is damaged."""
    if not (plants := served_workspace().plants()):
        return dg.SkipReason("The workspace has no plants.")
    register_plants(context.instance, plants)
    return request_run(context.instance, plants)
