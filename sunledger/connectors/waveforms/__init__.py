"""Sampled voltages and currents: COMTRADE records, and text with a row for each sample."""
