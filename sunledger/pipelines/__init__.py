"""The Dagster definitions, and the one way in which the command line runs them."""
