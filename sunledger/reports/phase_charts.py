"""The charts of unbalance and harmonics. Each is None where there is nothing to draw."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from sunledger.analytics.phases.history import spoken
from sunledger.plant.phases import CURRENTS, LINE_VOLTAGES, PHASE_VOLTAGES
from sunledger.reports.data import PlantData
from sunledger.reports.parts import BLUE, ORANGE, SERIES_COLOURS, Chart, axis, dates, label, numbers

_CURRENTS = [f"{name}_a" for name in CURRENTS]
_MOST_MARKERS = 60


def _line(name: str, x: list[Any], y: pd.Series, position: int) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "name": label(spoken(name)),
        "x": x,
        "y": numbers(y, 2),
        "line": {"color": SERIES_COLOURS[position], "width": 1.5},
        "marker": {"size": 5 if len(x) <= _MOST_MARKERS else 2},
    }


def _layout(x: dict[str, Any], y_title: str) -> dict[str, Any]:
    return {"xaxis": x, "yaxis": axis(y_title, rangemode="tozero"), "showlegend": True}


def _means(rows: pd.DataFrame, by: str, columns: list[str]) -> pd.DataFrame:
    weighted = rows[columns].mul(rows["loaded_h"], axis=0).groupby(rows[by]).sum()
    return weighted.div(rows.groupby(by)["loaded_h"].sum(), axis=0)


def over_time(days: pd.DataFrame, devices: Sequence[str], column: str, title: str) -> Chart | None:
    traces = []
    for position, device in enumerate(devices):
        own = days[days["device"] == device].set_index("day")[column].dropna()
        if len(own) > 1:
            own = own.reindex(pd.date_range(own.index.min(), own.index.max()))
            traces.append(_line(device, dates(own.index.to_series()), own, position))
    return Chart(title, traces, _layout({"type": "date"}, "%"), 260) if traces else None


def against_load(profiles: pd.DataFrame, devices: Sequence[str]) -> Chart | None:
    """Against amperes where there are any: a tenth of the peak is another load in each month."""
    traces = []
    in_amperes = bool(profiles[_CURRENTS[0]].notna().all())
    for position, device in enumerate(devices):
        own = profiles[profiles["device"] == device]
        if len(own):
            load = own[_CURRENTS].mean(axis=1) if in_amperes else own["load_pct"]
            own = own.assign(load=load, step=(10 * load / load.max()).round())
            if len(means := _means(own, "step", ["load", "current_deviation_pct"])) > 1:
                traces.append(_line(device, numbers(means["load"], 1), means["current_deviation_pct"], position))
    x = axis("Mean phase current, A" if in_amperes else "Load, % of the month's peak", rangemode="tozero")
    return Chart("Current deviation against load", traces, _layout(x, "%"), 280) if traces else None


def phase_currents(profiles: pd.DataFrame, devices: Sequence[str]) -> Chart | None:
    """Of the first device that has them. Shade shows as one phase that falls behind for some hours."""
    for device in devices:
        own = profiles[(profiles["device"] == device) & profiles[_CURRENTS[0]].notna()]
        if len(means := _means(own, "hour", _CURRENTS)) > 1:
            hours = numbers(means.index + 0.5)
            traces = [_line(f"L{at + 1}", hours, means[name], at) for at, name in enumerate(_CURRENTS)]
            layout = _layout(axis("Hour of the day", dtick=2), "A")
            return Chart(f"Mean phase currents under load at {spoken(device)}", traces, layout, 280)
    return None


def spectrum(data: PlantData) -> Chart | None:
    """Of the latest record: for each order, the largest of the three phases."""
    if (records := data["waveforms"]).empty:
        return None
    last, rows = records.sort_values(["started_at", "device"]).iloc[-1], data["harmonics"]
    rows = rows[
        (rows["device"] == last["device"]) & (rows["started_at"] == last["started_at"]) & (rows["harmonic"] > 1)
    ]
    traces = []
    for name, signals, colour in (("Current", CURRENTS, BLUE), ("Voltage", PHASE_VOLTAGES + LINE_VOLTAGES, ORANGE)):
        if len(shares := rows[rows["signal"].isin(signals)].groupby("harmonic")["fundamental_pct"].max()):
            x, y = shares.index.tolist(), numbers(shares, 2)
            traces.append({"type": "bar", "name": name, "x": x, "y": y, "marker": {"color": colour}})
    layout = _layout(axis("Harmonic order", tick0=3, dtick=2), "% of the fundamental")
    return Chart("Harmonics of the latest waveform, on the worst phase", traces, layout, 280) if traces else None
