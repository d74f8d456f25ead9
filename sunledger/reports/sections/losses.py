"""The waterfall from nominal to delivered, and the losses by month."""

import pandas as pd

from sunledger.plant.losses import INVERTER_LOSSES, LOSSES, PLANT_LOSSES, UNPRICED
from sunledger.reports.data import PlantData
from sunledger.reports.parts import BLUE, Chart, Listing, Section, axis, dates, kwh, month_axis, numbers, percent

COLOURS = {
    "temperature": "#E69F00",
    "array": "#DDCC77",
    "conversion": "#88CCEE",
    "clipping": "#44AA99",
    "downtime": "#D55E00",
    "maintenance": "#CC6677",
    "grid_outage": "#882255",
    "curtailment": "#332288",
    "string": "#6A3D9A",
    "shading": "#3B4252",
    "soiling": "#A6761D",
    "snow": "#B8D8F8",
    "degradation": "#F4A6C0",
    "underperformance": "#AA4499",
    "unexplained": "#777777",
    "unassessed": "#C9CDD4",
    "unreported": "#A3A9B5",
    "ac_network": "#117733",
    "self_consumption": "#999933",
}


def _name(loss: str) -> str:
    return loss.replace("_", " ").capitalize().replace("Ac ", "AC ")


def section(data: PlantData) -> Section:
    months = data["plant_monthly"].set_index("month")
    above = data["inverter_monthly"].groupby("month")[[f"{loss}_kwh" for loss in INVERTER_LOSSES]].sum()
    lines = above.join(months[[f"{loss}_kwh" for loss in PLANT_LOSSES]], how="right").fillna(0)
    lines = lines.rename(columns=lambda name: name.removesuffix("_kwh"))
    lines = lines.loc[:, lines.abs().max() >= 0.05]
    losses = [loss for loss in lines if loss not in UNPRICED]
    if not losses:
        return Section(
            "Losses", ["Losses need the inverters' output by day or finer, with irradiance, peers or a meter."]
        )
    charts, text = [], []
    assessed = months["nominal_kwh"].notna()
    if assessed.any():
        charts.append(_waterfall(months[assessed], lines[assessed]))
        if not assessed.all():
            text.append(
                f"The waterfall covers the {assessed.sum()} of {len(months)} months that have irradiance and output."
            )
    else:
        text.append("There is no waterfall: it needs dc_kwp, and irradiance in the plane by day or finer.")
    bars = [
        {
            "type": "bar",
            "name": _name(loss),
            "x": dates(lines.index.to_series()),
            "y": numbers(lines[loss], 1),
            "marker": {"color": COLOURS[loss]},
        }
        for loss in map(str, losses)
    ]
    layout = {"barmode": "relative", "showlegend": True, "xaxis": month_axis(len(lines)), "yaxis": axis("kWh lost")}
    charts.append(Chart("Losses by month", bars, layout, 340))
    return Section("Where the energy went", text, charts, [_listing(data, lines.sum(), months["generated_kwh"].sum())])


def _waterfall(months: pd.DataFrame, lines: pd.DataFrame) -> Chart:
    totals, level = lines.sum(), months["nominal_kwh"].sum()
    steps = [("Nominal", 0.0, level, BLUE)]
    for group, subtotal in ((INVERTER_LOSSES, "Generated"), (PLANT_LOSSES, "Delivered")):
        booked = [loss for loss in group if abs(totals.get(loss, 0)) >= 0.05]
        for loss in booked:
            steps.append((_name(loss), level, -totals[loss], COLOURS[loss]))
            level -= totals[loss]
        if booked:
            # A month with no meter ends at what was generated.
            partly = subtotal == "Delivered" and months["delivered_kwh"].isna().any()
            steps.append(("Delivered, or generated" if partly else subtotal, 0.0, level, BLUE))
    names, bases, sizes, colours = zip(*steps, strict=True)
    trace = {
        "type": "bar",
        "orientation": "h",
        "y": names,
        "base": numbers(bases, 1),
        "x": numbers(sizes, 1),
        "marker": {"color": colours},
        "text": [
            ("+" if size > 0 and colour != BLUE else "") + kwh(size)
            for size, colour in zip(sizes, colours, strict=True)
        ],
        "textposition": "auto",
        "textangle": 0,
        "hoverinfo": "y+text",
    }
    layout = {"xaxis": axis("kWh", rangemode="tozero"), "yaxis": {"autorange": "reversed", "ticksuffix": " "}}
    return Chart("From nominal to delivered", [trace], layout, 90 + 28 * len(steps))


def _listing(data: PlantData, totals: pd.Series, generated_kwh: float) -> Listing:
    priced = data.plant["tariff"] is not None
    tables = (data["inverter_monthly"], data["plant_monthly"])
    values = pd.concat([table.filter(like="_value").sum(min_count=1) for table in tables])
    rows = [
        [
            _name(str(loss)),
            kwh(total),
            percent(total / generated_kwh if generated_kwh else None),
            *["" if loss in UNPRICED else data.amount(values[f"{loss}_value"])] * priced,
            LOSSES[str(loss)],
        ]
        for loss, total in totals.items()
    ]
    return Listing(["Over all data", "kWh", "of generated", *["Value"] * priced, "Meaning"], rows, range(1, 3 + priced))
