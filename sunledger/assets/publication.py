"""From tables to what people open: the database and the reports."""

import dagster as dg

from sunledger.assets.audit import meter_audit
from sunledger.assets.ledger import ledger
from sunledger.assets.phases import phase_indicators
from sunledger.assets.plants import BY_PLANT, for_each_plant
from sunledger.assets.steps.reports import write_report
from sunledger.assets.steps.run import Run
from sunledger.assets.topologies import topologies
from sunledger.reports.pages import write_index
from sunledger.sql.database import refresh_database


@dg.asset(
    deps=[ledger, topologies, meter_audit, phase_indicators], group_name="publication", kinds={"duckdb"}, **BY_PLANT
)
def views(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
    """sunledger.duckdb: the documented SQL views over all plants."""
    run: Run = context.resources.run
    run.warnings += refresh_database(run.workspace)
    return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(run.workspace.database)})


@dg.asset(deps=[views], group_name="publication", kinds={"plotly"}, **BY_PLANT)
def reports(context: dg.AssetExecutionContext) -> None:
    """A page for each plant, and the index. It fails, after its work, if any plant was stopped on the way."""
    run = for_each_plant(context, write_report)
    write_index(run.workspace)
    if run.failures:
        raise dg.Failure("\n".join(run.failures.values()), allow_retries=False)
