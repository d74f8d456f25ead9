"""The SQL views over the store, and the database file that holds them."""
