"""From each month's sums to unbalance, its causes, and weekly voltage quality."""

import dagster as dg

from sunledger.assets.ledger import ledger
from sunledger.assets.plants import BY_PLANT, for_each_plant
from sunledger.stages.phases import publish_phases


@dg.asset(deps=[ledger], group_name="analyses", kinds={"parquet"}, **BY_PLANT)
def phase_indicators(context: dg.AssetExecutionContext) -> None:
    """Daily unbalance with its events, weekly voltage quality, and the imbalance of inverters and strings."""
    for_each_plant(context, publish_phases)
