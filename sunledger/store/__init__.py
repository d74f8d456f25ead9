"""The record: the raw archive, the Parquet tables, and what is stale."""
