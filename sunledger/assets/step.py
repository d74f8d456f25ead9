"""Runs the chosen assets' stages in one step, and tells Dagster what became of each plant.

An asset's own output would stand for every plant of the run, the stopped ones too. So each event is given by hand.
"""

from collections.abc import Iterator, Sequence

import dagster as dg

# A public class takes it, but it is not exported. Without it, a plant's check does not count as current.
from dagster._core.definitions.asset_checks.asset_check_evaluation import AssetCheckEvaluationTargetMaterializationData

from sunledger.assets.specs import ASSET_SPECS, CHECK_SPECS, VIEWS
from sunledger.engine.stage import Stage
from sunledger.stages.order import DATABASE, stages_for
from sunledger.stages.run import PlantRun
from sunledger.stages.setup import Setup


@dg.multi_asset(
    specs=ASSET_SPECS,
    check_specs=CHECK_SPECS,
    can_subset=True,
    backfill_policy=dg.BackfillPolicy.single_run(),
    required_resource_keys={"run"},
)
def stages(context: dg.AssetExecutionContext):  # type: ignore[no-untyped-def]  # Dagster reads a return type as outputs
    """Brings the chosen assets up to date, with all that they rest on. It fails at its end if a plant was stopped."""
    run: PlantRun = context.resources.run
    plants = context.partition_keys if context.has_partition_key or context.has_partition_key_range else []
    chosen = {key.to_user_string() for key in context.selected_asset_keys}
    chosen |= {key.asset_key.to_user_string() for key in context.selected_asset_check_keys}
    views = [view for view in VIEWS if view in chosen]
    for stage in stages_for(chosen | {DATABASE.name} if views else chosen):
        done = run.perform(stage, plants)
        for plant in done:
            metadata = run.outcomes[plant].metadata.get(stage.name)
            yield dg.AssetMaterialization(stage.name, partition=plant, metadata=metadata)
        if done and stage.checks:
            yield from _evaluations(context.instance, run, stage, done)
        if stage is DATABASE and (done or not plants):
            yield from map(dg.AssetMaterialization, views)
    for warning in run.warnings:
        context.log.warning(warning)
    if failures := [failure for plant in plants if (failure := run.outcomes[plant].failure)]:
        raise dg.Failure("\n".join(failures), allow_retries=False)


def _evaluations(
    instance: dg.DagsterInstance, run: PlantRun, stage: Stage[Setup], plants: Sequence[str]
) -> Iterator[dg.AssetCheckEvaluation]:
    """The checks that were made of the plants which have just been materialised."""
    for record in instance.fetch_materializations(dg.AssetKey(stage.name), limit=len(plants)).records:
        target = AssetCheckEvaluationTargetMaterializationData(
            storage_id=record.storage_id, run_id=record.run_id, timestamp=record.timestamp
        )
        problems = run.outcomes[str(record.partition_key)].checks
        for check in (check for check in stage.checks if check.name in problems):
            yield dg.AssetCheckEvaluation(
                dg.AssetKey(stage.name),
                check.name,
                passed=not problems[check.name],
                target_materialization_data=target,
                severity=dg.AssetCheckSeverity.ERROR if check.is_error else dg.AssetCheckSeverity.WARN,
                description=problems[check.name] or None,
                partition=record.partition_key,
            )
