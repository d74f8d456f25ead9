"""What all assets share: a partition for each plant, and many plants in one step."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any, TypedDict

import dagster as dg

from sunledger.assets.steps.run import Run
from sunledger.assets.steps.setup import Setup

# Dagster marks the one argument as beta that lets a run cover many plants; the tests hold its behaviour.
warnings.filterwarnings("ignore", "Parameter `backfill_policy`", dg.BetaWarning)

PLANTS = dg.DynamicPartitionsDefinition(name="plants")


class _ByPlant(TypedDict):
    partitions_def: dg.DynamicPartitionsDefinition
    backfill_policy: dg.BackfillPolicy
    required_resource_keys: set[str]


BY_PLANT: _ByPlant = {
    "partitions_def": PLANTS,
    "backfill_policy": dg.BackfillPolicy.single_run(),
    "required_resource_keys": {"run"},
}


def for_each_plant(context: dg.AssetExecutionContext, step: Callable[[Run, Setup], Mapping[str, Any]]) -> Run:
    """Runs the step, and records what it returns as each partition's metadata."""
    run: Run = context.resources.run
    results = run.for_each(context.partition_keys, step)
    for plant in context.partition_keys:
        said = results[plant] if plant in results else {"stopped": run.failures[plant]}
        context.add_asset_metadata(said, partition_key=plant)
    return run
