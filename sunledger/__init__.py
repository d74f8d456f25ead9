"""Sunledger tells the people who run PV plants where every kWh went."""
