"""The one job, which the command line, the sensor, the schedule and the UI all run."""

from collections.abc import Mapping, Sequence
from itertools import groupby

import dagster as dg

from sunledger.assets.specs import PLANTS

MAIN_JOB = "run_plants"
_FIRST, _LAST = "dagster/asset_partition_range_start", "dagster/asset_partition_range_end"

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
    """Returns the request of one run for these plants."""
    # The UI has every step's log in any case; the service's own log gets only what is wrong.
    quiet = {"loggers": {"console": {"config": {"log_level": "WARNING"}}}}
    return dg.RunRequest(run_config=quiet, tags=covering(instance, plants))


def stretches(instance: dg.DagsterInstance, plants: Sequence[str]) -> list[list[str]]:
    """Returns the plants, in groups that Dagster lists with no other between them."""
    groups = groupby(instance.get_dynamic_partitions(str(PLANTS.name)), set(plants).__contains__)
    return [list(group) for is_wanted, group in groups if is_wanted]


def covering(instance: dg.DagsterInstance, plants: Sequence[str]) -> dict[str, str]:
    """Returns the tags of one run for these plants: a range, with those that Dagster lists between them."""
    wanted = set(plants)
    ordered = [plant for plant in instance.get_dynamic_partitions(str(PLANTS.name)) if plant in wanted]
    return {_FIRST: ordered[0], _LAST: ordered[-1]}


def covered(instance: dg.DagsterInstance, tags: Mapping[str, str]) -> list[str]:
    """Returns the plants of a run with these tags, if it has a range."""
    plants = list(instance.get_dynamic_partitions(str(PLANTS.name)))
    first, last = tags.get(_FIRST), tags.get(_LAST)
    return plants[plants.index(first) : plants.index(last) + 1] if first in plants and last in plants else []
