"""From readings to yields, losses and events."""

import dagster as dg

from sunledger.assets.checks import outcome
from sunledger.assets.ingestion import readings
from sunledger.assets.plants import BY_PLANT, for_each_plant
from sunledger.stages.booked_months import book_months
from sunledger.stages.calibration import fit_models
from sunledger.stages.checks import CHECKS, run_checks
from sunledger.stages.history import publish_history


@dg.asset(deps=[readings], group_name="ledger", kinds={"parquet"}, **BY_PLANT)
def inverter_models(context: dg.AssetExecutionContext) -> None:
    """Each inverter's limit, efficiency curve and healthy derate, fitted over its calibration window."""
    for_each_plant(context, fit_models)


@dg.asset(deps=[readings, inverter_models], group_name="ledger", **BY_PLANT)
def booked_months(context: dg.AssetExecutionContext) -> None:
    """Each stale month's intervals, set against their expected output and summed by day."""
    for_each_plant(context, book_months)


@dg.asset(
    deps=[booked_months],
    group_name="ledger",
    kinds={"parquet"},
    check_specs=[dg.AssetCheckSpec(check.name, asset="ledger", description=check.description) for check in CHECKS],
    **BY_PLANT,
)
def ledger(context: dg.AssetExecutionContext) -> dg.MaterializeResult:  # type: ignore[type-arg]
    """Energy, yields, PR, losses and events of inverters, meters and plants, by day, month and year."""
    problems = for_each_plant(context, publish_history).for_each(context.partition_keys, run_checks)
    results = [
        outcome(
            check.name,
            {plant: found[check.name] for plant, found in problems.items() if check.name in found},
            dg.AssetCheckSeverity.ERROR if check.is_error else dg.AssetCheckSeverity.WARN,
        )
        for check in CHECKS
    ]
    return dg.MaterializeResult(check_results=results)
