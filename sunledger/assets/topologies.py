"""From the booked months to the comparison of inverter topologies."""

import dagster as dg

from sunledger.assets.ledger import ledger
from sunledger.assets.plants import BY_PLANT, for_each_plant
from sunledger.stages.modules import publish_operating_points
from sunledger.stages.topologies import publish_topologies


@dg.asset(deps=[ledger], group_name="analyses", kinds={"parquet"}, **BY_PLANT)
def topologies(context: dg.AssetExecutionContext) -> None:
    """Measured output beside single-central and master-slave inverters, and which of them the plant behaves as.

    Where modules are described, also each inverter's DC operating point against their model.
    """
    for_each_plant(context, publish_topologies, publish_operating_points)
