"""Ready-made faults and scenarios."""

from datetime import date, datetime, time, timedelta

import numpy as np

from sunledger.arrays import Bools, Floats
from sunledger.simulator import faults
from sunledger.simulator.clouds import daily_cloudiness
from sunledger.simulator.faults import Fault
from sunledger.simulator.scenario import CHECK_METER, REVENUE_METER, Scenario

_FEWEST_DAYS = 60
_SOUND_FIRST_DAYS = 5
_FEWEST_DAYS_FOR_EVERY_KIND = 120
_LOST_STRING_DAYS, _FAILED_FAN_DAYS = 21, 14


def random_faults(scenario: Scenario, *, every_kind: bool = False) -> tuple[Fault, ...]:
    """A lost string for three weeks, three unsignalled curtailments, a trip and two outages, in order of time.

    `every_kind` adds two weeks of heat derating, a gap filled with straight lines and three days with outliers.
    They follow from the scenario's seed, span and inverters, and a sound day separates each from the next.
    """
    fewest_days = _FEWEST_DAYS_FOR_EVERY_KIND if every_kind else _FEWEST_DAYS
    if scenario.days < fewest_days:
        raise ValueError(f"These faults need {fewest_days} days to stay apart; the scenario has {scenario.days}.")
    random = scenario.random("faults")
    free = np.ones(scenario.days, dtype=bool)
    free[:_SOUND_FIRST_DAYS] = free[-1] = False

    def at(day: int, hour: int) -> datetime:
        return datetime.combine(scenario.start + timedelta(days=day), time(hour))

    def any_inverter() -> str:
        return scenario.inverter_ids[random.integers(scenario.inverters)]

    # Long faults choose first, while there is room for them.
    day = _reserve(free, _LOST_STRING_DAYS, random.random(scenario.days))
    chosen: list[Fault] = [faults.Derate(at(day, 0), at(day + _LOST_STRING_DAYS, 0), any_inverter(), 1 / 8)]
    if every_kind:
        day = _reserve(free, _FAILED_FAN_DAYS, random.random(scenario.days))
        chosen.append(faults.HeatDerating(at(day, 0), at(day + _FAILED_FAN_DAYS, 0), any_inverter(), 0.6))
        day = _reserve(free, 2, random.random(scenario.days))
        chosen.append(faults.InterpolatedGap(at(day, 11), at(day + 1, 15), any_inverter()))
        day = _reserve(free, 3, random.random(scenario.days))
        chosen.append(faults.Outliers(at(day, 0), at(day + 3, 0), any_inverter(), share=0.03))
    day = _reserve(free, 3, random.random(scenario.days))
    chosen.append(faults.Outage(at(day, 10), at(day + 2, 14), any_inverter()))
    # A clear winter noon at a DC/AC ratio of 1 gives little over half of the rating.
    for share in (0.45, 0.4, 0.35):
        day = _reserve(free, 1, daily_cloudiness(scenario))
        chosen.append(faults.Curtailment(at(day, 10), at(day, 16), share))
    day = _reserve(free, 1, random.random(scenario.days))
    chosen.append(faults.Trip(at(day, 11), at(day, 14)))
    day = _reserve(free, 1, random.random(scenario.days))
    chosen.append(faults.Outage(at(day, 9), at(day, 15), any_inverter()))
    return tuple(sorted(chosen, key=lambda fault: fault.start))


def _reserve(free: Bools, days: int, cost: Floats) -> int:
    """Take the run of free days whose first costs least, with a day on either side, and return that first day."""
    fitting = np.flatnonzero(np.lib.stride_tricks.sliding_window_view(free, days).all(axis=1))
    first = int(fitting[cost[fitting].argmin()])
    free[first - 1 : first + days + 1] = False
    return first


def showcase() -> Scenario:
    """The demo's plant: a sound first month, then one of nearly every fault, days apart."""
    return Scenario(
        name="Simulated plant with known faults",
        seed=12,
        start=date(2024, 3, 1),
        days=153,
        step_minutes=10,
        dc_ac_ratio=1.35,
        tariff=0.12,
        with_check_meter=True,
        with_counters=True,
        with_status=True,
        with_power_limit=True,
        poa_sensors=2,
        faults=(
            faults.Outage("2024-04-03 10:20", "2024-04-06 14:00", "INV02"),
            faults.SilentInverter("2024-04-10 09:00", "2024-04-11 16:00", "INV03"),
            faults.Curtailment("2024-04-15 10:00", "2024-04-15 16:00", 0.5, signalled=True),
            faults.DeadSensor("2024-04-19 08:00", "2024-04-20 18:00", ("mast", "mast2")),
            faults.Trip("2024-04-24 11:10", "2024-04-24 14:40"),
            faults.Derate("2024-04-29", "2024-05-20", "INV04", 1 / 8),
            faults.LoggerGap("2024-05-24 09:00", "2024-05-25 13:00"),
            faults.Curtailment("2024-05-29 10:00", "2024-05-29 16:00", 0.6),
            faults.StuckLogger("2024-06-03 10:00", "2024-06-03 17:00", "INV01"),
            faults.LowSensor("2024-06-07", "2024-06-11", "mast2", 0.6),
            faults.SilentOutage("2024-06-14 08:30", "2024-06-15 15:00", "INV01"),
            faults.ClockShift("2024-06-19", "2024-06-24", 60),
            faults.CounterReset("2024-06-27 12:00", CHECK_METER),
            faults.SlowMeter("2024-07-01", None, REVENUE_METER, 3.0),
            faults.StuckSensor("2024-07-08 11:00", "2024-07-09 15:00", "mast"),
            faults.WrongUnit("2024-07-15", "2024-07-19", "INV03", "dc_power", 1000.0),
            faults.Outage("2024-07-30 13:00", None, "INV03"),
        ),
    )
