"""Inverter efficiency curves, and what single central and master-slave layouts make of the same DC power."""
