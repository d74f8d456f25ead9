"""The work behind each asset, as plain functions: read, call, write."""
