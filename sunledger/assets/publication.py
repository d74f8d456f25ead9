"""From tables to what people open: the database and the reports."""

import dagster as dg

from sunledger.assets.audit import meter_audit
from sunledger.assets.ledger import ledger
from sunledger.assets.phases import phase_indicators
from sunledger.assets.plants import BY_PLANT, for_each_plant
from sunledger.assets.topologies import topologies
from sunledger.sql.database import refresh_database
from sunledger.stages.reports import write_fleet_page, write_report
from sunledger.stages.run import Run


@dg.asset(
    deps=[ledger, topologies, meter_audit, phase_indicators], group_name="publication", kinds={"duckdb"}, **BY_PLANT
)
def views(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
    """sunledger.duckdb: the documented SQL views over all plants."""
    run: Run = context.resources.run
    run.for_all(context.partition_keys, lambda: run.warnings.extend(refresh_database(run.workspace, free_it=True)))
    return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(run.workspace.database)})


@dg.asset(deps=[views], group_name="publication", kinds={"plotly"}, **BY_PLANT)
def reports(context: dg.AssetExecutionContext) -> None:
    """reports/: a page for each plant, and the fleet's."""
    run = for_each_plant(context, write_report)
    run.for_all(context.partition_keys, lambda: write_fleet_page(run))
