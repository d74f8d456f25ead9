"""Parses the archived exports and merges them into months of readings."""
