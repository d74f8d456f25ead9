"""Every public table, in the order of the data dictionary."""

from sunledger.store.schema import Table
from sunledger.store.tables import ledger, plants, readings, yields

TABLES: dict[str, Table] = {table.name: table for group in (plants, readings, yields, ledger) for table in group.TABLES}
