"""Robust statistics, runs and groups, on arrays in which NaN is unknown."""
