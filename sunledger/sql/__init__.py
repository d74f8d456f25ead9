"""The SQL views over the store, the database file that holds them, the cookbook, and users' queries."""
