"""What `sunledger serve` and `dagster dev` load, and what `sunledger run` executes."""

import dagster as dg

from sunledger.assets import alerts, audit, ingestion, ledger, phases, publication, topologies
from sunledger.pipelines.jobs import main_job
from sunledger.pipelines.resources import run_resource
from sunledger.pipelines.schedules import daily
from sunledger.pipelines.sensors import inbox

defs = dg.Definitions(
    assets=dg.load_assets_from_modules([ingestion, ledger, topologies, audit, phases, publication, alerts]),
    jobs=[main_job],
    sensors=[inbox],
    schedules=[daily],
    resources={"run": run_resource},
    # The steps of a run share its lock on the store, and its list of stopped plants.
    executor=dg.in_process_executor,
)
