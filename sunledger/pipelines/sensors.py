"""Keeps Dagster's partitions in step with the plants' folders."""

import dagster as dg

from sunledger.assets.plants import PLANTS
from sunledger.pipelines.resources import served_workspace


@dg.sensor(minimum_interval_seconds=15, default_status=dg.DefaultSensorStatus.RUNNING)
def new_plants(context: dg.SensorEvaluationContext) -> dg.SensorResult:
    """Adds a partition for each new folder under plants/."""
    known = set(context.instance.get_dynamic_partitions(str(PLANTS.name)))
    new = [plant for plant in served_workspace().plants() if plant not in known]
    return dg.SensorResult(dynamic_partitions_requests=[PLANTS.build_add_request(new)] if new else [])
