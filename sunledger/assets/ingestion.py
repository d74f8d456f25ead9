"""From the inbox to readings."""

from collections.abc import Mapping

import dagster as dg

from sunledger.assets.checks import outcome
from sunledger.assets.plants import BY_PLANT, for_each_plant
from sunledger.stages.raw_files.inbox import archive_inbox
from sunledger.stages.raw_files.remote import archive_remote
from sunledger.stages.readings.months import build_readings

_SERVERS = dg.AssetCheckSpec("servers_deliver", asset="raw_files", description="Every remote inbox could be read.")


@dg.asset(group_name="ingestion", check_specs=[_SERVERS], **BY_PLANT)
def raw_files(context: dg.AssetExecutionContext) -> dg.MaterializeResult:  # type: ignore[type-arg]
    """Every export from the inboxes and servers, and every version of plant.toml, archived under its SHA-256."""
    # The servers' passwords are in the environment of this process, and need not be in the workers'.
    run = for_each_plant(context, archive_inbox, then_here=archive_remote)
    failed = _by_plant(context, run.unreachable)
    return dg.MaterializeResult(check_results=[outcome(_SERVERS.name, failed, dg.AssetCheckSeverity.ERROR)])


@dg.asset(
    deps=[raw_files],
    group_name="ingestion",
    kinds={"parquet"},
    check_specs=[dg.AssetCheckSpec("files_are_read", asset="readings", description="No file in an inbox is rejected.")],
    **BY_PLANT,
)
def readings(context: dg.AssetExecutionContext) -> dg.MaterializeResult:  # type: ignore[type-arg]
    """The files table, and the readings of inverters, weather, meters, phases and strings with their flags."""
    run = for_each_plant(context, build_readings)
    rejected = _by_plant(context, run.rejections)
    return dg.MaterializeResult(check_results=[outcome("files_are_read", rejected, dg.AssetCheckSeverity.ERROR)])


def _by_plant(context: dg.AssetExecutionContext, messages: Mapping[str, list[str]]) -> dict[str, str]:
    return {plant: "\n".join(messages[plant]) for plant in context.partition_keys if messages.get(plant)}
