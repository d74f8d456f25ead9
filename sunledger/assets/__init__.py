"""Dagster assets and checks. They only call the plain functions in `stages`."""
