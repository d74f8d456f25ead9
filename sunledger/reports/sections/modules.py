"""The arrays' DC voltage against the modules' model."""

import pandas as pd

from sunledger.reports.data import PlantData
from sunledger.reports.parts import SERIES_COLOURS, Chart, Listing, Section, axis, dates, kwh, label, numbers

_TITLE = "Operating point"
_MEANINGS = {
    "window": "Held at an end of the voltage window",
    "tracking": "Off the maximum power point",
    "bypassed": "Bypassed groups: shade, shorted diodes or a shorter string",
    "layout": "The voltage does not suit module and modules_per_string",
}


def section(data: PlantData) -> Section | None:
    days = data["operating_point_daily"]
    if days.empty:
        return None
    judged, found = days[days["finding"] != "cannot_tell"], days[days["finding"].isin(_MEANINGS)]
    if judged.empty:
        return Section(_TITLE, ["No day has an hour of bright sun in which an inverter was free to track."])
    text = f"DC voltage strays from the modules' model on {len(found):,} of {len(judged):,} inverter-days."
    return Section(_TITLE, [text], [_chart(judged)], [_listing(found)] if len(found) else [])


def _chart(days: pd.DataFrame) -> Chart:
    excess = days.assign(pct=100 * (days["dc_voltage_v"] / days["expected_voltage_v"] - 1))
    by_device = excess.pivot(index="day", columns="device", values="pct").asfreq("D")
    furthest = by_device.abs().mean().nlargest(len(SERIES_COLOURS)).index.sort_values()
    traces = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": label(str(device)),
            "x": dates(by_device.index.to_series()),
            "y": numbers(by_device[device], 1),
            "marker": {"color": colour, "size": 5},
        }
        for device, colour in zip(furthest, SERIES_COLOURS, strict=False)
    ]
    some = f": the {len(furthest)} inverters furthest off" * (len(furthest) < by_device.shape[1])
    layout = {"showlegend": True, "xaxis": {"type": "date"}, "yaxis": axis("%", rangemode="tozero")}
    return Chart(f"Measured voltage above the expected one{some}", traces, layout, 260)


def _listing(found: pd.DataFrame) -> Listing:
    rows = [
        [
            str(device),
            _MEANINGS[str(finding)],
            f"{len(days):,}",
            f"{days['day'].min():%Y-%m-%d}",
            f"{days['day'].max():%Y-%m-%d}",
            f"{groups.median():.0f}" if len(groups := days.loc[days["bypassed_groups"] > 0, "bypassed_groups"]) else "",
            kwh(days["tracking_loss_kwh"].sum(min_count=1)) if finding in ("window", "tracking") else "",
        ]
        for (device, finding), days in found.groupby(["device", "finding"])
    ]
    return Listing(["Inverter", "Finding", "Days", "First", "Last", "Groups", "DC kWh lost"], rows, (2, 5, 6))
