"""The one job, which the command line, the sensor, the schedule and the UI all run."""

from collections.abc import Sequence

import dagster as dg

from sunledger.assets.plants import PLANTS

MAIN_JOB = "run_plants"

main_job = dg.define_asset_job(
    MAIN_JOB,
    description="Ingest what is new, recompute what is stale, refresh views and reports, and send alerts.",
)


def register_plants(instance: dg.DagsterInstance, plants: Sequence[str]) -> None:
    """Makes Dagster's partitions the same as the plants' folders."""
    name = str(PLANTS.name)
    known = set(instance.get_dynamic_partitions(name))
    for plant in known.difference(plants):
        instance.delete_dynamic_partition(name, plant)
    if new := [plant for plant in plants if plant not in known]:
        instance.add_dynamic_partitions(name, new)


def request_run(instance: dg.DagsterInstance, plants: Sequence[str]) -> dg.RunRequest:
    # The UI has every step's log in any case; the service's own log gets only what is wrong.
    quiet = {"loggers": {"console": {"config": {"log_level": "WARNING"}}}}
    return dg.RunRequest(run_config=quiet, tags=covering(instance, plants))


def covering(instance: dg.DagsterInstance, plants: Sequence[str]) -> dict[str, str]:
    """The tags of one run for these plants. It is a range, so it takes in those that Dagster lists between them."""
    wanted = set(plants)
    ordered = [plant for plant in instance.get_dynamic_partitions(str(PLANTS.name)) if plant in wanted]
    return {"dagster/asset_partition_range_start": ordered[0], "dagster/asset_partition_range_end": ordered[-1]}
