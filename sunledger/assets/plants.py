"""What all assets share: a partition for each plant, and many plants in one step."""

import warnings
from collections.abc import Mapping
from typing import Any, TypedDict

import dagster as dg

from sunledger.stages.run import Run, Step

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


def for_each_plant(
    context: dg.AssetExecutionContext, *steps: Step[Mapping[str, Any]], then_here: Step[Mapping[str, Any]] | None = None
) -> Run:
    """Runs the steps, and records what they return as each partition's metadata."""
    run: Run = context.resources.run
    plants = context.partition_keys
    results = [run.for_each(plants, step) for step in steps]
    results += [run.for_each(plants, then_here, here=True)] if then_here else []
    for plant in plants:
        said = {key: value for result in results for key, value in result.get(plant, {}).items()}
        context.add_asset_metadata(
            {"stopped": run.failures[plant]} if plant in run.failures else said, partition_key=plant
        )
    return run
