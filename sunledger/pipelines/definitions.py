"""What `sunledger serve` and `dagster dev` load, and what `sunledger run` executes."""

import dagster as dg

from sunledger.assets.step import stages
from sunledger.pipelines.jobs import main_job
from sunledger.pipelines.resources import run_resource
from sunledger.pipelines.schedules import daily
from sunledger.pipelines.sensors import inbox

defs = dg.Definitions(
    assets=[stages],
    jobs=[main_job],
    sensors=[inbox],
    schedules=[daily],
    resources={"run": run_resource},
    # The run holds the store's lock, and has workers of its own.
    executor=dg.in_process_executor,
)
