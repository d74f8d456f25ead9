"""The arrays' health: what each inverter lost to each cause, soiling and its cleanings, and degradation."""

import pandas as pd

from sunledger.plant.losses import CAUSES
from sunledger.reports.data import PlantData
from sunledger.reports.parts import BLUE, UNKNOWN, Chart, Listing, Section, axis, dates, kwh, label, numbers, percent
from sunledger.reports.sections.losses import COLOURS

_CLEANINGS = {"rain": "Cleaned by rain", "dry": "Cleaned without rain", "unknown": "Cleaned"}


def section(data: PlantData) -> Section | None:
    rates, soiling = data["degradation"], data["soiling"]
    if rates.empty or not data["inverter_monthly"]["expected_kwh"].notna().any():
        return None
    known = rates.dropna(subset="rate_pct_per_year")
    charts = [_soiling_chart(days)] if len(days := data["soiling_daily"]) else []
    charts += [_degradation_chart(known)] if len(known) > 2 else []
    text = [_degradation_text(rates[rates["device"].isna()].iloc[0]), _soiling_text(data, soiling.iloc[0])]
    return Section("Array health", text, charts, _listings(data))


def _degradation_text(plant: pd.Series) -> str:
    note = "" if pd.isna(plant["note"]) else str(plant["note"])
    if pd.isna(rate := plant["rate_pct_per_year"]):
        return note.replace("No figure", "No figure for degradation", 1)
    interval = f"95 % interval {plant['low_pct_per_year']:+z.2f} to {plant['high_pct_per_year']:+z.2f}"
    return f"The plant's performance changes by {rate:+z.2f} % a year ({interval}). {note}".strip()


def _soiling_text(data: PlantData, soiling: pd.Series) -> str:
    if pd.isna(soiling["lost_kwh"]):
        return str(soiling["note"])
    value = f" ({amount})" if (amount := data.amount(soiling["lost_value"])) else ""
    now = "" if pd.isna(ratio := soiling["soiling_ratio"]) else f" It now takes {percent(1 - ratio)} of the output."
    return (
        f"Soiling has cost {kwh(soiling['lost_kwh'])} kWh{value}, and grows by "
        f"{soiling['rate_pct_per_day']:.2f} % a day between cleanings.{now} {soiling['note']}"
    )


def _soiling_chart(days: pd.DataFrame) -> Chart:
    ratio = days.set_index("day")["soiling_ratio"].asfreq("D")
    line = {"x": dates(ratio.index.to_series()), "y": numbers(ratio), "line": {"color": COLOURS["soiling"]}}
    traces = [{"type": "scatter", "mode": "lines", "name": "Soiling ratio"} | line]
    for kind, cleaned in days.groupby("cleaning"):
        marker = {"symbol": "circle" if kind == "rain" else "diamond", "color": BLUE, "size": 8}
        points = {"x": dates(cleaned["day"]), "y": numbers(cleaned["soiling_ratio"]), "marker": marker}
        traces.append({"type": "scatter", "mode": "markers", "name": _CLEANINGS[str(kind)]} | points)
    layout = {"showlegend": True, "xaxis": {"type": "date"}, "yaxis": axis("Output over a clean array's")}
    return Chart("Soiling, and the cleanings found", traces, layout)


def _degradation_chart(rates: pd.DataFrame) -> Chart:
    rate = rates["rate_pct_per_year"]
    bars = {
        "array": numbers(rates["high_pct_per_year"] - rate),
        "arrayminus": numbers(rate - rates["low_pct_per_year"]),
    }
    trace = {
        "type": "scatter",
        "mode": "markers",
        "x": numbers(rate),
        "y": [label(device) for device in rates["device"].fillna("Whole plant")],
        "error_x": {"type": "data"} | bars,
        "marker": {"color": BLUE, "size": 8},
    }
    layout = {
        "xaxis": axis("% a year", rangemode="tozero"),
        "yaxis": {"type": "category", "autorange": "reversed", "dtick": 1, "ticksuffix": " "},
    }
    return Chart("Degradation, with its 95 % interval", [trace], layout, max(200, 90 + 18 * len(rates)))


def _listings(data: PlantData) -> list[Listing]:
    lines = {f"{cause}_kwh": f"{cause.capitalize()} kWh" for cause in CAUSES}
    lines["underperformance_kwh"] = "No known cause kWh"
    sums = data["inverter_monthly"].groupby("device")[list(lines)].sum()
    sums = sums.loc[sums.sum(axis=1) >= 0.05, sums.sum() >= 0.05]
    rows = [[str(device), *(kwh(lost) if lost else UNKNOWN for lost in row)] for device, row in sums.iterrows()]
    return [Listing(["Inverter", *(lines[name] for name in sums.columns)], rows, range(1, 7))] if rows else []
