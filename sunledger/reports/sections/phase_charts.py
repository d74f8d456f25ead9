"""The charts of unbalance and harmonics. Each is None where there is nothing to draw."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sunledger.arrays import Bools
from sunledger.plant.phases import CURRENTS, LINE_VOLTAGES, PHASE_VOLTAGES
from sunledger.plant.phrases import named
from sunledger.reports.parts import BLUE, ORANGE, SERIES_COLOURS, Chart, axis, by_day, day_axis, label, numbers
from sunledger.reports.tables import PlantTables, mean_by
from sunledger.store.reader import Rows

TOGETHER = "All inverters"
_CURRENTS = [f"{name}_a" for name in CURRENTS]
PROFILE_COLUMNS = ("device", "hour", "load_pct", "loaded_h", "current_deviation_pct", *_CURRENTS)
_MOST_MARKERS = 60


def _line(name: str, points: dict[str, Any], position: int) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "name": label(named(name)),
        "line": {"color": SERIES_COLOURS[position], "width": 1.5},
        "marker": {"size": 5 if len(points["y"]) <= _MOST_MARKERS else 2},
    } | points


def _layout(x: dict[str, Any], y_title: str) -> dict[str, Any]:
    return {"xaxis": x, "yaxis": axis(y_title, rangemode="tozero"), "showlegend": True}


def rows_of(rows: Rows, devices: Sequence[str]) -> list[Bools]:
    """Returns a mask of the rows of each device."""
    names, device = rows.groups("device", TOGETHER)
    return [device == (names.index(name) if name in names else -1) for name in devices]


def over_time(days: Rows, devices: Sequence[str], column: str, title: str) -> Chart | None:
    """Returns a chart of a daily percentage, with a line for each device."""
    traces, day, values, drawn = [], days["day"], days[column], np.zeros(len(days), dtype=bool)
    for position, chosen in enumerate(rows_of(days, devices)):
        if (known := chosen & ~np.isnan(values)).sum() > 1:
            traces.append(_line(devices[position], by_day(day[known], values[known], 2), position))
            drawn |= known
    return Chart(title, traces, _layout(day_axis(day[drawn]), "%"), 260) if traces else None


def against_load(profiles: Rows, devices: Sequence[str], when: str) -> Chart | None:
    """Returns current deviation against load: in amperes if known, as a share of the peak differs by month."""
    traces, hours, deviation = [], profiles["loaded_h"], profiles["current_deviation_pct"]
    amperes = sum(profiles[name] for name in _CURRENTS) / 3
    in_amperes = not np.isnan(amperes).any()
    loads = np.asarray(amperes) if in_amperes else profiles["load_pct"]
    for position, chosen in enumerate(rows_of(profiles, devices)):
        if chosen.any() and (peak := loads[chosen].max()) > 0:
            steps, step = np.unique(np.round(10 * loads[chosen] / peak), return_inverse=True)
            x, y = (mean_by(step, values[chosen], len(steps), hours[chosen]) for values in (loads, deviation))
            traces += [_line(devices[position], {"x": numbers(x, 1), "y": numbers(y, 2)}, position)] * (len(steps) > 1)
    x_axis = axis("Mean phase current, A" if in_amperes else "Load, % of the month's peak", rangemode="tozero")
    return Chart(f"Current deviation against load{when}", traces, _layout(x_axis, "%"), 260) if traces else None


def phase_currents(profiles: Rows, devices: Sequence[str], when: str) -> Chart | None:
    """Returns the phase currents by hour of the first device that has them. Shade makes one fall behind."""
    for device, rows in zip(devices, rows_of(profiles, devices), strict=True):
        chosen = rows & ~np.isnan(profiles[_CURRENTS[0]])
        hours, hour = np.unique(profiles["hour"][chosen], return_inverse=True)
        if len(hours) > 1:
            means = (
                mean_by(hour, profiles[name][chosen], len(hours), profiles["loaded_h"][chosen]) for name in _CURRENTS
            )
            points = ({"x": numbers(hours + 0.5), "y": numbers(amperes, 2)} for amperes in means)
            traces = [_line(f"L{phase + 1}", line, phase) for phase, line in enumerate(points)]
            layout = _layout(axis("Hour of the day", dtick=2), "A")
            return Chart(f"Mean phase currents under load at {named(device)}{when}", traces, layout, 260)
    return None


def latest_record(tables: PlantTables) -> Rows:
    """Returns the latest row of `waveforms`, or no row."""
    records = tables.rows("waveforms")
    return records.take(np.lexsort((records.groups("device")[1], records["started_at"]))[-1:])


def spectrum(tables: PlantTables) -> Chart | None:
    """Returns the latest record's harmonics: for each order, the largest of the three phases."""
    if not len(last := latest_record(tables)):
        return None
    rows = tables.rows("harmonics", "device", "started_at", "signal", "harmonic", "fundamental_pct")
    rows = rows.take((rows["started_at"] == last["started_at"][0]) & (rows["harmonic"] > 1))
    rows = rows.take(rows["device"] == last["device"][0])
    traces = []
    for name, signals, colour in (("Current", CURRENTS, BLUE), ("Voltage", PHASE_VOLTAGES + LINE_VOLTAGES, ORANGE)):
        if (chosen := np.isin(rows["signal"], signals)).any():
            orders, order = np.unique(rows["harmonic"][chosen], return_inverse=True)
            shares = np.full(len(orders), np.nan)
            np.fmax.at(shares, order, rows["fundamental_pct"][chosen])
            x, y = orders.tolist(), numbers(shares, 2)
            traces.append({"type": "bar", "name": name, "x": x, "y": y, "marker": {"color": colour}})
    layout = _layout(axis("Harmonic order", tick0=3, dtick=2), "% of the fundamental")
    return Chart("Harmonics of the latest waveform, on the worst phase", traces, layout, 260) if traces else None
