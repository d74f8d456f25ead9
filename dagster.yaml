# Dagster reads this file when `dagster dev` starts in this folder, or from $DAGSTER_HOME.
telemetry:
  enabled: false

# A workspace has one writer at a time, so a second run would only wait for the first.
concurrency:
  runs:
    max_concurrent_runs: 1
