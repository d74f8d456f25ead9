"""Simulated plants with faults of known size, written as real exports.

The simulator judges the ledger, so it shares no loss logic with it: it imports nothing from `analytics`.
A plain `Scenario` follows textbook equations; `untidy` gives it the physics and the instruments of a real plant.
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
    HeatDerating,
    InterpolatedGap,
    LoggerGap,
    LowSensor,
    Outage,
    Outliers,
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
from sunledger.simulator.inverter import Hardware, SandiaCurve
from sunledger.simulator.presets import random_faults, showcase
from sunledger.simulator.realism import Climate, Realism
from sunledger.simulator.scenario import Scenario
from sunledger.simulator.simulation import Simulation, simulate, simulate_by_month
from sunledger.simulator.untidiness import REGIONS, untidy

__all__ = [
    "REGIONS",
    "Climate",
    "ClockShift",
    "CounterReset",
    "Curtailment",
    "DeadSensor",
    "Degradation",
    "Derate",
    "DriftingSensor",
    "Fault",
    "Hardware",
    "HeatDerating",
    "InterpolatedGap",
    "LoggerGap",
    "LowSensor",
    "Outage",
    "Outliers",
    "Realism",
    "SandiaCurve",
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
    "untidy",
    "write_plant",
]
