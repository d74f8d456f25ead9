"""A design's figures as tables and charts, for the terminal and for the sizing page."""

import calendar
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sunledger.analytics.sizing.study import Design
from sunledger.reports.parts import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    UNKNOWN,
    Chart,
    Listing,
    Section,
    axis,
    kwh,
    label,
    numbers,
    percent,
)
from sunledger.reports.rendering import render, write_plotly
from sunledger.store.workspace import Workspace

_NAMES_SHOWN = 4


def write_sizing_page(workspace: Workspace, plant: str, name: str, basis: str, sections: Sequence[Section]) -> Path:
    """Writes a plant's sizing page, and returns its file."""
    path = workspace.reports / f"{plant}.sizing.html"
    write_plotly(workspace)
    workspace.write(path, render("sizing.html", name=name, basis=basis, sections=sections))
    return path


def design_section(design: Design, currency: str | None) -> Section:
    """Returns a design's conclusions, charts and tables."""
    names = ", ".join(design.inverters[:_NAMES_SHOWN])
    more = f" and {len(design.inverters) - _NAMES_SHOWN} more" * (len(design.inverters) > _NAMES_SHOWN)
    listings = [table for table in (_limits(design), _filling(design), _sweep(design, currency)) if table.rows]
    notes = design.caveats + [f"Skipped. {reason}" for reason in design.skipped]
    return Section(names + more, _conclusions(design), _charts(design, currency), listings, notes)


def _conclusions(design: Design) -> list[str]:
    sizes = [f"{round(size, 2):,g} {unit}" for size, unit in ((design.dc_kwp, "kWp"), (design.ac_kw, "kW AC")) if size]
    if design.modules_per_string and design.strings:
        sizes.append(f"{design.modules_per_string} modules in series × {design.strings} in parallel")
    text = [f"{'Each has' if len(design.inverters) > 1 else 'It has'} {', '.join(sizes)}."] if sizes else []
    text += [f"Limit broken: {breach.message}" for breach in design.breaches]
    limits = design.limits
    bounds = (limits.min_in_series, limits.max_in_series, limits.max_strings) if limits else (None,)
    if not design.breaches and None not in (*bounds, design.modules_per_string, design.strings):
        text.append("The layout keeps within the limits of voltage and current.")
    if design.filling:
        least = min(design.filling, key=lambda row: row.dc_kwp)
        text.append(
            f"With no loss but heat, {least.dc_kwp:,.2f} kWp just reach the inverter's {design.filled_dc_kw:,.2f} kW "
            f"of DC, in {calendar.month_name[least.month]}."
        )
    for step in design.sweep:
        if marks := _marks(design, step.dc_ac_ratio):
            text.append(
                f"The {marks} DC/AC ratio is {step.dc_ac_ratio:.2f}: {step.dc_kwp:,.2f} kWp yield "
                f"{kwh(step.yield_kwh_kwp)} kWh/kWp {_period(design)}, and {step.clipped_pct:.1f} % is clipped."
            )
    return text


def _period(design: Design) -> str:
    return "a year" if design.is_yearly else f"in {design.weather_days} day" + "s" * (design.weather_days != 1)


def _marks(design: Design, ratio: float) -> str:
    marked = (("present", design.present_ratio), ("best", design.best_ratio))
    return " and ".join(word for word, value in marked if value == ratio)


def _limits(design: Design) -> Listing:
    figures: list[tuple[str, float | None, str]] = []
    if limits := design.limits:
        figures = [
            ("Coldest cell", design.min_cell_temp_c, "{:z.1f} °C"),
            ("Hottest cell", design.max_cell_temp_c, "{:z.1f} °C"),
            ("Module Voc, cold", limits.cold_voc_v, "{:.2f} V"),
            ("Module Vmp, cold", limits.cold_vmp_v, "{:.2f} V"),
            ("Module Vmp, hot, after the cable", limits.hot_vmp_v, "{:.2f} V"),
            ("Module Isc, hot", limits.hot_isc_a, "{:.2f} A"),
            ("Modules in series, at least", limits.min_in_series, "{}"),
            ("Modules in series, at most", limits.max_in_series, "{}"),
            ("Strings on one input, at most", limits.max_strings_per_input, "{}"),
            ("Strings in all, at most", limits.max_strings, "{}"),
        ]
    figures += [
        ("String fuse, at least", design.string_fuse_a, "{:.2f} A"),
        ("Array fuse, at least", design.array_fuse_a, "{:,.2f} A"),
        ("Row pitch, at least", design.row_pitch_m, "{:.3f} m"),
    ]
    rows = [[name, spelling.format(value)] for name, value, spelling in figures if value is not None]
    return Listing(["Figure", "Value"], rows, (1,))


def _filling(design: Design) -> Listing:
    rows = [
        [calendar.month_abbr[row.month], f"{row.poa_w_m2:,.0f}", f"{row.temp_cell_c:z.1f}", f"{row.dc_kwp:,.2f}"]
        for row in design.filling
    ]
    return Listing(["Month", "Brightest hour, W/m²", "Cells, °C", "kWp that fill the inverter"], rows, (1, 2, 3))


def _cost_heading(currency: str | None) -> str:
    return f"{currency or 'Cost'} per yearly kWh"


def _sweep(design: Design, currency: str | None) -> Listing:
    costed = any(step.cost_per_yearly_kwh for step in design.sweep)
    header = ["DC/AC", "kWp", f"kWh {_period(design)}", "kWh/kWp", "Clipped", "Efficiency"]
    header += [_cost_heading(currency)] * costed
    rows = [
        [
            f"{step.dc_ac_ratio:.2f}",
            f"{step.dc_kwp:,.2f}",
            kwh(step.ac_kwh),
            kwh(step.yield_kwh_kwp),
            percent(step.clipped_pct / 100, 2),
            percent(step.efficiency, 2),
            *[f"{step.cost_per_yearly_kwh:,.4f}" if step.cost_per_yearly_kwh else UNKNOWN] * costed,
            _marks(design, step.dc_ac_ratio),
        ]
        for step in design.sweep
    ]
    return Listing([*header, ""], rows, range(len(header)))


def _charts(design: Design, currency: str | None) -> list[Chart]:
    if not design.sweep:
        return []

    def line(name: str, field: str, colour: str, **more: Any) -> dict[str, Any]:
        x, y = ([getattr(step, name) for step in design.sweep] for name in ("dc_ac_ratio", field))
        style = {"type": "scatter", "mode": "lines", "name": name, "line": {"color": colour}}
        return style | {"x": numbers(x), "y": numbers(y, 4)} | more

    marked = sorted({design.present_ratio, design.best_ratio} - {None}, key=str)
    shapes = [
        {"type": "line", "x0": ratio, "x1": ratio, "yref": "paper", "y0": 0, "y1": 1}
        | {"line": {"color": GREY, "dash": "dot"}, "label": {"text": _marks(design, ratio or 0)}}
        for ratio in marked
    ]
    base = {"xaxis": axis("DC/AC ratio"), "shapes": shapes}
    right = axis("Clipped, %", overlaying="y", side="right", tickmode="auto", showgrid=False, automargin=True)
    traces = [line("Yield", "yield_kwh_kwp", BLUE), line("Clipped", "clipped_pct", ORANGE, yaxis="y2")]
    layout = base | {"showlegend": True, "yaxis": axis(f"kWh/kWp {_period(design)}"), "yaxis2": right}
    charts = [Chart("Yield and clipping against the DC/AC ratio", traces, layout, 340)]
    if design.sweep[0].cost_per_yearly_kwh:
        cost = line("Cost", "cost_per_yearly_kwh", GREEN)
        layout = base | {"yaxis": axis(label(_cost_heading(currency)))}
        charts.append(Chart(f"Investment, {_cost_heading(currency)}", [cost], layout, 260))
    return charts
