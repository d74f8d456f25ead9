"""From the ledger to a verdict on the revenue meter."""

import dagster as dg

from sunledger.assets.checks import outcome
from sunledger.assets.ledger import ledger
from sunledger.assets.plants import BY_PLANT, for_each_plant
from sunledger.stages.audit import publish_audit, suspect_months

_CHECK = dg.AssetCheckSpec("no_suspect_months", asset="meter_audit", description="No month's metering is suspect.")


@dg.asset(deps=[ledger], group_name="analyses", kinds={"parquet"}, check_specs=[_CHECK], **BY_PLANT)
def meter_audit(context: dg.AssetExecutionContext) -> dg.MaterializeResult:  # type: ignore[type-arg]
    """Each month's revenue meter against the inverters and the check meter, and the plant's life-cycle cost."""
    found = for_each_plant(context, publish_audit).for_each(context.partition_keys, suspect_months)
    problems = {plant: problem for plant, problem in found.items() if problem}
    return dg.MaterializeResult(check_results=[outcome(_CHECK.name, problems, dg.AssetCheckSeverity.WARN)])
