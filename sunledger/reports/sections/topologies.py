"""Single central against master-slave: efficiency against load, a clear and a cloudy day, and the gain by month."""

from collections.abc import Iterator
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
from sunledger.reports.tables import PlantTables, mean_by, seconds
from sunledger.store.bundles import load_tables
from sunledger.store.reader import Rows

_TITLE = "Inverter topologies"
_CANDIDATES = {"clear": 30, "cloudy": 1}  # The latest days of each sky, of which one is drawn.
_WHOLE_DAY = 0.95  # Of its daylight.
_LOWEST_PCT, _LOWEST_DAY_PCT = 70, 85  # Where the efficiency axes begin, at the least.
_USUAL_LOADS = 0.04, 0.9  # Beyond them the curves plunge, and may leave the chart.


def section(tables: PlantTables) -> Section:
    """Returns the section that compares the topologies."""
    comparison = load_comparison(tables.workspace, tables.id)
    if comparison is None:
        return Section(_TITLE, list(tables.rows("topology_fit", "evidence")["evidence"]))
    drawn = load_tables(comparison_path(tables.workspace, tables.id))
    names = [row.topology for row in comparison.topologies if row.topology != MEASURED]
    colours = {name: SERIES_COLOURS[index % len(SERIES_COLOURS)] for index, name in enumerate(names)} | {MEASURED: INK}
    charts = [_efficiency(drawn, colours)]
    if len(names) > 1:
        charts.append(_gains(tables, comparison.baseline, colours))
    charts += _days(tables, colours)
    listings = [*filter(None, (results_listing(comparison), money_listing(comparison, tables.plant["currency"])))]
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
        if (rows := curves["topology"] == name).any():
            loads = numbers(100 * curves["load"][rows], 2)
            traces.append(
                _efficiency_trace(name, loads, curves["efficiency"][rows], mode="lines", line={"color": colour})
            )
    lowest = np.floor(100 * np.nanmin(curves["efficiency"][curves["load"] == curves["load"].clip(*_USUAL_LOADS)]))
    layout = _layout(axis("DC power, % of the AC rating"), "Share of DC energy, %", max(float(lowest), _LOWEST_PCT))
    return Chart("Efficiency against load", traces, layout)


def _days(tables: PlantTables, colours: dict[str, str]) -> Iterator[Chart]:
    """The latest cloudy day, and the latest clear one on which no clouds passed, else the smoothest."""
    classed, daily = tables.rows("topology_daily", "day", "sky"), tables.rows("plant_daily")
    is_whole = np.isin(classed["day"], daily["day"][~(daily["coverage"] < _WHOLE_DAY)])
    days = {sky: np.unique(classed["day"][is_whole & (classed["sky"] == sky)])[-n:] for sky, n in _CANDIDATES.items()}
    if not (wanted := np.concatenate([*days.values()]).tolist()):
        return
    rows = tables.view("topology_intervals", wanted, "started_at", "seconds", "day", "topology", "dc_kwh", "ac_kwh")
    for sky, candidates in days.items():
        if dc := rows.take(np.isin(rows["day"], candidates) & (rows["topology"] == next(iter(colours)))):
            found, firsts = np.unique(dc["day"], return_index=True)
            # Days are classed by their energy, which sun between clouds can match. A clear one rises and falls once.
            roughness = np.maximum(travel(dc["dc_kwh"] / dc["seconds"], firsts), MOST_TRAVEL)
            day, is_broken = found[::-1][roughness[::-1].argmin()], sky == "clear" and roughness.min() > MOST_TRAVEL
            title = "A bright day with passing clouds" if is_broken else f"A {sky} day"
            lit = rows.take((rows["day"] == day) & (rows["dc_kwh"] > 0))
            yield _day(f"{title}: {day}", lit, colours, tables.plant["timezone"])


def _day(title: str, rows: Rows, colours: dict[str, str], zone: str) -> Chart:
    starts = seconds(rows["started_at"])
    # An instant with no value ends the lines before each gap.
    instants = np.union1d(starts, starts + rows["seconds"])
    times = [local_time(instant, zone).isoformat()[:16] for instant in instants.tolist()]

    def kw(kwh: Floats) -> Floats:
        return mean_by(np.searchsorted(instants, starts), 3600 * kwh / rows["seconds"], len(instants))

    dc_kw = kw(rows["dc_kwh"])
    area = {"type": "scatter", "mode": "none", "fill": "tozeroy", "fillcolor": PALE}
    traces: list[dict[str, Any]] = [area | {"name": "DC power", "x": times, "y": numbers(dc_kw, 2)}]
    for name, colour in colours.items():
        if (chosen := rows["topology"] == name).any():
            dots = {"mode": "markers", "marker": {"color": colour, "size": 4}}
            style = dots if name == MEASURED else {"mode": "lines", "line": {"color": colour}}
            ac_kw = kw(np.where(chosen, rows["ac_kwh"], np.nan))
            traces.append(_efficiency_trace(name, times, over(ac_kw, dc_kw), **style))
    layout = _layout(axis("Local time", type="date", tickformat="%H:%M"), "DC power, kW", _LOWEST_DAY_PCT)
    return Chart(title, traces, layout, 260)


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
