"""Pure functions on arrays and frames: no files, no Dagster, no DuckDB."""
