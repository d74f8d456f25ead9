"""Counters, on arrays. D1 and D2 are the project's worked vectors; the properties follow from conservation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunledger.analytics.intervals.plant_month import PlantMonth
from sunledger.analytics.summaries.month_summary import summarise_month
from sunledger.analytics.timeseries.counters import RegisterLimits, counter_steps, register_of
from sunledger.analytics.timeseries.proration import prorate_steps
from sunledger.plant.calendar import day_edges
from sunledger.plant.description import Plant
from sunledger.plant.series import Series

EDGES = day_edges("2024-05", "UTC")
AT = EDGES[0] + 900 * np.arange(6 * 96)


def true_counter(seed):
    """Six days of a 100 kW plant, to a hundredth of a kWh."""
    hour = AT % 86400 / 3600
    kw = 100 * np.clip(np.sin((hour - 6) * np.pi / 12), 0, None) * np.random.default_rng(seed).uniform(0.3, 1, len(AT))
    return np.round(np.cumsum(kw / 4), 2)


def steps_of(shown):
    return counter_steps(AT, shown, register_of(AT, shown, 120.0), EDGES)


def test_multiplier_and_rollover_match_d1():
    multiplier = 200 / 5 * 20000 / 100
    step = RegisterLimits(5000, multipliers=(multiplier, 1.0)).step(99998.75 * multiplier, 1.25 * multiplier, 24 * 3600)
    assert step == pytest.approx(20000)


def test_a_reset_is_no_rollover_as_in_d2():
    assert RegisterLimits(100).step(41230, 3, 900) is None
    assert RegisterLimits(100).step(99990, 3, 900) == pytest.approx(13)


@given(
    seed=st.integers(0, 1000),
    jitter=st.booleans(),
    waking=st.booleans(),
    stuck_from=st.none() | st.integers(10, 400),
    wraps_at=st.none() | st.floats(0.1, 0.9),
)
def test_a_lifetime_counters_faults_leave_its_total(seed, jitter, waking, stuck_from, wraps_at):
    true = true_counter(seed)
    shown = true + (45_000 if wraps_at is None else round(100_000 - wraps_at * true[-1]))
    if jitter:
        shown[1:-1] -= np.random.default_rng(seed).choice([0, 0, 0.01, 0.02], len(AT) - 2)
    if stuck_from:
        shown[stuck_from : stuck_from + 30] = shown[stuck_from]
    shown = np.round(shown % 100_000, 2)
    if waking:
        shown[AT % 86400 == 6 * 3600] = 0
    steps = steps_of(shown)
    assert steps.kwh.sum() == pytest.approx(true[-1], abs=0.1)
    assert (steps.kwh >= 0).all()
    assert not steps.resets


@given(seed=st.integers(0, 1000), restart_hour=st.integers(0, 5), asleep_at_night=st.booleans())
def test_a_daily_counter_keeps_each_days_total(seed, restart_hour, asleep_at_night):
    true = true_counter(seed)
    restart = np.maximum.accumulate(np.where(restart_hour * 3600 == AT % 86400, np.arange(len(AT)), 0))
    shown = np.round(true - true[restart], 2)
    if asleep_at_night:
        shown[AT % 86400 > 20 * 3600] = 0
    steps = steps_of(shown)
    by_day = np.bincount((steps.starts - AT[0]) // 86400, steps.kwh)
    assert by_day == pytest.approx(np.diff(true[95::96], prepend=0), abs=0.01)


def test_a_reset_costs_one_step_and_is_reported():
    true = true_counter(0)
    shown = np.where(np.arange(len(AT)) < 240, true + 41230, true - true[240])
    steps = steps_of(shown)
    assert steps.kwh.sum() == pytest.approx(true[-1] - (true[240] - true[239]))
    assert steps.resets == [(AT[239], AT[240])]


@given(first=st.integers(100, 700), last=st.integers(760, 2100))
def test_a_gap_across_month_ends_conserves_energy(first, last):
    plant = Plant.model_validate({"timezone": "Europe/Rome", "sources": [{"files": "*"}]})
    months = ["2024-03", "2024-04", "2024-05"]
    at = np.arange(day_edges(months[0], plant.timezone)[0], day_edges(months[-1], plant.timezone)[-1], 3600)
    kwh = 5000 + np.cumsum(20 * np.clip(np.sin((at % 86400 / 3600 - 5) * np.pi / 12), 0, None))
    at, kwh = np.delete(at, slice(first, last)), np.delete(kwh, slice(first, last))
    readings = {}
    for month in months:
        edges = day_edges(month, plant.timezone)
        own = (at >= edges[0]) & (at < edges[-1])
        series = Series("meter", "m", at[own], 0 * at[own], {"export_energy_counter_kwh": kwh[own]})
        readings[month] = [series] if own.any() else []
    ends = {name: summarise_month(PlantMonth(plant, name, readings[name]), [], ())[0].ends for name in months}
    prorations, resets = prorate_steps(ends)
    flows = [PlantMonth(plant, one, readings[one], {}, prorations[one]).complete("m", "export") for one in months]
    assert sum(flow.kwh.sum() for flow in flows) == pytest.approx(kwh[-1] - kwh[0])
    assert sum(flow.kwh @ flow.estimated for flow in flows) == pytest.approx(kwh[first] - kwh[first - 1])
    assert not resets
