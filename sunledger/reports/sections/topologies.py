"""Single central against master-slave: efficiency against load, a clear and a cloudy day, and the gain by month."""

from typing import Any

import numpy as np
import pandas as pd

from sunledger.arrays import Columns
from sunledger.plant.curves import MEASURED
from sunledger.reports.comparison import (
    comparison_path,
    load_comparison,
    money_listing,
    results_listing,
    sweep_sentence,
)
from sunledger.reports.data import PlantData
from sunledger.reports.parts import GREY, SERIES_COLOURS, Chart, Section, axis, dates, label, month_axis, numbers
from sunledger.store.records import load_tables

_TITLE = "Inverter topologies"


def section(data: PlantData) -> Section:
    comparison = load_comparison(data.workspace, data.id)
    if comparison is None:
        return Section(_TITLE, list(data["topology_fit"]["evidence"]))
    drawn = load_tables(comparison_path(data.workspace, data.id))
    names = [row.topology for row in comparison.topologies if row.topology != MEASURED]
    colours = {name: SERIES_COLOURS[index % len(SERIES_COLOURS)] for index, name in enumerate(names)} | {
        MEASURED: "#1d2430"
    }
    charts = [_efficiency(drawn, colours)]
    profiles = pd.DataFrame(drawn.get("profiles", {}))
    charts += [_day(data, str(sky), rows, colours) for sky, rows in (profiles.groupby("sky") if len(profiles) else [])]
    charts += [_gains(data["topology_monthly"], comparison.baseline, colours)] * (len(names) > 1)
    listings = [one for one in (results_listing(comparison), money_listing(comparison, data.plant["currency"])) if one]
    bullets = [str(comparison.evidence), sweep_sentence(comparison), *comparison.caveats]
    return Section(_TITLE, [comparison.conclusion], charts, listings, bullets)


def _efficiency(drawn: dict[str, Columns], colours: dict[str, str]) -> Chart:
    shares, points, curves = drawn["shares"], drawn["points"], pd.DataFrame(drawn["curves"])
    traces: list[dict[str, Any]] = [
        {
            "type": "bar",
            "name": "Share of DC energy",
            "x": numbers(100 * shares["load"]),
            "y": numbers(100 * shares["share"], 2),
            "marker": {"color": "#E3E7ED"},
        }
    ]
    if len(points["load"]):
        marker = {"color": GREY, "size": 3, "opacity": 0.5}
        xy = {"x": numbers(100 * points["load"], 2), "y": numbers(100 * points["efficiency"], 2)}
        traces.append({"type": "scatter", "mode": "markers", "name": "Measured", "marker": marker, "yaxis": "y2"} | xy)
    for name, rows in curves.groupby("topology", sort=False):
        xy = {"x": numbers(100 * rows["load"], 2), "y": numbers(100 * rows["efficiency"], 2)}
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "name": label(str(name)),
                "line": {"color": colours[str(name)]},
                "yaxis": "y2",
            }
            | xy
        )
    lowest = np.floor(100 * curves.loc[curves["load"].between(0.04, 0.9), "efficiency"].min())
    layout = {
        "showlegend": True,
        "xaxis": axis("DC power, % of the AC rating"),
        "yaxis": axis("Share of DC energy, %", side="right", showgrid=False),
        "yaxis2": axis("Efficiency, %", overlaying="y", tickmode="auto", side="left", range=[max(lowest, 70), 100]),
    }
    return Chart("Efficiency against load", traces, layout, 360)


def _day(data: PlantData, sky: str, rows: pd.DataFrame, colours: dict[str, str]) -> Chart:
    kw = rows.pivot(index="at", columns="topology", values="kw")
    kw = (
        kw.reindex(range(kw.index[0], kw.index[-1] + 1, int(np.diff(kw.index).min())))
        if len(kw) > 1 and not np.any(np.diff(kw.index) % np.diff(kw.index).min())
        else kw
    )
    times = (
        pd.to_datetime(kw.index, unit="s", utc=True)
        .tz_convert(data.plant["timezone"])
        .strftime("%Y-%m-%d %H:%M")
        .tolist()
    )
    traces: list[dict[str, Any]] = [
        {
            "type": "scatter",
            "mode": "none",
            "fill": "tozeroy",
            "fillcolor": "#E3E7ED",
            "name": "DC power",
            "x": times,
            "y": numbers(kw[""], 2),
        }
    ]
    efficiency = 100 * kw.drop(columns="").div(kw[""], axis=0)
    for name in (name for name in colours if name in efficiency):
        style = (
            {"mode": "markers", "marker": {"color": colours[name], "size": 4}}
            if name == MEASURED
            else {"mode": "lines", "line": {"color": colours[name]}}
        )
        traces.append(
            {"type": "scatter", "name": label(name), "x": times, "y": numbers(efficiency[name], 2), "yaxis": "y2"}
            | style
        )
    layout = {
        "showlegend": True,
        "xaxis": {"type": "date", "tickformat": "%H:%M"},
        "yaxis": axis("DC power, kW", side="right", showgrid=False),
        "yaxis2": axis("Efficiency, %", overlaying="y", tickmode="auto", side="left", range=[85, 100]),
    }
    return Chart(f"A {sky} day: {rows['day'].iloc[0]:%Y-%m-%d}", traces, layout, 260)


def _gains(months: pd.DataFrame, baseline: str, colours: dict[str, str]) -> Chart:
    ac = months.pivot(index="month", columns="topology", values="ac_kwh")
    traces = [
        {
            "type": "bar",
            "name": label(name),
            "x": dates(ac.index.to_series()),
            "y": numbers(100 * (ac[name] / ac[baseline] - 1)),
            "marker": {"color": colour},
        }
        for name, colour in colours.items()
        if name not in (baseline, MEASURED)
    ]
    layout = {"showlegend": True, "xaxis": month_axis(len(ac)), "yaxis": axis("Gain, %")}
    return Chart(f'Modelled gain over "{baseline}" by month', traces, layout, 240)
