"""What `dagster dev` loads, and what `sunledger run` executes."""

import dagster as dg

from sunledger.assets import audit, ingestion, ledger, phases, publication, topologies
from sunledger.pipelines.resources import run_resource
from sunledger.pipelines.sensors import new_plants

MAIN_JOB = "run_plants"

defs = dg.Definitions(
    assets=dg.load_assets_from_modules([ingestion, ledger, topologies, audit, phases, publication]),
    jobs=[
        dg.define_asset_job(MAIN_JOB, description="Ingest what is new, recompute what is stale, refresh the reports.")
    ],
    sensors=[new_plants],
    resources={"run": run_resource},
    # The steps of a run share its lock on the store, and its list of stopped plants.
    executor=dg.in_process_executor,
)
