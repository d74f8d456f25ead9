"""Every public table, in the order of the data dictionary."""

from sunledger.store.schema import Table
from sunledger.store.tables import (
    audit,
    health,
    intervals,
    ledger,
    modules,
    phases,
    plants,
    readings,
    topologies,
    yields,
)

TABLES: dict[str, Table] = {
    table.name: table
    for group in (plants, readings, intervals, yields, ledger, health, topologies, modules, audit, phases)
    for table in group.TABLES
}
