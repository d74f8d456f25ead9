"""From a device's series to its flows and states on the time index."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from sunledger.analytics.timeseries.counters import (
    FEWEST_RISES,
    CounterSteps,
    counter_steps,
    register_of,
    usual_rate_kw,
)
from sunledger.analytics.timeseries.flows import LONGEST_DAY, Flow, flow_of
from sunledger.analytics.timeseries.time_index import TimeIndex
from sunledger.arrays import Bools, Floats, Ints
from sunledger.plant.calendar import midnight
from sunledger.plant.description import Plant
from sunledger.plant.series import Flag, Series
from sunledger.plant.signals import FLOWS, Family, State

SMALLEST_CONNECTION_KW = 30.0  # What a house can draw, so possible at any meter of unknown rating.
_NEAR_EDGE_SECONDS = LONGEST_DAY + 12 * 3600  # A second reading this near shows a meter that is read often.
_BEST_DAY_H = 12  # At its rating: more than an inverter makes in a day.


def by_device(readings: Sequence[Series], family: Family) -> dict[str, Series]:
    """Returns one family's series by device."""
    return {series.device: series for series in readings if series.family == family}


def energy_flow(plant: Plant, times: TimeIndex, series: Series | None, flow: str, rating_kw: float | None) -> Flow:
    """Returns one of the device's `FLOWS`. `rating_kw` bounds what its counter can have counted."""
    rates, counter = FLOWS[flow].rates, FLOWS[flow].counter
    if series is None:
        return flow_of(times, None, ())
    series = _with_derived_power(series, flow)
    steps = _counter(plant, times, series, counter, rating_kw) if counter in series.values else None
    return flow_of(times, series, (*rates, "derived_kw"), steps)


def _with_derived_power(series: Series, flow: str) -> Series:
    values = series.values
    if flow == "dc" and "dc_voltage_v" in values and "dc_current_a" in values and "dc_power_kw" not in values:
        derived = values["dc_voltage_v"] * values["dc_current_a"] / 1000
    elif FLOWS[flow].family == "meter" and "net_power_kw" in values:
        derived = series.valid("net_power_kw") * FLOWS[flow].sign
    else:
        return series
    return replace(series, values=values | {"derived_kw": derived})


def counter_readings(series: Series, name: str) -> tuple[Ints, Floats]:
    """Returns the instants and kWh of a counter's readings, without unknown and negative ones."""
    values = series.values[name]
    read = values >= 0
    for rate in (rate for rate in series.flags if series.any_flagged(rate, Flag.INTERPOLATED)):
        read &= ~series.flagged(rate, Flag.INTERPOLATED)  # The counter was filled too, and would count at night.
    return series.started_at[read], values[read]


def counter_outruns_rating(series: Series, name: str, most_kw: float) -> bool:
    """Returns whether the counter's median rate is above `most_kw`, as when its unit is wrong."""
    at, kwh = counter_readings(series, name)
    return int(np.count_nonzero(np.diff(kwh) > 0)) >= FEWEST_RISES and usual_rate_kw(at, kwh, 50) > most_kw


def _counter(plant: Plant, times: TimeIndex, series: Series, name: str, rating_kw: float | None) -> CounterSteps | None:
    at, kwh = counter_readings(series, name)
    if not len(at):
        return None
    most_kw = rating_kw and rating_kw * plant.thresholds.max_power_pct / 100
    if most_kw and series.family == "inverter" and counter_outruns_rating(series, name, most_kw):
        return None
    # The description may list fewer inverters than stand behind a meter.
    if most_kw and series.family == "meter" and len(at) > FEWEST_RISES and usual_rate_kw(at, kwh, 95) > most_kw:
        most_kw = None
    columns = [column for source in plant.sources for column in source.columns.values() if column.counter]
    multipliers = {abs(col.scale) * col.target()[1].factor for col in columns if col.target()[0].name == name}
    register = register_of(at, kwh, most_kw, sorted(multipliers))
    if series.family == "meter":
        at = _on_service_edges(plant, times, series.device, at)
        register = register if most_kw else replace(register, max_kw=max(register.max_kw, SMALLEST_CONNECTION_KW))
    # A meter may count the site's small import, of which the plant's rating says nothing.
    best_day_kwh = _BEST_DAY_H * (rating_kw or 0) * (series.family == "inverter")
    return counter_steps(at, kwh, register, times.day_edges, best_day_kwh)


def _on_service_edges(plant: Plant, times: TimeIndex, device: str, at: Ints) -> Ints:
    """A lone reading within a day of `from` or `until` opens or closes the service, so no energy falls outside it."""
    at = at.copy()
    for meter in plant.meter_periods(device):
        days = [meter.since, meter.until + timedelta(days=meter.until < date.max)]
        for edge in (midnight(day, plant.timezone) for day in days if date.min < day < date.max):
            if np.count_nonzero(near := np.abs(at - edge) < _NEAR_EDGE_SECONDS) == 1:
                at[near & (np.abs(at - edge) <= LONGEST_DAY)] = np.clip(edge, times.start, times.end)
    return at


def marked_rows(series: Series, direction: str) -> Bools:
    """Returns the rows whose export or import the source itself calls an estimate."""
    if f"{direction}_mark" not in series.values:
        return np.zeros(len(series.started_at), dtype=bool)
    estimates = [position for position, word in enumerate(series.words) if word.state == State.ESTIMATED]
    return np.isin(series.values[f"{direction}_mark"], estimates)
