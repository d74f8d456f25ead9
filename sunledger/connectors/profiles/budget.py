"""Turns a simulated year's output into the energy planned for each day of the calendar."""

from dataclasses import replace

import numpy as np

from sunledger.arrays import Ints
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.times.stamp_parts import first_days, months_of
from sunledger.connectors.zones import DAY, HOUR
from sunledger.errors import RejectedFileError
from sunledger.plant.phrases import counted
from sunledger.plant.readings import FileReadings

_POWERS = ("ac_power_kw", "export_power_kw", "net_power_kw")
_ENERGIES = ("ac_energy_kwh", "export_energy_kwh")
_LEAP_MONTH_STARTS = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30])
_LEAP_YEAR_DAYS = 366


def as_budget(readings: FileReadings, request: ReadRequest) -> FileReadings:
    """Returns the budget, from stamps read as UTC. Several years are averaged, and a day with a gap has none."""
    outputs = [
        (block, channel.field, values)
        for block in readings.blocks
        for channel, values in zip(block.channels, block.values, strict=True)
        if channel.field in (*_POWERS, *_ENERGIES)
    ]
    if len(outputs) != 1 or outputs[0][0].seconds.max() > DAY:
        raise RejectedFileError(
            "a budget needs one column of output, with values for each hour or day. Export the hourly results with "
            f'E_Grid; to read the file as measurements instead, set format = "table" in {request.source_label}.'
        )
    block, field, values = outputs[0]
    # Of a stamp that repeats, the later row counts.
    rows = np.flatnonzero(~np.isnan(values))
    rows = rows[np.diff(block.started_at[rows], append=0) != 0]
    seconds = block.seconds[rows]
    days, day_of_row = np.unique(block.started_at[rows] // DAY, return_inverse=True)
    energy = np.bincount(day_of_row, values[rows] * (seconds / HOUR if field in _POWERS else 1))
    whole = np.bincount(day_of_row, seconds) >= DAY
    places = _day_of_leap_year(days[whole])
    years = np.bincount(places, minlength=_LEAP_YEAR_DAYS)
    budget = np.bincount(places, energy[whole], _LEAP_YEAR_DAYS) / np.where(years, years, np.nan)
    notes = readings.notes
    if not whole.all():
        notes += (f"No budget was taken for {counted(int((~whole).sum()), 'day')} with hours missing.",)
    return replace(readings, blocks=(), notes=notes, proved_order=None, budget_kwh=tuple(budget.tolist()))


def _day_of_leap_year(days: Ints) -> Ints:
    months = months_of(days)
    places: Ints = _LEAP_MONTH_STARTS[months % 12] + days - first_days(months)
    return places
