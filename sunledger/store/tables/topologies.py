from sunledger.store.schema import Table

TABLES: tuple[Table, ...] = ()
