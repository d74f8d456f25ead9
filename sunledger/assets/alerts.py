"""The end of every run: its outcome is noted, and people are told."""

import dagster as dg

from sunledger.assets.plants import BY_PLANT
from sunledger.assets.publication import reports
from sunledger.stages.alerts import conclude
from sunledger.stages.run import Run


@dg.asset(deps=[reports], group_name="publication", **BY_PLANT)
def alerts(context: dg.AssetExecutionContext) -> None:
    """Sends what is new or cleared to SUNLEDGER_ALERTS, and notes the run for `sunledger status`.

    A plant that is stopped does not stop the others. This step then fails, after its work, and says why.
    """
    run: Run = context.resources.run
    for plant, sent in conclude(run, context.partition_keys).items():
        context.add_asset_metadata({"messages_sent": sent}, partition_key=plant)
    for warning in run.warnings:
        context.log.warning(warning)
    if failures := [run.failures[plant] for plant in context.partition_keys if plant in run.failures]:
        raise dg.Failure("\n".join(failures), allow_retries=False)
