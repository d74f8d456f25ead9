"""Energy, PR and coverage over time."""

from typing import Any

import pandas as pd

from sunledger.reports.data import PlantData
from sunledger.reports.parts import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    Chart,
    Listing,
    Section,
    axis,
    dates,
    fraction,
    kwh,
    month_axis,
    numbers,
    percent,
)

_MONTHS_LISTED = 24


def section(data: PlantData) -> Section:
    months, days = data["plant_monthly"], data["plant_daily"]
    charts = []
    if len(months) > 1:
        charts.append(_energy("Energy by month", months, "month", month_axis(len(months))))
    if len(days):
        span = [str(days["day"].min() - pd.Timedelta(hours=12)), str(days["day"].max() + pd.Timedelta(hours=12))]
        by_day = {"type": "date", "range": span} | (
            {"dtick": 86_400_000, "tickformat": "%e %b %Y"} if len(days) < 8 else {}
        )
        charts += [_energy("Energy by day", days, "day", by_day), _pr(days, "day", by_day), _coverage(days, by_day)]
    else:
        charts.append(_pr(months, "month", month_axis(len(months))))
    drawn = [chart for chart in charts if chart.traces]
    if not drawn:
        return Section("Energy", ["No energy yet: map ac_power, ac_energy or a meter's export in plant.toml."])
    listing = _listing(months.tail(_MONTHS_LISTED))
    return Section("Energy and performance ratio", _against_budget(months), drawn, [listing])


def _against_budget(months: pd.DataFrame) -> list[str]:
    compared = months[months["budget_ratio"].notna()]
    if not len(compared):
        unmatched = months["budget_kwh"].notna().any()
        return ["No day's generation was measured in full, so none is compared with the budget."] if unmatched else []
    last = compared.iloc[-1]
    return [
        f"Generation in {last['month']:%B %Y} was {percent(last['budget_ratio'])} of the budget. Only days that were "
        "measured in full are compared; the charts show the whole period's budget."
    ]


def _trace(rows: pd.DataFrame, period: str, column: str, name: str, **style: Any) -> list[dict[str, Any]]:
    return (
        [{"name": name, "x": dates(rows[period]), "y": numbers(rows[column])} | style]
        if rows[column].notna().any()
        else []
    )


def _energy(title: str, rows: pd.DataFrame, period: str, x_axis: dict[str, Any]) -> Chart:
    rows = rows.assign(
        measured_kwh=rows["generated_kwh"] - rows["estimated_kwh"].fillna(0),
        estimated_kwh=rows["estimated_kwh"].where(rows["estimated_kwh"] >= 0.5),
    )
    # Energy that has no expected output counts as expected, or a gap in irradiance would look like a gain.
    rows["expected_kwh"] += rows["generated_kwh"] - rows["expected_kwh"] * rows["epi"]
    marks = {"type": "scatter", "mode": "markers"}
    size = 9 if len(rows) < 40 else 4
    traces = [
        *_trace(rows, period, "measured_kwh", "Generated", type="bar", marker={"color": BLUE}),
        *_trace(
            rows,
            period,
            "estimated_kwh",
            "Generated, estimated from a counter",
            type="bar",
            marker={"color": "#9CC9E8"},
        ),
        *_trace(
            rows,
            period,
            "expected_kwh",
            "Expected",
            **marks,
            marker={"color": "#1d2430", "symbol": "line-ew-open", "size": size + 2},
        ),
        *_trace(rows, period, "delivered_kwh", "Delivered", **marks, marker={"color": ORANGE, "size": size}),
        *_trace(
            rows, period, "budget_kwh", "Budget", **marks, marker={"color": GREEN, "symbol": "diamond", "size": size}
        ),
    ]
    layout = {"barmode": "stack", "showlegend": True, "xaxis": x_axis, "yaxis": axis("kWh", rangemode="tozero")}
    return Chart(title, traces, layout)


def _pr(rows: pd.DataFrame, period: str, x_axis: dict[str, Any]) -> Chart:
    line = {"type": "scatter", "mode": "lines+markers", "line": {"width": 1}}
    traces = [
        *_trace(rows, period, "pr", "PR", **line, marker={"color": BLUE, "size": 5}),
        *_trace(rows, period, "pr_25c", "PR corrected to 25 °C", **line, marker={"color": ORANGE, "size": 5}),
    ]
    layout = {"showlegend": True, "xaxis": x_axis, "yaxis": axis("PR (fraction)", rangemode="tozero")}
    return Chart(f"Performance ratio by {period}", traces, layout, 260)


def _coverage(days: pd.DataFrame, x_axis: dict[str, Any]) -> Chart:
    shares = days.assign(coverage=100 * days["coverage"] if days["generated_kwh"].notna().any() else None)
    traces = _trace(shares, "day", "coverage", "Coverage", type="bar", marker={"color": GREY})
    return Chart("Daylight with measured energy", traces, {"xaxis": x_axis, "yaxis": axis("%", range=[0, 102])}, 170)


def _listing(months: pd.DataFrame) -> Listing:
    rows = [
        [
            f"{row['month']:%B %Y}",
            *map(
                kwh,
                (row["generated_kwh"], row["estimated_kwh"] or None, row["delivered_kwh"], row["irradiation_kwh_m2"]),
            ),
            *map(fraction, (row["pr"], row["pr_25c"])),
            percent(row["availability_time"]),
            percent(row["coverage"] if pd.notna(row["generated_kwh"]) else None, 0),
        ]
        for row in months.to_dict("records")
    ]
    header = [
        "Month",
        "Generated kWh",
        "of it estimated",
        "Delivered kWh",
        "Sun kWh/m²",
        "PR",
        "PR at 25 °C",
        "Available",
        "Coverage",
    ]
    if months["budget_kwh"].notna().any():
        header += ["Budget kWh", "Of budget, on measured days"]
        for row, planned, ratio in zip(rows, months["budget_kwh"], months["budget_ratio"], strict=True):
            row += [kwh(planned), percent(ratio)]
    return Listing(header, rows, range(1, len(header)))
