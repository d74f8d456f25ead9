import dagster as dg

from sunledger.assets.ledger import ledger
from sunledger.assets.plants import BY_PLANT


@dg.asset(deps=[ledger], group_name="analyses", kinds={"parquet"}, **BY_PLANT)
def topologies(context: dg.AssetExecutionContext) -> None:
    pass
