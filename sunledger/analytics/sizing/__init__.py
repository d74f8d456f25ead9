"""Matching an array to its inverter: strings, protection, row pitch and the DC/AC ratio."""
