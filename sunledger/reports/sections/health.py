"""The arrays' health: what each inverter lost to each cause, soiling and its cleanings, and degradation."""

from typing import Any

import numpy as np

from sunledger.analytics.numerics.groups import Groups
from sunledger.plant.losses import CAUSES
from sunledger.reports.lines import COLOURS
from sunledger.reports.parts import (
    BLUE,
    Chart,
    Listing,
    Section,
    axis,
    by_day,
    dates,
    day_axis,
    kwh,
    label,
    numbers,
    percent,
)
from sunledger.reports.sections import weakest
from sunledger.reports.tables import PlantTables
from sunledger.store.reader import Rows

_TITLE = "Array health"
_LEAST_KWH = 0.05  # Less is spelt as 0.0.
_CLEANINGS = {"rain": "Cleaned by rain", "dry": "Cleaned without rain", "unknown": "Cleaned"}
_LINES = {f"{cause}_kwh": f"{cause.capitalize()} kWh" for cause in CAUSES} | {
    "underperformance_kwh": "No known cause kWh"
}


def section(tables: PlantTables) -> Section:
    """Returns the section on degradation, soiling and the weakest parts."""
    rates = tables.rows("degradation")
    if not len(rates) or np.isnan(tables.rows("plant_monthly")["expected_kwh"]).all():
        lacking = "Degradation and soiling need the inverters' output and irradiance, by day or finer."
        return Section(_TITLE, [lacking, *weakest.sentences(tables)])
    known = rates.take(~np.isnan(rates["rate_pct_per_year"]))
    charts = [_soiling_chart(days)] if len(days := tables.rows("soiling_daily")) else []
    charts += [_degradation_chart(known)] if len(known) > 2 else []
    text = [_degradation_text(row) for row in rates.records() if row["device"] is None]
    text += [_soiling_text(tables, row) for row in tables.rows("soiling").records()]
    return Section(_TITLE, [*text, *weakest.sentences(tables)], charts, _listings(tables))


def _degradation_text(plant: dict[str, Any]) -> str:
    note: str = plant["note"] or ""
    if (rate := plant["rate_pct_per_year"]) is None:
        return f"Degradation. {note}"
    interval = f"95 % interval {plant['low_pct_per_year']:+z.2f} to {plant['high_pct_per_year']:+z.2f}"
    return f"The plant's performance changes by {rate:+z.2f} % a year ({interval}). {note}".strip()


def _soiling_text(tables: PlantTables, soiling: dict[str, Any]) -> str:
    if soiling["lost_kwh"] is None:
        return str(soiling["note"])
    value = f" ({amount})" if (amount := tables.amount(soiling["lost_value"])) else ""
    now = "" if (ratio := soiling["soiling_ratio"]) is None else f" It now takes {percent(1 - ratio)} of the output."
    return (
        f"Soiling has cost {kwh(soiling['lost_kwh'])} kWh{value}, and grows by "
        f"{soiling['rate_pct_per_day']:.2f} % a day between cleanings.{now} {soiling['note']}"
    )


def _soiling_chart(days: Rows) -> Chart:
    ratio_pct, cleanings = 100 * days["soiling_ratio"], days["cleaning"]
    line = {"type": "scatter", "mode": "lines", "name": "Soiling ratio", "line": {"color": COLOURS["soiling"]}}
    traces = [line | by_day(days["day"], ratio_pct, 1)]
    for kind, name in _CLEANINGS.items():
        if (cleaned := cleanings == kind).any():
            marker = {"symbol": "circle" if kind == "rain" else "diamond", "color": BLUE, "size": 8}
            points = {"x": dates(days["day"][cleaned]), "y": numbers(ratio_pct[cleaned], 1), "marker": marker}
            traces.append({"type": "scatter", "mode": "markers", "name": name} | points)
    layout = {"showlegend": True, "xaxis": day_axis(days["day"]), "yaxis": axis("% of a clean array's output")}
    return Chart("Soiling, and the cleanings found", traces, layout)


def _degradation_chart(rates: Rows) -> Chart:
    rate = rates["rate_pct_per_year"]
    bars = {
        "array": numbers(rates["high_pct_per_year"] - rate),
        "arrayminus": numbers(rate - rates["low_pct_per_year"]),
    }
    trace = {
        "type": "scatter",
        "mode": "markers",
        "x": numbers(rate),
        "y": [label(device or "Whole plant") for device in rates["device"]],
        "error_x": {"type": "data"} | bars,
        "marker": {"color": BLUE, "size": 8},
    }
    layout = {
        "xaxis": axis("% a year", rangemode="tozero"),
        "yaxis": {"type": "category", "autorange": "reversed", "dtick": 1, "ticksuffix": " "},
    }
    return Chart("Degradation, with its 95 % interval", [trace], layout, max(200, 90 + 18 * len(rates)))


def _listings(tables: PlantTables) -> list[Listing]:
    months = tables.rows("inverter_monthly", "device", *_LINES)
    devices, device = months.groups("device")
    sums = np.nan_to_num([Groups(device, len(devices)).sum(months[name]) for name in _LINES])
    shown = sums.sum(axis=1) >= _LEAST_KWH
    by_device = zip(devices, sums.T, strict=True)
    rows = [[name, *map(kwh, lost[shown])] for name, lost in by_device if lost.sum() >= _LEAST_KWH]
    header = ["Inverter", *(heading for heading, kept in zip(_LINES.values(), shown, strict=True) if kept)]
    return [Listing(header, rows, range(1, len(header)))] if rows else []
