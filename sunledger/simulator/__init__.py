"""Simulated plants with faults of known size, written as real exports.

The simulator judges the ledger, so it shares no loss logic with it: it imports nothing from `analytics`.
"""

from sunledger.simulator.exports import write_plant
from sunledger.simulator.faults import (
    ClockShift,
    CounterReset,
    Curtailment,
    DeadSensor,
    Degradation,
    Derate,
    DriftingSensor,
    Fault,
    LoggerGap,
    LowSensor,
    Outage,
    Shade,
    SilentInverter,
    SilentOutage,
    SlowMeter,
    Snow,
    Soiling,
    StringFault,
    StuckLogger,
    StuckSensor,
    Trip,
    WrongUnit,
)
from sunledger.simulator.inverter import Hardware
from sunledger.simulator.presets import random_faults, showcase
from sunledger.simulator.scenario import Scenario
from sunledger.simulator.simulation import Simulation, simulate, simulate_by_month

__all__ = [
    "ClockShift",
    "CounterReset",
    "Curtailment",
    "DeadSensor",
    "Degradation",
    "Derate",
    "DriftingSensor",
    "Fault",
    "Hardware",
    "LoggerGap",
    "LowSensor",
    "Outage",
    "Scenario",
    "Shade",
    "SilentInverter",
    "SilentOutage",
    "Simulation",
    "SlowMeter",
    "Snow",
    "Soiling",
    "StringFault",
    "StuckLogger",
    "StuckSensor",
    "Trip",
    "WrongUnit",
    "random_faults",
    "showcase",
    "simulate",
    "simulate_by_month",
    "write_plant",
]
