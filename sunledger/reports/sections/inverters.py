"""Each inverter, day by day and in all."""

import pandas as pd

from sunledger.plant.signals import WHOLE_PLANT
from sunledger.reports.data import PlantData
from sunledger.reports.parts import UNKNOWN, Chart, Listing, Section, dates, fraction, kwh, label, numbers, percent

# From dark red through pale to blue, with the pale at what is expected.
_SCALE = [[0, "#67001F"], [0.5, "#D6604D"], [0.75, "#FDDBC7"], [0.833, "#E3ECF2"], [1, "#4393C3"]]


def section(data: PlantData) -> Section | None:
    days, months = data["inverter_daily"], data["inverter_monthly"]
    if not months["generated_kwh"].notna().any():
        return None
    days = days[days["device"] != WHOLE_PLANT] if days["device"].nunique() > 1 else days
    if not days["epi"].notna().any():
        text = ["A map of each inverter's days needs expected output: irradiance, or a second inverter."]
        return Section("Inverters", text, listings=[_listing(data, months)])
    return Section("Inverters", charts=[_heat_map(days)], listings=[_listing(data, months)])


def _heat_map(days: pd.DataFrame) -> Chart:
    grid = days.pivot(index="device", columns="day", values="epi")
    grid = grid.reindex(columns=pd.date_range(grid.columns.min(), grid.columns.max()))
    trace = {
        "type": "heatmap",
        "x": dates(grid.columns.to_series()),
        "y": [label(device) for device in grid.index],
        "z": numbers(100 * grid.to_numpy(), 0),
        "zmin": 0,
        "zmax": 120,
        "ygap": 2,
        "colorscale": _SCALE,
        "hoverongaps": False,
        "hovertemplate": "%{y}, %{x}: %{z} %<extra></extra>",
        "colorbar": {"title": {"text": "%"}, "thickness": 12},
    }
    layout = {
        "xaxis": {"type": "date", "showgrid": False},
        "yaxis": {"type": "category", "autorange": "reversed", "showgrid": False, "dtick": 1},
    }
    return Chart("Output over expected output, by day (white: unknown)", [trace], layout, max(200, 90 + 18 * len(grid)))


def _listing(data: PlantData, months: pd.DataFrame) -> Listing:
    sums = months.groupby("device").sum(min_count=1, numeric_only=True)
    models = data["inverter_models"].drop_duplicates("device", keep="last").set_index("device")
    routes = (
        data["inverter_daily"]
        .groupby("device")["expected_route"]
        .agg(lambda used: ", ".join(sorted(set(used.dropna()))) or UNKNOWN)
    )
    rows = [
        [
            str(device),
            kwh(row["generated_kwh"]),
            fraction(row["pr_energy_kwh"] / row["pr_nominal_kwh"] if row["pr_nominal_kwh"] > 0 else None),
            kwh(row["downtime_kwh"] if row["expected_kwh"] > 0 else None),
            kwh(row["clipping_kwh"] if row["expected_kwh"] > 0 else None),
            kwh(row["clipped_h"]),
            kwh(row["limit_kw"]),
            fraction(row["dc_ac_ratio"]),
            percent(row["array_loss_pct"] / 100),
            row["expected_route"] if isinstance(row["expected_route"], str) else UNKNOWN,
        ]
        for device, row in sums.join(models[["limit_kw", "dc_ac_ratio", "array_loss_pct"]])
        .join(routes)
        .to_dict("index")
        .items()
    ]
    header = [
        "Inverter",
        "Generated kWh",
        "PR",
        "Downtime kWh",
        "Clipped kWh",
        "Hours clipped",
        "Limit kW",
        "DC/AC",
        "Array loss",
        "Expected by",
    ]
    return Listing(header, rows, range(1, len(header) - 1))
