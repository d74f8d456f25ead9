"""Formats that are not tables: each names its own devices and signals, and needs no `columns`."""
