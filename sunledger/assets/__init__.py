"""Dagster's assets and checks, generated from STAGES and the table schemas."""
