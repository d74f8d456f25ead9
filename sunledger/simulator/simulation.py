"""Running a scenario."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sunledger.arrays import Bools, Ints
from sunledger.simulator.columns import ExportColumn
from sunledger.simulator.instruments import Instruments
from sunledger.simulator.logger import make_log, visible_intervals
from sunledger.simulator.physics import operate
from sunledger.simulator.scenario import Scenario
from sunledger.simulator.timeline import Timeline
from sunledger.simulator.truth import inverter_truth, plant_truth


@dataclass(frozen=True, eq=False)
class Simulation:
    """What was logged, and what really happened. Masks have the shape (inverters, intervals)."""

    scenario: Scenario
    log: pd.DataFrame
    """The export's rows under its headers, indexed by the true start of each interval."""
    channels: tuple[ExportColumn, ...]
    """The device and signal of each column after the stamp."""
    truth: pd.DataFrame
    """By `day` and `device`: the lines of the ledger from `nominal_kwh` to `generated_kwh`.

    `underperformance_kwh` is the whole shortfall of running inverters; `string_kwh` to `degradation_kwh` split it.
    Reflection, the spectrum and weak light are `array_kwh`, and late waking is `conversion_kwh`. The shade of the
    skyline and the rows is `shading_kwh` even during an outage or under a limit, so a fault's line is what it cost.
    """
    visible_truth: pd.DataFrame
    """The same over the `visible` intervals."""
    plant_truth: pd.DataFrame
    """By `day`: the sky, the irradiation, and the lines from `generated_kwh` to `delivered_kwh`."""
    started_at: Ints
    """Every interval, also those that the log lacks."""
    clipped: Bools
    """The inverter ran at its rating, with more on offer, for over half of the interval."""
    curtailed: Bools
    """An ordered limit held it back for over half of the interval."""
    visible: Bools
    """The log holds the inverter's live values and, if irradiance is logged, a sound reading of it."""


def simulate(scenario: Scenario) -> Simulation:
    """Returns the simulation of all the scenario's days in one piece."""
    return _simulate(scenario, Timeline.of(scenario, 0, scenario.days), registers={})


def simulate_by_month(scenario: Scenario) -> Iterator[Simulation]:
    """Yields the simulation one calendar month at a time, for plants too large for memory.

    Counters run on from month to month. The plant and each day's kind of sky are those of `simulate`, but clouds
    and noise are drawn afresh for each month, and a stuck value is taken anew at a month's start.
    """
    dates = np.datetime64(scenario.start, "D") + np.arange(scenario.days)
    _, first_days, lengths = np.unique(dates.astype("datetime64[M]"), return_index=True, return_counts=True)
    registers: dict[str, float] = {}
    for first_day, days in zip(first_days.tolist(), lengths.tolist(), strict=True):
        yield _simulate(scenario, Timeline.of(scenario, first_day, days), registers)


def _simulate(scenario: Scenario, timeline: Timeline, registers: dict[str, float]) -> Simulation:
    operation = operate(scenario, timeline)
    readings = Instruments(scenario, timeline, registers).read(operation)
    visible = visible_intervals(scenario, timeline)
    return Simulation(
        scenario=scenario,
        log=make_log(scenario, timeline, readings),
        channels=tuple(readings),
        truth=inverter_truth(scenario, timeline, operation),
        visible_truth=inverter_truth(scenario, timeline, operation, visible),
        plant_truth=plant_truth(scenario, timeline, operation),
        started_at=timeline.started_at,
        clipped=operation.clipped_share > 0.5,
        curtailed=operation.curtailed_share > 0.5,
        visible=visible,
    )
