"""Single central against master-slave: efficiency against load, a clear and a cloudy day, and the gain by month."""

from typing import Any

import numpy as np

from sunledger.analytics.models.day_classes import MOST_TRAVEL, travel
from sunledger.analytics.numerics.groups import Groups
from sunledger.analytics.numerics.unknowns import over
from sunledger.arrays import Columns, Floats
from sunledger.plant.calendar import local_time
from sunledger.plant.curves import MEASURED
from sunledger.reports.comparison import (
    comparison_path,
    load_comparison,
    money_listing,
    results_listing,
    sweep_sentence,
)
from sunledger.reports.parts import (
    GREY,
    INK,
    PALE,
    SERIES_COLOURS,
    Chart,
    Section,
    axis,
    dates,
    label,
    month_axis,
    numbers,
)
from sunledger.reports.tables import PlantTables
from sunledger.store.bundles import load_tables

_TITLE = "Inverter topologies"
_DC = ""
"""The name of the DC power among a day's profiles."""


def section(tables: PlantTables) -> Section:
    comparison = load_comparison(tables.workspace, tables.id)
    if comparison is None:
        return Section(_TITLE, list(tables.rows("topology_fit", "evidence")["evidence"]))
    drawn = load_tables(comparison_path(tables.workspace, tables.id))
    names = [row.topology for row in comparison.topologies if row.topology != MEASURED]
    colours = {name: SERIES_COLOURS[index % len(SERIES_COLOURS)] for index, name in enumerate(names)} | {MEASURED: INK}
    charts = [_efficiency(drawn, colours)]
    if len(names) > 1:
        charts.append(_gains(tables, comparison.baseline, colours))
    profiles = drawn.get("profiles", {})
    for sky in np.unique(profiles["sky"]) if profiles else ():
        rows = {name: values[profiles["sky"] == sky] for name, values in profiles.items()}
        charts.append(_day(str(sky), rows, colours, tables.plant["timezone"]))
    listings = [
        one for one in (results_listing(comparison), money_listing(comparison, tables.plant["currency"])) if one
    ]
    bullets = [str(comparison.evidence), sweep_sentence(comparison), *comparison.caveats]
    return Section(_TITLE, [comparison.conclusion], charts, listings, bullets)


def _efficiency_trace(name: str, x: list[Any], efficiency: Floats, **style: Any) -> dict[str, Any]:
    return {"type": "scatter", "name": label(name), "x": x, "y": numbers(100 * efficiency, 2), "yaxis": "y2"} | style


def _layout(x: dict[str, Any], behind: str, lowest_pct: float) -> dict[str, Any]:
    return {
        "showlegend": True,
        "xaxis": x,
        "yaxis": axis(behind, side="right", showgrid=False),
        "yaxis2": axis("Efficiency, %", overlaying="y", tickmode="auto", side="left", range=[lowest_pct, 100]),
    }


def _efficiency(drawn: dict[str, Columns], colours: dict[str, str]) -> Chart:
    shares, points, curves = drawn["shares"], drawn["points"], drawn["curves"]
    bars = {"x": numbers(100 * shares["load"]), "y": numbers(100 * shares["share"], 2), "marker": {"color": PALE}}
    traces: list[dict[str, Any]] = [{"type": "bar", "name": "Share of DC energy"} | bars]
    if len(points["load"]):
        loads, marker = numbers(100 * points["load"], 2), {"color": GREY, "size": 3, "opacity": 0.5}
        traces.append(_efficiency_trace("Measured", loads, points["efficiency"], mode="markers", marker=marker))
    for name, colour in colours.items():
        if (own := curves["topology"] == name).any():
            loads = numbers(100 * curves["load"][own], 2)
            traces.append(
                _efficiency_trace(name, loads, curves["efficiency"][own], mode="lines", line={"color": colour})
            )
    lowest = np.floor(100 * np.nanmin(curves["efficiency"][(curves["load"] >= 0.04) & (curves["load"] <= 0.9)]))
    layout = _layout(axis("DC power, % of the AC rating"), "Share of DC energy, %", max(float(lowest), 70))
    return Chart("Efficiency against load", traces, layout)


def _day(sky: str, rows: Columns, colours: dict[str, str], zone: str) -> Chart:
    instants = np.unique(rows["at"])
    if len(steps := np.diff(instants)):
        # An instant with no value ends the lines before each gap.
        usual = int(np.median(steps))
        instants = np.union1d(instants, instants[:-1][steps > 1.9 * usual] + usual)
    times = [local_time(instant, zone).isoformat()[:16] for instant in instants.tolist()]

    def kw(name: str) -> Floats:
        own = rows["topology"] == name
        return Groups(np.searchsorted(instants, rows["at"][own]), len(instants)).sum(rows["kw"][own])

    dc_kw = kw(_DC)
    area = {"type": "scatter", "mode": "none", "fill": "tozeroy", "fillcolor": PALE}
    traces: list[dict[str, Any]] = [area | {"name": "DC power", "x": times, "y": numbers(dc_kw, 2)}]
    for name, colour in colours.items():
        if name in rows["topology"]:
            dots = {"mode": "markers", "marker": {"color": colour, "size": 4}}
            style = dots if name == MEASURED else {"mode": "lines", "line": {"color": colour}}
            traces.append(_efficiency_trace(name, times, over(kw(name), dc_kw), **style))
    layout = _layout(axis("Local time", type="date", tickformat="%H:%M"), "DC power, kW", 85)
    return Chart(f"{day_title(sky, dc_kw)}: {dates(rows['day'][:1])[0]}", traces, layout, 260)


def day_title(sky: str, kw: Floats) -> str:
    """Days are classed by their energy, which sun between clouds can match. A clear one rises and falls only once."""
    is_broken = travel(kw[~np.isnan(kw)], np.array([0]))[0] > MOST_TRAVEL
    return "A bright day with passing clouds" if sky == "clear" and is_broken else f"A {sky} day"


def _gains(tables: PlantTables, baseline: str, colours: dict[str, str]) -> Chart:
    rows = tables.rows("topology_monthly", "topology", "month", "ac_kwh")
    (months, month), topology = np.unique(rows["month"], return_inverse=True), rows["topology"]
    ac_kwh = {
        name: Groups(month, len(months)).sum(np.where(topology == name, rows["ac_kwh"], np.nan)) for name in colours
    }
    traces = [
        {
            "type": "bar",
            "name": label(name),
            "x": dates(months),
            "y": numbers(100 * (over(ac_kwh[name], ac_kwh[baseline]) - 1)),
            "marker": {"color": colour},
        }
        for name, colour in colours.items()
        if name not in (baseline, MEASURED)
    ]
    layout = {"showlegend": True, "xaxis": month_axis(len(months)), "yaxis": axis("Gain, %")}
    return Chart(f'Modelled gain over "{baseline}" by month', traces, layout)
