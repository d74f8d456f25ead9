# Dagster's settings. `dagster dev` reads them from the folder in which it starts, and `sunledger serve` from
# state/dagster in the workspace, where you may change them.
telemetry:
  enabled: false

nux:
  enabled: false

# A workspace has one writer at a time, so a second run would only wait for the first.
concurrency:
  runs:
    max_concurrent_runs: 1

retention:
  sensor:
    purge_after_days:
      skipped: 1
      failure: 30
      success: 30
  schedule:
    purge_after_days: 90
